from collections import deque
from itertools import pairwise

import numpy as np
import pytest

from mindreach.events import Eyes
from mindreach.safety import eye_call
from mindreach.safety.eye_call import INTRODUCTION, NO_CALL, START_SECONDS, EyeCall, Prompt, Step

OPEN = Eyes(readable=True)
CLOSED = Eyes(readable=True, closed=True)
GESTURE = Eyes(readable=True, gesture=True)


def new_call(seed=0):
    return EyeCall(np.random.default_rng(seed))


def said(call, hops, cued=False):
    return [step.say for eyes in hops if (step := call.update(eyes, cued)).say]


def attempt(call, eyes_at):
    """The last step of one attempt, and its seconds. ``eyes_at`` is given the hop's number."""
    call.begin()
    for hop in range(600):
        step = call.update(eyes_at(hop), cued=False)
        if call.prompt is None:
            return step, hop / 3
    raise AssertionError("The attempt never ended.")


def obeying(call, lag_hops=3, seen=lambda hop, closed: CLOSED if closed else OPEN):
    heard = deque([Prompt.OPEN] * lag_hops)

    def eyes_at(hop):
        heard.append(call.prompt)
        return seen(hop, heard.popleft() is Prompt.CLOSE)

    return eyes_at


def test_one_gesture_says_nothing_and_two_start_the_prompts():
    call = new_call()
    assert not said(call, [GESTURE, *[OPEN] * 30])
    assert call.prompt is None
    assert call.update(GESTURE, cued=False) == Step(INTRODUCTION)
    assert call.prompt is Prompt.OPEN


def test_the_prompts_start_during_the_second_closing():
    call = new_call()
    assert not said(call, [*[CLOSED] * 9, GESTURE, *[OPEN] * 9, CLOSED, CLOSED])
    assert said(call, [CLOSED]) == [INTRODUCTION]


def test_a_burst_of_alpha_after_a_gesture_is_no_second_closing():
    fading = Eyes(readable=True, closed=True, closedness=0.1)
    burst = [OPEN, CLOSED, CLOSED, fading, Eyes(closed=True), fading]
    assert not said(new_call(), [GESTURE, *burst * 5])


def test_a_late_or_cued_second_closing_starts_nothing():
    assert not said(new_call(), [GESTURE, *[OPEN] * int(3 * START_SECONDS), *[CLOSED] * 30])
    call = new_call()
    said(call, [GESTURE])
    assert not said(call, [CLOSED] * 3, cued=True)
    assert not said(call, [Eyes(closed=True)] * 24 + [CLOSED] * 9)


def test_after_many_failures_the_second_closing_must_end_first():
    call = new_call()
    for _ in range(4):
        attempt(call, lambda hop: Eyes())
    assert not said(call, [GESTURE, *[OPEN] * 9, *[CLOSED] * 9])
    assert said(call, [GESTURE]) == [INTRODUCTION]


def test_gestures_far_apart_start_nothing():
    assert not said(new_call(), [GESTURE, *[OPEN] * int(3 * START_SECONDS)] * 5)


def test_closings_that_the_screen_asked_for_start_nothing():
    call = new_call()
    assert not said(call, [GESTURE, GESTURE], cued=True)
    assert not said(call, [GESTURE, *[OPEN] * 12, GESTURE, *[OPEN] * 6])
    assert said(call, [GESTURE, GESTURE]) == [INTRODUCTION]


def test_cancelling_ends_the_prompts_and_forgets_gestures():
    call = new_call()
    call.begin()
    call.cancel()
    assert call.prompt is None
    said(call, [GESTURE])
    call.cancel()
    assert not said(call, [GESTURE])


@pytest.mark.parametrize("lag_hops", [2, 4, 7])
def test_following_the_prompts_calls(lag_hops):
    for seed in range(20):
        call = new_call(seed)
        step, seconds = attempt(call, obeying(call, lag_hops))
        assert step == Step(call=True)
        assert 12 < seconds < 29


@pytest.mark.parametrize("levels", [(0.0, 0.7), (0.6, 1.3)], ids=["weak", "strong when open"])
def test_alpha_that_has_shifted_since_the_calibration_still_calls(levels):
    def seen(hop, closed):
        return Eyes(True, closedness=levels[closed])

    calls = [new_call(seed) for seed in range(10)]
    assert all(attempt(call, obeying(call, seen=seen))[0].call for call in calls)


