import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from flashing import CAP, CLASSES, SFREQ, fit_flashes, flashes, p300_person
from mindreach.events import Frame
from mindreach.paradigms.p300.groups import GroupPlanner
from mindreach.paradigms.p300.model import P300Model
from mindreach.paradigms.p300.paradigm import flash_llrs, labelled_flashes
from mindreach.recordings.reader import read_recording
from mindreach.recordings.writer import write_bdf
from mindreach.scene import FLASH_INTERVAL_SECONDS, largest_group
from mindreach.selection.places import neighbours_of
from mindreach.signal.filters import high_pass, low_pass
from mindreach.store.bundle import Verdict, save_bundle
from support import changed, make_speller

LATER = {"seed": 1, "strength": 1.0}


def scores(recording, bundle=None):
    onsets, is_target = labelled_flashes(recording, CLASSES)
    return np.array(list(flash_llrs(bundle or p300_person(), recording, onsets))), is_target


def auc(llr, is_target):
    return np.mean(np.sign(llr[is_target, None] - llr[~is_target])) / 2 + 0.5


def test_its_filters_are_scipys():
    for ours, theirs in (
        (low_pass(4, 12, 250), signal.butter(4, 12, fs=250, output="sos")),
        (high_pass(0.8, 128), signal.butter(1, 0.8, "high", fs=128, output="sos")),
    ):
        assert np.allclose(signal.sosfreqz(ours)[1], signal.sosfreqz(theirs)[1])


def test_a_real_persons_later_run_is_read_with_honest_likelihoods(data, command, tmp_path):
    runs, bundle = data / "p300" / "unicorn" / "S1", tmp_path / "bundle"
    _, out, _ = command(
        "calibrate", runs / "run1.edf", "--classes", "target,nontarget", "--out", bundle, "--json"
    )
    assert json.loads(out)["verdict"] == "good"
    lines = [
        json.loads(line) for line in command("decode", bundle, runs / "run2.edf")[1].splitlines()
    ]
    onsets, is_target = labelled_flashes(read_recording(runs / "run2.edf"), CLASSES)
    llr = np.array([line["llr"] for line in lines])
    assert [line["onset"] for line in lines] == pytest.approx(onsets)
    assert auc(llr, is_target) > 0.85
    assert np.exp(llr[~is_target]).mean() < 1.3, "unattended keys would gather evidence"


def test_a_recording_stored_at_21_hz_is_read(data):
    run = read_recording(data / "p300" / "akimpech" / "A01" / "run1.edf")
    assert fit_flashes(run).verdict is Verdict.GOOD


@pytest.mark.parametrize("person", ["P1", "P2"])
def test_locked_in_patients_who_show_no_response_are_told_not_yet(data, person):
    runs = [
        read_recording(path) for path in sorted((data / "p300" / "lockedin" / person).iterdir())
    ]
    for some in (runs, runs[:1], runs[1:2]):
        assert fit_flashes(*some).verdict is Verdict.NOT_YET


def test_a_response_to_any_rare_stimulus_does_not_pass_for_attention():
    rare = [event for event in flashes().events if event.label == "target"]
    events = [replace(e, label="nontarget common") for e in flashes().events if e not in rare]
    events += [replace(e, label=("target", "nontarget")[at % 2]) for at, e in enumerate(rare)]
    bundle = fit_flashes(replace(flashes(), events=tuple(events)))
    assert bundle.verdict is Verdict.NOT_YET


def test_shuffled_labels_give_not_yet():
    labels = np.random.default_rng(0).permutation([event.label for event in flashes().events])
    events = tuple(
        replace(e, label=str(new)) for e, new in zip(flashes().events, labels, strict=True)
    )
    assert fit_flashes(replace(flashes(), events=events)).verdict is Verdict.NOT_YET


def test_decode_reads_only_the_times_of_flashes(command, tmp_path):
    save_bundle(p300_person(), bundle := tmp_path / "bundle")
    labelled = flashes(**LATER)
    blind = tuple(replace(event, label="Flash 3") for event in labelled.events)
    write_bdf(labelled, tmp_path / "labelled.bdf")
    write_bdf(replace(labelled, events=blind), tmp_path / "blind.bdf")
    first, second = (
        command("decode", bundle, tmp_path / f"{n}.bdf") for n in ("labelled", "blind")
    )
    assert first == second
    assert len(first[1].splitlines()) == len(blind)


def test_a_score_depends_on_nothing_later_nor_on_the_chunking():
    later = flashes(**LATER)
    samples = later.load().copy()
    samples[:, 40 * SFREQ :] = np.random.default_rng(0).normal(0, 50, (8, 1))
    cut = replace(later, chunks=lambda: iter(np.array_split(samples, 997, axis=1)))
    early = np.array([event.onset < 39.2 for event in later.events])
    assert np.allclose(scores(cut)[0][early], scores(later)[0][early])


