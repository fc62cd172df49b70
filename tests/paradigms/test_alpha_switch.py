from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from mindreach.paradigms.alpha_switch.eyes import Closings, _Baseline
from mindreach.paradigms.alpha_switch.fit import fit_switch, untrained_switch
from mindreach.paradigms.classes import named
from mindreach.recordings.reader import read_recording
from mindreach.recordings.recording import Event
from mindreach.signal.montage import PRESETS
from mindreach.store.bundle import Verdict
from mindreach_tools.bench import eye_splice
from mindreach_tools.bench.eye_calls import Person, held_out
from support import CYTON, EYES, SFREQ, acting, changed, recording

GESTURE = (("rest", 12), ("eyes_closed", 4), ("rest", 4))


@cache
def switch():
    return fit_switch([recording(EYES)], named(EYES))


def as_released(bundle):
    kept = ("weights", "open_levels", "usual_levels")
    return replace(bundle, arrays={name: bundle.arrays[name] for name in kept})


def watch(samples, bundle=None):
    return list(eye_splice.watch(bundle or switch(), SFREQ, [samples]))


def n_gestures(hops):
    return sum(eyes.gesture for eyes in hops)


def closings(*script):
    """Each (closedness, hops) in turn."""
    tracker = Closings()
    return [tracker.update(level) for level, n_hops in script for _ in range(n_hops)]


def noise(shape, microvolts):
    return microvolts * np.random.default_rng(0).standard_normal(shape)


def physionet(data, name, tasks=()):
    files = [
        read_recording(data / "physionet" / name / f"{stem}.edf").pick(PRESETS["cyton"])
        for stem in ("eyes_open", "eyes_closed", *tasks)
    ]
    return Person(name, files[:2], files[2:])


@pytest.mark.parametrize(("seconds", "count"), [(0.4, 0), (3, 1), (4, 1), (9, 1), (20, 0)])
def test_only_a_closing_of_a_few_seconds_is_a_gesture(seconds, count):
    samples = acting(("rest", 12), ("eyes_closed", seconds), ("rest", 4))
    for bundle in (switch(), as_released(switch())):
        assert n_gestures(watch(samples, bundle)) == count


@pytest.mark.parametrize(
    ("script", "count"),
    [
        ([(0, 9), (1, 9), (0, 9)], 1),
        ([(0, 9), (1, 4), (0, 9)], 0),
        ([(1, 9), (0, 9)], 0),
        ([(0, 9), (1, 9), (0.52, 60), (1, 9), (0, 9)], 0),
        ([(0, 9), (1, 9), (-9, 1), (1, 60), (0, 9)], 0),
        ([(0, 9), (1, 5), (None, 3), (1, 3), (0, 9)], 1),
        ([(0, 9), (1, 9), (None, 9), (0, 9)], 0),
        ([(0, 9), (None, 9), (1, 9), (0, 9)], 0),
    ],
    ids=["plain", "brief", "no start", "waning", "dip", "glitch", "lost end", "lost start"],
)
def test_a_gesture_is_seen_from_start_to_end(script, count):
    assert n_gestures(closings(*script)) == count


def test_nothing_is_readable_until_the_filters_and_the_open_level_have_settled():
    samples = acting(("rest", 12))
    assert [eyes.readable for eyes in watch(samples)[:4]] == [False, False, True, True]
    learning = watch(samples, untrained_switch(EYES, CYTON))
    assert not any(eyes.readable for eyes in learning[:30])
    assert learning[-1].readable


@pytest.mark.parametrize(("rows", "level"), [([7], 0.0), ([7], np.nan), ([0, 1, 2, 3, 4], 0.0)])
def test_without_the_electrodes_that_it_needs_it_is_not_readable(rows, level):
    samples = acting(*GESTURE)
    samples[rows, 5 * SFREQ :] = level
    assert not any(eyes.readable or eyes.gesture for eyes in watch(samples)[18:])


def test_muscle_away_from_the_back_of_the_head_hides_nothing():
    samples = acting(*GESTURE)
    samples[:2] += noise(samples[:2].shape, 100)
    hops = watch(samples)
    assert all(eyes.readable for eyes in hops[3:])
    assert n_gestures(hops) == 1
    assert abs(np.mean([eyes.closedness for eyes in hops[3:30]])) < 0.25


def test_the_filters_are_set_aside_while_an_electrode_is_at_fault():
    samples = acting(("rest", 5))
    samples[0] = 0
    plain = {name: a for name, a in switch().arrays.items() if not name.startswith("source")}
    assert watch(samples) == watch(samples, replace(switch(), arrays=plain))