@pytest.mark.parametrize("eyes", [OPEN, CLOSED])
def test_ignoring_them_ends_soon_and_can_be_tried_again_at_once(eyes):
    for seed in range(20):
        call = new_call(seed)
        step, seconds = attempt(call, lambda hop: eyes)
        assert step == Step(NO_CALL)
        assert seconds < 24
        assert said(call, [GESTURE, *[OPEN] * 18, GESTURE]) == [INTRODUCTION]


def test_alpha_that_says_nothing_does_not_prompt_for_ever():
    step, seconds = attempt(new_call(), lambda hop: Eyes(readable=True, closedness=0.5))
    assert step == Step(NO_CALL)
    assert seconds < 33


def test_a_lost_signal_ends_the_attempt():
    step, seconds = attempt(new_call(), lambda hop: Eyes())
    assert step == Step(NO_CALL)
    assert seconds < 4


def test_unreadable_hops_are_no_evidence():
    call = new_call()
    blurred = obeying(
        call,
        seen=lambda hop, closed: Eyes(closed=closed) if hop % 8 else Eyes(True, closedness=0.5),
    )
    assert not attempt(call, blurred)[0].call


def test_a_few_wild_hops_do_not_spoil_a_call():
    def seen(hop, closed):
        return Eyes(True, closedness=(-200 if closed else 200) if hop % 20 == 0 else float(closed))

    calls = [new_call(seed) for seed in range(10)]
    assert all(attempt(call, obeying(call, seen=seen))[0].call for call in calls)


def test_what_the_eyes_do_during_the_introduction_is_no_evidence():
    def outcome(at_first):
        call = new_call()
        follow = obeying(call)
        return attempt(call, lambda hop: at_first[hop] if hop < 7 else follow(hop))

    assert outcome([OPEN] * 7) == outcome([CLOSED, CLOSED, OPEN, OPEN, CLOSED, CLOSED, CLOSED])


def test_prompts_alternate_leave_time_for_their_words_and_differ_each_time():
    schedules = set()
    for seed in range(20):
        call, prompts = new_call(seed), []
        follow = obeying(call)
        attempt(call, lambda hop, c=call, p=prompts, f=follow: p.append(c.prompt) or f(hop))
        changes = [hop for hop, (old, new) in enumerate(pairwise(prompts), 1) if old is not new]
        assert changes[0] >= 7
        assert min(np.diff(changes)[::2]) >= 6
        assert min(np.diff(changes)[1::2]) >= 5
        schedules.add(tuple(changes))
    assert len(schedules) == 20


@pytest.mark.parametrize(("holds", "most_calls"), [((3, 45), 0), ((7, 10), 2)])
def test_eyes_that_keep_their_own_time_do_not_call(holds, most_calls):
    random, n_calls = np.random.default_rng(0), 0
    for seed in range(500):
        closed = np.repeat(np.arange(80) % 2, random.integers(*holds, 80))
        step, _ = attempt(new_call(seed), lambda hop, c=closed: CLOSED if c[hop] else OPEN)
        n_calls += step.call
    assert n_calls <= most_calls


def test_eyes_at_the_prompts_own_pace_do_no_better_than_guessing(monkeypatch):
    # With the bar at 1 in 20, and the drifter no rival, few attempts are enough to check it.
    monkeypatch.setattr(eye_call, "_GUESSING_NATS", 3.0)
    monkeypatch.setattr(eye_call, "_CALL_NATS", 3.0)
    monkeypatch.setattr(eye_call, "_DRIFTING", 1e-3)
    random, n_calls = np.random.default_rng(0), 0
    for seed in range(300):
        closed = np.repeat(np.arange(80) % 2, [13, *random.integers(6, 10, 79)])
        step, _ = attempt(new_call(seed), lambda hop, c=closed: CLOSED if c[hop] else OPEN)
        n_calls += step.call
    assert 0 < n_calls <= 300 / 20


def test_many_failures_ask_a_little_more_for_a_while_and_never_lock_out():
    def seconds_after(n_failures, n_quiet_hops=0):
        random = np.random.default_rng(0)
        call, state = EyeCall(random), random.bit_generator.state
        for _ in range(n_failures):
            attempt(call, lambda hop: Eyes())
        said(call, [OPEN] * n_quiet_hops)
        random.bit_generator.state = state
        step, seconds = attempt(call, obeying(call))
        assert step.call
        return seconds

    rested = seconds_after(0)
    assert seconds_after(3) == rested
    assert rested < seconds_after(200) == seconds_after(2000) < rested + 12
    assert seconds_after(50, n_quiet_hops=3 * 7200) == rested
