from itertools import groupby

import numpy as np
import pytest

from mindreach.scene import Codes, Flashes
from mindreach.ui.flicker import MEASURING, UNSTEADY
from mindreach.ui.player import NOT_ACKNOWLEDGED, TOO_SLOW, Player

IN_TURN = Flashes(1, groups=tuple((n % 6,) for n in range(200)))
CODES = Codes(1, tuple(map(bytes, np.random.default_rng(0).integers(0, 2, (5, 63)).tolist())))
PAUSE = Codes(0)


def play(player, stimulus, times, options=None):
    """What was lit in each frame, and the frames reported."""
    lit, frames = [], []
    for at in times:
        lit.append(player.next_frame(stimulus, options))
        frames.append(player.flipped(float(at)))
    return lit, [frame for frame in frames if frame]


def measured(hertz=60):
    """A player that has watched the screen until time 0."""
    player = Player(True)
    play(player, PAUSE, np.arange(-130, 0) / hertz)
    return player


def bit(step):
    return tuple(option for option, code in enumerate(CODES.bits) if code[step % 63])


@pytest.mark.parametrize(
    ("hertz", "lit_for", "every"), [(30, 3, 6), (50, 5, 9), (60, 6, 11), (75, 8, 14), (144, 14, 26)]
)
def test_flashes_come_once_each_in_order_and_in_whole_frames(hertz, lit_for, every):
    lit, frames = play(Player(False), IN_TURN, np.arange(4 * hertz) / hertz)
    assert [(f.step, f.lit) for f in frames] == list(enumerate(IN_TURN.groups[: len(frames)]))
    assert all(frame.on_time for frame in frames)
    np.testing.assert_allclose(np.diff([frame.at for frame in frames]), every / hertz)
    assert frames[-1].seconds == pytest.approx(every / hertz)
    assert set([len(list(run)) for keys, run in groupby(lit) if keys][:-1]) == {lit_for}


def test_flashes_wait_for_more_groups_and_an_empty_one_takes_its_turn():
    player = Player(False)
    _, first = play(player, Flashes(1, 0, ((0,), ())), np.arange(60) / 60)
    _, then = play(player, Flashes(1, 1, ((), (2,))), np.arange(60, 120) / 60)
    _, anew = play(player, Flashes(2, 0, ((3,),)), np.arange(120, 180) / 60)
    shown = [(frame.run, frame.step, frame.lit) for frame in first + then + anew]
    assert shown == [(1, 0, (0,)), (1, 1, ()), (1, 2, (2,)), (2, 0, (3,))]


