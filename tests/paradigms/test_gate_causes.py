"""The gate on real and reported trouble, and how its causes reach whoever can put them right."""

import json
from dataclasses import replace

import numpy as np
import pytest

from mindreach.apps.table import Start
from mindreach.paradigms.decoder import Decoder
from mindreach.paradigms.survey import survey
from mindreach.recordings.reader import read_recording
from mindreach.signal.front_end import FrontEnd
from mindreach.signal.quality import Fault
from mindreach.signal.settings import BAND_SETS, FeatureSettings
from mindreach.store.bundle import NO_MODEL
from mindreach_tools.bench import eye_splice
from mindreach_tools.bench.gate import gate_answers
from support import EYES, SFREQ, acting, person


def decoded(command, tmp_path, path, *calibration):
    """The lines after the first window, and the warnings."""
    assert command("calibrate", *calibration, "--out", tmp_path / "b")[0] == 0
    _, out, err = command("decode", tmp_path / "b", path)
    return [json.loads(line) for line in out.splitlines()][12:], err


def test_decode_names_the_electrodes_with_a_heartbeat_and_withholds_nothing(
    command, data, tmp_path
):
    first, second = (data / "cases" / f"pulse_day{day}.edf" for day in (1, 2))
    lines, err = decoded(command, tmp_path, second, first, "--classes", "left,right")
    assert not any(line["withheld"] for line in lines)
    assert (lines[-1]["pulsing"], lines[-1]["faults"]) == (["C4", "Cz", "FC1"], {})
    assert "FC1 sways with the heartbeat" in err


def test_decode_blames_hum_that_slips(command, data, tmp_path):
    options = ("--classes", "eyes_closed,rest", "--channels", "C3,Cz,C4")
    lines, err = decoded(command, tmp_path, data / "cases" / "hum_with_slips.edf", *options)
    assert {fault for line in lines for fault in line["faults"].values()} == {"mains"}
    assert "mains hum withheld commands" in err
    assert "move power cables away" in err, "though no one electrode had it for long"


def test_steady_hum_calibrates(command, data, tmp_path):
    path = data / "cases" / "steady_hum.edf"
    lines, err = decoded(command, tmp_path, path, path, "--classes", "eyes_closed,rest")
    assert not any(line["withheld"] for line in lines)
    assert not err


def test_inspect_says_what_the_gate_would_withhold(command, data):
    path = data / "cases" / "hum_with_slips.edf"
    assert list(json.loads(command("inspect", path, "--json")[1])["signal"]["withheld"]) == [
        "mains"
    ]
    assert "mains hum withheld commands" in command("inspect", path)[1]
    fast = data / "cases" / "rate_1024.edf"
    assert json.loads(command("inspect", fast, "--json")[1])["signal"]["withheld"] == {}
    assert json.loads(command("inspect", fast, "--sfreq", "64", "--json")[1])["signal"] is None


@pytest.mark.parametrize("name", ["daisy-dry-s5", "emotiv-eye-state"])
def test_a_real_wide_line_and_real_glitches_are_not_muscle(data, name):
    assert (
        "muscle"
        not in survey(read_recording(data / "consumer" / f"{name}.edf")).facts()["withheld"]
    )


def test_a_real_heartbeat_is_named_and_costs_little(data):
    facts = survey(read_recording(data / "consumer" / "daisy-p3-0302-1241.edf"), 360).facts()
    assert {"FC1", "C4", "FC2"} <= set(facts["faults"]["pulse"])
    assert sum(facts["withheld"].values()) < 0.1


@pytest.mark.parametrize("name", ["cyton-420-1800", "cyton-420-1802"])
def test_real_clenches_are_spoiled_and_real_blinks_are_not(data, name):
    recording = read_recording(data / "consumer" / f"{name}.edf")
    hops = list(FrontEnd(4, recording.sfreq, FeatureSettings()).push(recording.load()))

    def late_in(label):
        """People are slow to start and to stop."""
        spans = [
            (e.onset + 1.2, e.onset + e.duration) for e in recording.events if e.label == label
        ]
        return [[hop.quality for hop in hops if start < hop.t <= stop] for start, stop in spans]

    assert all(any(quality.spoiled for quality in block) for block in late_in("jaw"))
    blinking = [quality for block in late_in("blinks") for quality in block]
    assert np.mean([quality.spoiled or quality.blink for quality in blinking]) < 0.1


def test_a_heartbeat_is_the_fault_of_a_decoder_that_it_stops(data):
    first, second = (read_recording(data / "cases" / f"pulse_day{day}.edf") for day in (1, 2))
    features = FeatureSettings(BAND_SETS["five-rhythms"])
    hops = FrontEnd(4, first.sfreq, features).push(first.load())
    usual = {"usual_levels": np.median([hop.levels for hop in hops], axis=0)}
    bundle = replace(NO_MODEL, features=features, arrays=NO_MODEL.arrays | usual)
    reading = Decoder(bundle, second.sfreq, second.ch_names).push(second.load())[-1]
    assert (reading.withheld, reading.faults["FC1"]) == ("blink", Fault.PULSE)


def test_the_eyes_are_not_read_through_hum_that_leaks():
    samples = acting(("rest", 20))
    n = np.arange(samples.shape[1])
    slipping = 90 * np.sin(2 * np.pi * 50 * (n + 2 * (n > 15.1 * SFREQ)) / SFREQ)
    switch = person(EYES)
    front_end = FrontEnd(8, SFREQ, switch.features, switch.arrays["usual_levels"])
    assert not list(front_end.push(samples + slipping))[45].quality.spoiled
    eyes = list(eye_splice.watch(switch, SFREQ, [samples + slipping]))
    assert [eyes[44].readable, eyes[45].readable] == [True, False]


def test_the_benchmark_sees_clenches_change_answers_and_glitches_not(data, tmp_path):
    (tmp_path / "physionet").mkdir()
    (tmp_path / "physionet" / "S008").symlink_to(data / "physionet" / "S008")
    (tmp_path / "consumer").symlink_to(data / "consumer")
    result = gate_answers(tmp_path, None, dev=True)
    plain, glitches, clenches = (
        result[f"imagery, {name}"] for name in ("nothing added", "glitches", "clenches")
    )
    assert glitches["withheld"] == pytest.approx(plain["withheld"], abs=0.02)
    assert clenches["withheld"] > plain["withheld"] + 0.2
    assert clenches["moved_of_withheld"] > clenches["moved_of_passed"]


def with_heartbeat(device):
    """On the first electrode, from now on."""
    read, n_read = device.patient.read, 0

    def pulsing(n_samples):
        nonlocal n_read
        phase = (n_read + np.arange(n_samples)) / SFREQ % 0.9 / 0.25
        n_read += n_samples
        samples = read(n_samples)
        samples[0] += 400 * np.sin(np.pi * np.minimum(phase, 1)) ** 2
        return samples

    device.patient.read = pulsing
    device.until(lambda: (seen := device.session.observation) and seen.reading.pulsing, 60)
    device.step()


def test_whoever_fits_the_cap_is_told_of_a_heartbeat(bedside):
    device = bedside(start=Start.CONTACT)
    with_heartbeat(device)
    assert device.scene.fault == Fault.PULSE.explain(device.scene.head[0].name)


def test_a_harmless_heartbeat_puts_no_fault_before_the_patient(bedside):
    device = bedside(person())
    device.until(lambda: device.session.observation and not device.scene.large_head)
    with_heartbeat(device)
    assert not device.scene.fault
