import json
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from flashing import BOOK, CAP, SFREQ, cvep_person, flicker, head
from mindreach.errors import CalibrationError
from mindreach.events import Frame
from mindreach.paradigms.cvep.codebook import read_codebook
from mindreach.paradigms.cvep.gold import assign, codes_for, gold_codes
from mindreach.paradigms.cvep.listener import CodeListener
from mindreach.paradigms.cvep.model import CvepModel
from mindreach.paradigms.cvep.paradigm import PARADIGM, trial_llrs
from mindreach.paradigms.evoked.stream import observations_of
from mindreach.recordings.reader import read_recording
from mindreach.recordings.recording import Recording
from mindreach.recordings.writer import write_bdf
from mindreach.scene import Codes, Key
from mindreach.selection.places import neighbours_of
from mindreach.simulation.evoked import VISUAL
from mindreach.store.bundle import Verdict, save_bundle
from support import changed


@pytest.mark.parametrize("register", [6, 7, 9])
def test_the_codes_have_golds_three_valued_correlations(register):
    family = 2 * gold_codes(register)[:, ::2].astype(int) - 1
    shifted = np.array([np.roll(family[0], shift) for shift in range(family.shape[1])])
    bound = 2 ** ((register + 2) // 2) + 1
    assert set((family[1:] @ shifted.T).ravel()) == {-1, -bound, bound - 2}


@pytest.mark.parametrize("n_keys", [1, 2, 56, 64, 200])
def test_any_number_of_keys_gets_distinct_codes_of_short_flashes(n_keys):
    family = codes_for(n_keys)
    codes = family[assign(family, np.zeros((n_keys, n_keys), bool))]
    assert len({code.tobytes() for code in codes}) == n_keys
    assert not any(run in code.tobytes() * 2 for code in codes for run in (b"\1\1\1", b"\0\0\0"))


def test_neighbours_get_the_codes_that_differ_most():
    rows = tuple(tuple(Key("", 10 * row + at) for at in range(10)) for row in range(5))
    neighbours, family = neighbours_of(rows, 50), codes_for(50)
    signs = 2.0 * family[assign(family, neighbours), :72] - 1
    likeness = signs @ signs.T / 72
    others = likeness[~neighbours & ~np.eye(50, dtype=bool)]
    assert likeness[neighbours].mean() < others.mean() - 0.05
    assert likeness[neighbours].max() < others.max()


def test_a_real_persons_later_run_is_decoded_by_the_contract(data, command, tmp_path):
    folder, bundle = data / "cvep" / "thielen", tmp_path / "bundle"
    fitting = ("calibrate", folder / "S03" / "run3.edf", "--codes", folder / "codes.txt")
    assert json.loads(command(*fitting, "--out", bundle, "--json")[1])["verdict"] == "good"
    out = command("decode", bundle, later := folder / "S03" / "run4.edf")[1]
    lines, n_right = [json.loads(line) for line in out.splitlines()], 0
    for trial in read_recording(later).events:
        own, code = [each for each in lines if each["onset"] == trial.onset], int(trial.label[5:])
        assert np.diff([trial.onset, *(line["t"] for line in own)]).max() <= 0.1
        assert [line["command"] for line in own if line["command"] is not None] == [code]
        n_right += np.argmax(next(line["p"] for line in own if line["seconds"] == 1.05)) == code
    assert n_right >= 16


def test_decode_reads_only_the_times_of_trials(command, tmp_path):
    save_bundle(cvep_person(), bundle := tmp_path / "bundle")
    later = flicker(seed=1, n_trials=3)
    write_bdf(later, tmp_path / "labelled.bdf")
    blind = tuple(replace(event, label="trial") for event in later.events)
    write_bdf(replace(later, events=blind), tmp_path / "blind.bdf")
    first, second = (
        command("decode", bundle, tmp_path / f"{n}.bdf") for n in ("labelled", "blind")
    )
    assert first == second
    assert first[1].count('"command": null') == len(first[1].splitlines()) - 3


def test_the_wrong_codes_give_not_yet():
    assert (
        PARADIGM.fit_codebook([flicker()], replace(BOOK, codes=BOOK.codes[::-1])).verdict
        is Verdict.NOT_YET
    )


def own_evidence(recording):
    llrs = trial_llrs(cvep_person(), recording, recording.events, BOOK)
    return np.array(
        [llr[:, int(e.label[5:])] for llr, e in zip(llrs, recording.events, strict=True)]
    )


def test_evidence_depends_on_nothing_later():
    later = flicker(seed=1, n_trials=3)
    samples = later.load().copy()
    samples[:, 3 * SFREQ :] += np.random.default_rng(0).normal(0, 30, samples[:, 3 * SFREQ :].shape)
    assert np.allclose(*(own_evidence(r)[0, :240] for r in (changed(later, samples), later)))


def test_a_dead_electrode_and_a_jolt_cost_only_what_they_touch():
    later = flicker(seed=1, n_trials=3)
    samples = later.load().copy()
    samples[CAP.index("Pz")] = 0
    samples[:, 3 * SFREQ : 3 * SFREQ + 40] += 900
    damaged = own_evidence(changed(later, samples))
    assert not damaged[0, 245:265].any()
    assert damaged.sum() > 0.7 * own_evidence(later).sum()


def heard(bits_per_second=60.0, missed=(), doubtful=(), claimed=None):
    """Each key's evidence, while the first is looked at. No code here was calibrated."""
    codes = gold_codes(6)[30:36]
    frames = [
        Frame(
            0,
            step,
            1 + step / bits_per_second,
            tuple(np.flatnonzero(codes[:, step % 126])),
            1 / bits_per_second,
            step not in doubtful,
        )
        for step in range(240)
    ]
    shown = [frame for frame in frames if frame.step not in missed]
    pairs = pairwise(shown)
    onsets = [(now.at, VISUAL) for last, now in pairs if 0 in now.lit and 0 not in last.lit]
    recording = Recording.from_array("", head(6, onsets, seed=3), SFREQ, CAP)
    listener = CodeListener(CAP, CvepModel(cvep_person().arrays))
    listener.start(Codes(0, tuple(code.tobytes() for code in codes)), len(codes))
    listener.shown(frames if claimed else shown)
    return sum(e.llr for hop in observations_of(recording) for e in listener.hear(hop))


@pytest.mark.parametrize("bits_per_second", [50.0, 59.94, 72.0])
def test_a_code_is_read_at_the_screens_real_rate(bits_per_second):
    llr = heard(bits_per_second)
    assert llr[0] > 8 > 0 > llr[1:].max()


def test_late_frames_are_scored_as_what_was_really_shown():
    missed = [step for step in range(240) if step % 12 in (5, 6, 7, 8, 9)]
    assert heard(missed=missed)[0] > heard(missed=missed, claimed=True)[0] + 4


def test_a_bit_that_stayed_up_is_an_event_for_as_long_as_it_did():
    listener = CodeListener(CAP, None)
    listener.start(Codes(0, (b"\1\0",)), 1)
    listener.shown(
        [Frame(0, step, 1 + step / 60, lit, 1 / 60) for step, lit in ((10, (0,)), (14, ()))]
    )
    for hop in observations_of(flicker(seed=1, n_trials=3)):
        listener.hear(hop)
        if hop.t > 2:
            break
    came_on, stayed_on = listener.trial(0).design[:, 1, :2].sum(axis=0)
    assert (came_on, stayed_on) == pytest.approx((1, 3))


def test_nothing_is_read_from_frames_whose_time_is_unknown():
    assert not heard(doubtful=range(0, 240, 10)).any()


@pytest.mark.parametrize(
    "text",
    [
        "# frame_rate_hz 59.94\n# a remark\n0 1 1\n1 0 0\n",
        "\ufeff# Frame_rate_Hz;59,94;\r\n0;1;1\r\n\r\n1;0;0",
        "# frame_rate_hz=59.94\n011\n1.000e+00\t0.0\t0.  # the second\n",
    ],
)
def test_codes_read_the_same_however_they_were_saved(tmp_path, text):
    (path := tmp_path / "codes.txt").write_bytes(text.encode())
    book = read_codebook(path)
    assert (book.codes.tolist(), book.bits_per_second) == ([[0, 1, 1], [1, 0, 0]], 59.94)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0 1\n1 0", "no frame rate"),
        ("# frame_rate_hz 60\n0 1", "holds 1 codes"),
        ("# frame_rate_hz 60\n0 1\n1 0 1", "2 or 3 bits"),
        ("# frame_rate_hz 60\n0 1\n1 2", "Line 3"),
        ("# frame_rate_hz 60\n#REF!,1\n1,0\n0,1", "Line 2"),
    ],
)
def test_bad_codes_are_refused_with_the_cause(tmp_path, text, words):
    (path := tmp_path / "codes.txt").write_text(text)
    with pytest.raises(CalibrationError, match=words):
        read_codebook(path)


def test_a_trial_of_a_code_that_is_not_listed_is_refused(refused, tmp_path):
    (codes := tmp_path / "codes.txt").write_text("# frame_rate_hz 60\n0 1\n1 0")
    write_bdf(flicker(seed=1, n_trials=3), file := tmp_path / "run.bdf")
    assert "code 0 to code 1" in refused(
        "calibrate", file, "--codes", codes, "--out", tmp_path / "out"
    )