@pytest.mark.parametrize("frames_a_run", [600, 5])
def test_no_key_is_lit_more_than_three_times_in_a_second(frames_a_run):
    player, lit, frames = Player(False), [], []
    for n in range(600):
        more = play(player, Flashes(n // frames_a_run, groups=((0,),) * 60), [n / 60])
        lit, frames = lit + more[0], frames + more[1]
    onsets = np.flatnonzero(np.diff([0, *map(len, lit)]) > 0) / 60
    assert len(onsets) > 20
    assert (onsets[3:] - onsets[:-3]).min() >= 1
    assert [frame.at for frame in frames if frame.lit] == list(onsets)


def test_a_flash_lights_few_keys_and_only_those_on_the_screen():
    greedy, times = ((99, 0, 0, 1, 2, 3),), np.arange(5) / 60
    lit, (frame,) = play(Player(False), Flashes(1, 0, greedy), times, range(12))
    assert lit[-1] == frame.lit == (0, 1)
    lit, (frame,) = play(Player(False), Flashes(1, 0, greedy, in_centre=True), times, range(12))
    assert lit[-1] == frame.lit == (0,)


@pytest.mark.parametrize(("held", "on_time"), [(0.015, True), (0.03, False)])
def test_a_flash_that_was_held_up_is_not_trusted(held, on_time):
    times = np.arange(40) / 60
    times[23:] += held
    _, frames = play(Player(False), IN_TURN, times)
    assert [frame.on_time for frame in frames] == [True, True, on_time, True]


def test_a_slow_screen_is_refused_for_as_long_as_it_is_slow():
    player = Player(False)
    play(player, IN_TURN, np.arange(30) / 10)
    for at in np.arange(30, 200) / 10:
        assert play(player, IN_TURN, [at]) == ([()], [])
        assert player.refusal == TOO_SLOW
    _, frames = play(player, IN_TURN, 20 + np.arange(400) / 60)
    assert player.refusal is None
    assert frames[-1].on_time


@pytest.mark.parametrize(("hertz", "a_bit"), [(50, 1), (59.94, 1), (75, 1), (120, 2), (144, 2)])
def test_codes_start_at_once_after_a_pause_at_the_screens_own_rate(hertz, a_bit):
    lit, frames = play(measured(hertz), CODES, np.arange(200) / hertz)
    assert lit == [bit(n // a_bit) for n in range(200)]
    assert [(f.step, f.lit, f.on_time) for f in frames] == [
        (n, bit(n), True) for n in range(200 // a_bit)
    ]
    np.testing.assert_allclose([frame.seconds for frame in frames], a_bit / hertz)


def test_the_delay_in_hearing_of_a_flip_is_taken_out():
    grid = np.arange(-200, 600) / 59.94
    heard = grid + np.random.default_rng(0).exponential(0.0008, len(grid))
    heard[500] += 0.006
    player = Player(True)
    play(player, PAUSE, heard[:200])
    _, frames = play(player, CODES, heard[200:])
    assert [frame.step for frame in frames] == list(range(600))
    assert np.abs([frame.at for frame in frames] - grid[200:]).max() < 0.001


def test_a_late_frame_costs_bits_and_not_the_phase():
    refreshes = [0, 1, 2, 5, 6, 7]
    lit, frames = play(measured(), CODES, np.array(refreshes) / 60)
    assert [frame.step for frame in frames] == [0, 1, 2, 3, 6, 7]
    assert [frame.lit for frame in frames] == lit == [bit(frame.step) for frame in frames]
    np.testing.assert_allclose([frame.at * 60 for frame in frames], refreshes, atol=1e-6)


def test_a_bit_between_two_refreshes_is_not_trusted():
    _, frames = play(measured(), CODES, np.array([0, 1, 2.65, 3, 4]) / 60)
    assert [frame.on_time for frame in frames] == [True, True, False, True, True]


@pytest.mark.parametrize(
    "intervals",
    [
        np.full(300, 1 / 360),
        np.full(300, 1 / 30),
        np.tile([1, 1, 1, 2], 75) / 60,
        np.full(300, 0.016),
        np.random.default_rng(0).normal(0.019, 0.0015, 300),
    ],
    ids=["no vsync", "slow", "dropping frames", "a timer", "a slow copy"],
)
def test_an_unsteady_screen_shows_no_codes_and_is_tried_again(intervals):
    player = Player(True)
    lit, frames = play(player, CODES, intervals.cumsum())
    assert (any(lit), frames, player.refusal) == (False, [], UNSTEADY)
    _, frames = play(player, CODES, intervals.sum() + np.arange(1, 600) / 60)
    assert frames
    assert player.refusal is None


def test_codes_light_only_keys_that_are_on_the_screen():
    lit, frames = play(measured(), CODES, np.arange(20) / 60, options={1})
    assert set(lit) == {frame.lit for frame in frames} == {(), (1,)}


def test_codes_end_when_the_screen_becomes_unsteady():
    player = measured()
    lit, _ = play(player, CODES, np.arange(20) / 30)
    assert not any(lit[8:])
    assert player.refusal == UNSTEADY


def test_frames_paced_for_flashes_do_not_pass_for_a_refresh():
    player = measured()
    play(player, IN_TURN, np.arange(200) / 60)
    assert player.next_frame(CODES) == ()
    assert player.refusal == MEASURING


def test_codes_need_the_acknowledgement():
    player = Player(False)
    lit, frames = play(player, CODES, np.arange(200) / 60)
    assert (any(lit), frames, player.refusal) == (False, [], NOT_ACKNOWLEDGED)