def test_noise_of_an_ordinary_size_is_not_readable():
    assert not watch(noise((8, 10 * SFREQ), 8))[-1].readable


def test_a_rhythm_on_an_electrode_that_the_filters_subtract_is_not_closed_eyes():
    samples = acting(("rest", 15))
    samples[:7] += noise((7, 1), 30) * np.sin(2 * np.pi * 10 * np.arange(15 * SFREQ) / SFREQ)
    leaning = np.ones_like(switch().arrays["source_filters"]) * noise((8, 1), 1)
    bundle = replace(switch(), arrays=switch().arrays | {"source_filters": leaning})
    assert max(eyes.closedness or 0 for eyes in watch(samples, bundle)) < 1.5


def test_the_open_level_follows_drift_even_from_a_level_that_reads_as_closed():
    arrays = as_released(switch()).arrays
    samples = acting(("rest", 60))
    for error, repeats in ((-0.8, 2), (1.2, 20)):
        wrong = arrays["open_levels"] - error * 0.9 / arrays["weights"].sum()
        bundle = replace(switch(), arrays=arrays | {"open_levels": wrong})
        hops = watch(np.tile(samples, repeats), bundle)[-150:]
        assert abs(np.median([eyes.closedness for eyes in hops])) < 0.5


def test_the_calibrations_open_level_gives_way_soon_after_the_start():
    arrays = as_released(switch()).arrays
    wrong = arrays["open_levels"] - 0.3 * 0.9 / arrays["weights"].sum()
    samples = acting(("rest", 30))
    right, shifted = (
        watch(samples, replace(switch(), arrays=arrays | {"open_levels": levels}))[-1].closedness
        for levels in (arrays["open_levels"], wrong)
    )
    assert shifted - right < 0.17


def test_brief_bursts_hardly_move_the_open_level():
    samples = acting(("rest", 90))
    times = np.arange(samples.shape[1]) / SFREQ
    bursts = samples.copy()
    bursts[7] += np.where((times % 2 < 0.3) & (times < 80), 90, 0) * np.sin(2 * np.pi * 10 * times)
    quiet, after = ([eyes.closedness for eyes in watch(x)[-24:]] for x in (samples, bursts))
    assert np.mean(quiet) - np.mean(after) < 0.28


def test_a_gesture_is_read_straight_after_the_eyes_have_been_closed_for_long():
    hops = watch(acting(("rest", 12), ("eyes_closed", 900), ("rest", 4), *GESTURE[1:]))
    assert n_gestures(hops[-15:]) == 1


def test_many_closings_do_not_wear_the_switch_out():
    hops = watch(acting(("rest", 5), *[("eyes_closed", 3), ("rest", 3)] * 25))
    assert n_gestures(hops) == 25
    assert np.percentile([eyes.closedness for eyes in hops[-90:]], 80) > 0.95


@pytest.mark.parametrize("classes", [EYES, EYES[::-1]])
def test_other_trials_count_as_open_eyes(classes):
    measured = fit_switch(
        [recording((*EYES, "left", "13Hz"), n_trials=28)], named(classes)
    ).measured
    counts = dict(zip(classes, np.sum(measured["confusion"], axis=1), strict=True))
    assert counts == {"eyes_closed": 7, "rest": 21}
    assert measured["verdict"] == "good"


def test_marks_within_a_closure_or_close_together_are_not_more_trials():
    cued = recording(EYES, n_trials=12)
    long_closure = [Event(0, 11.5, "eyes_closed"), Event(8.0, 0, "beep")]
    flashes = [Event(20 + 0.2 * index, 0, "nontarget") for index in range(50)]
    events = (*long_closure, *flashes, Event(40, 8, "rest"), Event(42.5, 0, "beep"))
    measured = fit_switch([replace(cued, events=events)], named(EYES)).measured
    assert np.sum(measured["confusion"], axis=1).tolist() == [2 + 3, 2]


def test_a_task_that_trips_the_switch_is_not_hidden_by_easy_trials():
    cued = recording(EYES, n_trials=20)
    twins = [e for e in cued.events if e.label == "eyes_closed"][:5]
    events = tuple(replace(e, label="10Hz") if e in twins else e for e in cued.events)
    bundle = fit_switch([replace(cued, events=events), recording(n_trials=90)], named(EYES))
    assert bundle.measured["accuracy"] > 0.8
    assert bundle.verdict is Verdict.NOT_YET
    assert "10Hz" in bundle.measured["cause"]


def test_steady_alpha_brings_no_warning():
    assert switch().measured["steady_alpha"] is True
    assert switch().measured["next_step"] == "It is ready to use."