@pytest.mark.parametrize("fault", ["flat", "railed", "noisy"])
def test_one_bad_electrode_costs_only_its_own_share(fault):
    later = flashes(**LATER)
    samples = later.load().copy()
    noise = np.random.default_rng(0).normal(0, 250, samples.shape[1])
    samples[CAP.index("Cz")] = {"flat": 0.0, "railed": 187_500 - abs(noise) / 1e3, "noisy": noise}[
        fault
    ]
    (llr, is_target), (sound, _) = scores(changed(later, samples)), scores(later)
    assert auc(llr, is_target) > auc(sound, is_target) - 0.04
    assert llr[is_target].mean() > 0.7 * sound[is_target].mean()


@pytest.mark.parametrize("damage", [np.nan, 900.0])
def test_lost_samples_or_a_jolt_cost_only_the_flashes_that_they_touch(damage):
    later = flashes(**LATER)
    samples = later.load().copy()
    samples[:, 30 * SFREQ : 30 * SFREQ + 60] += damage
    llr, sound = scores(changed(later, samples))[0], scores(later)[0]
    onsets = np.array([event.onset for event in later.events])
    assert not llr[(onsets > 29.5) & (onsets < 30.1)].any()
    assert np.allclose(*(each[(onsets < 29.2) | (onsets > 32)] for each in (llr, sound)), atol=0.05)


def test_a_dead_electrode_is_left_out_of_a_calibration_and_named():
    samples = flashes().load().copy()
    samples[0] = 0
    bundle = fit_flashes(changed(flashes(), samples))
    assert (bundle.channels, bundle.verdict) == (CAP[1:], Verdict.GOOD)
    assert bundle.measured["left_out"][0].startswith("Fz")


def test_what_cannot_be_fitted_or_decoded_gets_one_message(refused, files, tmp_path):
    out = ("--out", tmp_path / "out")
    assert "left (14)" in refused(
        "calibrate", files / "first.bdf", "--classes", "target,nontarget", *out
    )
    write_bdf(replace(flashes(), events=flashes().events[:7]), few := tmp_path / "few.bdf")
    assert "too few" in refused("calibrate", few, "--classes", "target,nontarget", *out)
    save_bundle(p300_person(), bundle := tmp_path / "bundle")
    assert "begins with flash" in refused("decode", bundle, files / "first.bdf")
    assert "simulate spell" in refused("run", "--replay", few, "--bundle", bundle, "--headless")


def planned(in_centre=False, n_flashes=400):
    speller = make_speller("the ")
    priors = speller.question().priors / speller.question().priors.sum()
    neighbours = neighbours_of(speller.view().rows, len(priors))
    planner, lit = GroupPlanner(0, in_centre), np.zeros((n_flashes, len(priors)), bool)
    stimulus = planner.start(neighbours, priors)
    for step in range(n_flashes):
        lit[step, list(stimulus.groups[0])] = True
        stimulus = planner.advance(Frame(stimulus.run, step, 0.0, (), 0.0), priors)
    return lit, priors, neighbours


def test_groups_are_small_apart_slow_and_led_by_the_posterior():
    lit, priors, neighbours = planned()
    assert lit.sum(axis=1).max() <= largest_group(len(priors))
    assert not any(neighbours[np.ix_(group, group)].any() for group in lit)
    gaps = [np.diff(np.flatnonzero(key)) for key in lit.T]
    assert min(gap.min() for gap in gaps) * FLASH_INTERVAL_SECONDS > 0.7
    counts = lit.sum(axis=0)
    assert counts[priors.argmax()] > 2 * counts[priors.argmin()] > 0
    assert len(set(gaps[priors.argmax()])) > 1, "its turn could be foreseen"


def test_in_the_centre_keys_come_one_at_a_time():
    assert planned(in_centre=True)[0].sum(axis=1).max() == 1


def test_neighbours_are_the_keys_that_touch():
    speller = make_speller("")
    rows = speller.view().rows
    ids = {key.option: key.id for row in rows for key in row}
    touching = neighbours_of(rows, len(speller.question().priors))[rows[2][1].option]
    assert {ids[option] for option in np.flatnonzero(touching)} >= set("abcln")
    assert touching.sum() <= 8


def test_no_one_flash_can_choose_a_key_and_a_few_electrodes_are_not_trusted_alone():
    arrays = p300_person().arrays
    model, epoch = P300Model(arrays), arrays["nontarget"] + 2.5 * arrays["response"]
    assert model.llr(epoch) == 4.0
    epoch[:, :5] = np.nan
    assert model.llr(epoch) == 0.0
