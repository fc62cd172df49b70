"""The fuzz targets, on seeded mutations of their own seeds. This needs no atheris."""

from random import Random

import pytest

from fuzz.table import TARGETS

N_MUTATIONS = 150


def mutated(random, seeds, words):
    data = bytearray(random.choice(seeds))
    for _ in range(random.choice([1, 1, 2, 5])):
        at, other = random.randint(0, len(data)), random.choice(seeds)
        word, start = random.choice(words), random.randrange(len(other))
        n_replaced, piece = random.choice(
            [
                (1, random.randbytes(1)),
                (0, random.randbytes(random.randint(1, 40))),
                (random.randint(1, 40), b""),
                (len(data), b""),
                (0, word),
                (len(word), word),
                (0, other[start : start + 80]),
            ]
        )
        data[at : at + n_replaced] = piece
    return bytes(data)


@pytest.mark.parametrize("name", TARGETS)
def test_the_properties_hold_for_damaged_input(name, tmp_path):
    target, random = TARGETS[name], Random(name)
    seeds = target.seeds(tmp_path)
    with target.start(tmp_path) as check:
        taken = [check(seed) for seed in seeds]
        inputs = [mutated(random, seeds, target.words) for _ in range(N_MUTATIONS)]
        outcomes = {check(data) for data in inputs}
    assert sum(taken) > len(seeds) / 2  # not all: with no headset, no calibration can start
    assert outcomes == {True, False}, "the mutations reach only one side of the parser"


def test_a_settings_name_with_a_line_break_is_refused_in_one_line(tmp_path):
    with TARGETS["control"].start(tmp_path) as check:
        assert not check(rb'{"verb": "change settings", "values": {"a\nb": 1}}')