def test_a_switch_that_is_not_usable_is_not_told_to_practise_calling():
    cued = recording(EYES)
    measured = fit_switch([changed(cued, noise(cued.load().shape, 8))], named(EYES)).measured
    assert (measured["verdict"], measured["steady_alpha"]) == ("not yet", False)
    assert "calling" not in measured["cause"] + measured["next_step"]


@pytest.mark.parametrize(("name", "steady"), [("S002", False), ("S003", False), ("S042", True)])
def test_fitful_alpha_brings_a_warning_and_keeps_its_verdict(data, name, steady):
    bundle = fit_switch(physionet(data, name).eyes, named(EYES))
    assert bundle.verdict is not Verdict.NOT_YET
    assert bundle.measured["steady_alpha"] is steady
    assert ("may often fail" in bundle.measured["cause"]) is not steady
    assert ("Practise" in bundle.measured["next_step"]) is not steady


def test_strong_alpha_is_not_a_fault():
    def stronger(samples, closures):
        times = np.arange(samples.shape[1]) / SFREQ
        closed = np.any([(start < times) & (times < start + 4) for start in closures], axis=0)
        return samples + np.outer(np.eye(8)[7], closed * 130 * np.sin(2 * np.pi * 10 * times))

    cued = recording((*EYES, "left", "right"), n_trials=24)
    closures = [event.onset for event in cued.events if event.label == "eyes_closed"]
    bundle = fit_switch([changed(cued, stronger(cued.load(), closures))], named(EYES))
    assert n_gestures(watch(stronger(acting(*GESTURE), [12]), bundle)) == 1


@pytest.mark.parametrize("name", ["cases/long_closure.edf", "consumer/ganglion-eyes.edf"])
def test_one_long_closure_is_no_gesture(data, name):
    long = read_recording(data / name)
    bundle = fit_switch([long], named(EYES))
    assert bundle.verdict is not Verdict.NOT_YET
    for stored in (bundle, as_released(bundle)):
        hops = eye_splice.watch_recording(stored, long)
        assert n_gestures(hops) == 0
        assert np.mean([eyes.closed for eyes in hops[-150:]]) > 0.9


def test_alpha_that_comes_and_goes_makes_no_call(data):
    person = physionet(data, "S002", ["imagined_04", "imagined_08", "executed_03"])
    bundle, _ = held_out(person)
    files = [eye_splice.watch_recording(bundle, r) for r in (*person.eyes, *person.tasks)]
    n_starts, n_calls = np.sum([eye_splice.replay(f, s) for f in files for s in range(30)], axis=0)
    assert n_starts > 0
    assert n_calls == 0


def test_task_runs_do_not_teach_the_filters_to_tell_runs_apart(data):
    person = physionet(data, "S003", ["executed_03", "executed_11", "imagined_06", "imagined_10"])
    bundle, eeg = held_out(person, person.tasks)
    chunks = eye_splice.blind(eeg, (4, 4), seconds=200, seed=0)
    assert n_gestures(eye_splice.watch(bundle, eeg.sfreq, chunks)) >= 15


def test_a_real_person_can_call_and_their_drowsiness_cannot(data):
    bundle, eeg = held_out(physionet(data, "S001"))
    assert all(eye_splice.seconds_to_call(bundle, eeg, (0.5, 1), seed) <= 40 for seed in range(4))
    drowsy = list(eye_splice.watch(bundle, eeg.sfreq, eye_splice.blind(eeg, (1, 15), 300, 0)))
    n_starts, n_calls = eye_splice.replay(drowsy * 24, seed=0)
    assert n_starts > 10
    assert n_calls == 0


def held_levels():
    """A function that holds alpha at a closedness for some seconds, and gives what was read."""
    baseline, tracker = _Baseline(np.ones(1), np.zeros(1)), Closings()

    def hold(level, seconds):
        return [
            tracker.update(baseline.update(np.array([level]), tracker.closed, np.ones(1, bool)))
            for _ in range(3 * seconds)
        ]

    hold(0, 60)
    return hold


def test_a_dip_in_alpha_does_not_undo_what_was_learned_of_a_lasting_rise():
    hold = held_levels()
    hold(0.9, 1800)
    assert n_gestures(hold(-0.1, 3) + hold(0.9, 20)) == 0
    assert n_gestures(hold(1.9, 4) + hold(0.9, 4)) == 1


def test_a_gesture_is_read_after_a_sleep_whose_alpha_waned_every_minute():
    hold = held_levels()
    for _ in range(40):
        hold(1, 45), hold(0.36, 5)
    assert n_gestures(hold(0, 4) + hold(1, 4) + hold(0, 4)) == 1
