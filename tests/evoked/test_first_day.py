from dataclasses import replace

import numpy as np
import pytest

from bedside import PINS
from flashing import (
    BOTH,
    CAP,
    ON_THE_CAP,
    fit_flashes,
    frames_in,
    p300_person,
    type_phrase,
)
from mindreach.paradigms.cvep.paradigm import PARADIGM as CVEP
from mindreach.paradigms.p300.paradigm import P300Paradigm
from mindreach.recordings.reader import read_recording
from mindreach.scene import Codes
from mindreach.store.bundle import Verdict
from mindreach.store.settings_file import load_settings


def test_a_new_install_recommends_the_all_round_cap_and_old_settings_keep_theirs(request, tmp_path):
    assert (
        load_settings(request.config.rootpath / "systemd" / "settings.toml").headset.electrodes
        == CAP
    )
    (old := tmp_path / "settings.toml").write_text("format = 1")
    assert "CP3" in load_settings(old).headset.electrodes


def test_the_first_day_starts_with_p300_stops_early_and_types(bedside):
    device = bedside(settings=BOTH)
    device.patient.watcher.responses.strength = 1.3
    device.reach("Home", 270)
    type_phrase(device, "yes")
    profile = device.store.load_profile()
    assert (profile.kind, profile.verdict, profile.switch.verdict) == (
        "p300",
        Verdict.GOOD,
        Verdict.GOOD,
    )
    assert profile.measured["n_trials"] < 700
    kept = read_recording(device.store.folder / "recordings" / profile.measured["recordings"][0])
    again = fit_flashes(kept)
    assert again.measured["auc"] == pytest.approx(profile.measured["auc"], abs=0.03)
    assert np.corrcoef(*(b.arrays["response"].ravel() for b in (again, profile)))[0, 1] > 0.99


@pytest.mark.slow
def test_when_one_input_fails_the_next_is_tried_and_its_recording_decodes(bedside, monkeypatch):
    monkeypatch.setattr(
        P300Paradigm, "plan", replace(P300Paradigm.plan, min_trials=3, max_trials=3)
    )
    device = bedside(settings=BOTH)
    device.patient.watcher.responses.strength = 0.0
    device.until(lambda: "here is another way" in device.scene.message, 70)
    device.patient.watcher.responses.strength = 1.0
    device.until(lambda: "That works" in device.scene.message, 150)
    profile = device.store.load_profile()
    assert (profile.kind, profile.verdict) == ("cvep", Verdict.GOOD)
    kept = read_recording(device.store.folder / "recordings" / profile.measured["recordings"][0])
    commands = [
        line["command"] for line in CVEP.decode(profile, kept) if line["command"] is not None
    ]
    assert commands == [int(event.label[5:]) for event in kept.events]


def test_a_screen_that_cannot_flash_leads_on_to_imagery_and_codes_need_the_warning(bedside):
    device = bedside(settings=ON_THE_CAP)
    device.screen = None
    device.until(lambda: device.scene.cue or isinstance(device.scene.stimulus, Codes), 70)
    assert device.scene.cue
    assert "seizures" in device.command("calibrate cvep")["refused"]


def test_stop_ends_a_calibration_that_flashes_and_none_starts_until_select(bedside):
    device = bedside(settings=ON_THE_CAP)
    device.until(lambda: device.scene.listening, 20)
    device.press("stop")
    assert not frames_in(device, 5)
    assert "Select" in device.command("calibrate p300")["refused"]
    device.command("calibrate")
    assert not frames_in(device, 20)


@pytest.mark.parametrize("pin", [PINS["stop"], PINS["call"]])
def test_a_stop_or_a_call_during_a_fit_starts_no_more_flashing(bedside, monkeypatch, pin):
    monkeypatch.setattr(P300Paradigm, "plan", replace(P300Paradigm.plan, max_trials=1))
    device = bedside(settings=ON_THE_CAP)
    start = device.context.supervisor.start

    def stopped_meanwhile(*job):
        device.pins.pin(pin).drive_low()
        device.pins.pin(pin).drive_high()
        start(*job)

    monkeypatch.setattr(device.context.supervisor, "start", stopped_meanwhile)
    device.wait(40)
    assert device.scene.title == "Calibration: not yet"


def test_the_daily_check_is_two_keys_and_tells_the_carer_if_it_fails(bedside):
    device = bedside(p300_person(), settings=ON_THE_CAP)
    device.reach("Home", 40)
    assert not device.scene.fault
    device.restart()
    device.patient.watcher.responses.strength, device.tick_seconds = 0.0, 0.3
    device.until(lambda: "did not read the patient" in device.scene.fault, 130)
