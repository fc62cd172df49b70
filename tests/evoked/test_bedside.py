from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from bedside import FLICKER_ON, PINS
from flashing import CAP, ON_THE_CAP, cvep_person, fit_flashes, p300_person
from mindreach.apps.inputs import learner
from mindreach.apps.rehab.learning import decoder_for
from mindreach.apps.table import Start
from mindreach.paradigms.calibration.calibrate import calibrate
from mindreach.paradigms.classes import named
from mindreach.paradigms.cvep.paradigm import PARADIGM as CVEP
from mindreach.paradigms.p300.paradigm import P300Paradigm
from mindreach.recordings.reader import read_recording
from mindreach.recordings.writer import write_bdf
from mindreach.scene import Codes
from mindreach.simulation.eeg import cued_recording
from mindreach.simulation.typist import key_towards
from mindreach.store.bundle import Verdict
from mindreach.store.settings_file import load_settings
from support import SIDES, base

BOTH = ON_THE_CAP | FLICKER_ON


@pytest.fixture
def typing(bedside):
    return lambda profile, **more: bedside(
        profile, **{"settings": BOTH, "start": Start.SPELLING} | more
    )


def type_phrase(device, phrase, seconds=120):
    device.patient.wants = partial(key_towards, phrase=phrase, tree=False)
    device.until(lambda: device.text.startswith(phrase), seconds)


def frames_in(device, seconds):
    frames = []
    device.screen._watch = frames.append
    device.wait(seconds)
    device.screen._watch = device.patient.watcher.see
    return [frame for frame in frames if frame.lit]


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
    device.until(lambda: "Here is another way" in device.scene.message, 70)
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


@pytest.mark.parametrize("person", [p300_person, cvep_person])
def test_it_types_and_nothing_flashes_from_stop_until_select(typing, person):
    device = typing(person())
    type_phrase(device, "no")
    device.press("stop")
    device.restart()
    device.wait(5)
    assert (device.scene.title, device.scene.stimulus) == ("Stopped", None)
    device.press("select")
    assert frames_in(device, 8)


def test_only_codes_need_the_seizure_warning(typing):
    device = typing(cvep_person(), settings=ON_THE_CAP)
    device.wait(5)
    assert "seizures" in device.scene.message
    device.context.profiles.adopt(p300_person())
    assert frames_in(device, 5)


def test_codes_are_read_through_bursts_drift_loss_reconnection_and_dropped_frames(typing):
    device = typing(cvep_person())
    device.board.drift, device.board.burst_seconds, device.tick_seconds = 1e-4, 0.5, 0.04
    device.screen.misses = lambda at: at % 1.7 < 0.0167
    type_phrase(device, "i am")
    device.board.packets_to_drop = 30
    device.wait(1)
    device.board.powered = False
    device.wait(2)
    assert device.scene.stimulus is None
    device.board.powered = True
    type_phrase(device, "i am so happy", 90)


def test_an_unsteady_screen_gets_a_plain_message_and_types_nothing(typing):
    device = typing(cvep_person())
    device.screen.misses = lambda at: at % 0.11 < 0.0167
    device.patient.wants = partial(key_towards, phrase="yes", tree=False)
    device.wait(15)
    assert "not steady" in device.scene.fault
    assert (device.text, device.status["cannot_call"]) == (
        "",
        "The screen cannot flash. Ask the technician.",
    )


def test_one_key_at_a_time_types_too(typing):
    device = typing(replace(p300_person(), kind="rsvp"))
    type_phrase(device, "i ")
    assert device.scene.stimulus.in_centre


def test_the_daily_check_is_two_keys_and_tells_the_carer_if_it_fails(bedside):
    device = bedside(p300_person(), settings=ON_THE_CAP)
    device.reach("Home", 40)
    assert not device.scene.fault
    device.restart()
    device.patient.watcher.responses.strength, device.tick_seconds = 0.0, 0.3
    device.until(lambda: "did not read the patient" in device.scene.fault, 130)


def test_a_patient_changes_input_and_keeps_both_through_a_restart(typing):
    device = typing(p300_person())
    device.context.profiles.keep(cvep_person())
    device.want("Keep it", "Flickering keys", "Change input", "Home")
    device.reach("Keep this input?")
    device.reach("Home", 30)
    device.restart()
    device.step()
    assert (device.status["input"], device.status["other_inputs"]) == ("cvep", ["p300"])
    assert device.command("input p300")["input"] == "p300"
    assert "control calibrate" in device.command("input rsvp")["refused"]
    device.command("calibrate")
    assert "during a calibration" in device.command("input cvep")["refused"]
    assert "Choose from" in device.command("input telepathy")["refused"]


def test_an_input_that_the_patient_cannot_work_is_taken_back(typing):
    device = typing(p300_person())
    device.context.profiles.keep(cvep_person())
    device.choose("Home", "Change input", "Flickering keys")
    assert device.status["input"] == "cvep"
    device.board.powered, device.tick_seconds = False, 1.0
    device.wait(185)
    assert device.status["input"] == "p300"


@pytest.mark.slow
def test_an_input_calibrated_on_request_is_kept_beside_the_one_in_use(typing):
    device = typing(p300_person())
    device.command("calibrate cvep")
    device.reach("Calibration: good", 260)
    assert "Change input" in device.scene.message
    assert (device.status["input"], device.status["other_inputs"]) == ("p300", ["cvep", "switch"])


def test_rehab_uses_the_imagery_of_a_patient_who_types_by_p300(typing):
    device = typing(p300_person())
    write_bdf(
        cued := cued_recording(SIDES, 12, CAP, 250),
        path := device.store.new_recording("calibration", 99),
    )
    imagery = calibrate([cued], named(SIDES), base())
    device.store.save_input(
        replace(imagery, measured=imagery.measured | {"recordings": [path.name]})
    )
    assert decoder_for(device.store, p300_person(), base(), SIDES, CAP).kind == "imagery"


@pytest.mark.parametrize("allowed", [True, False])
def test_it_learns_while_typing_and_the_typing_is_not_disturbed(typing, monkeypatch, allowed):
    def improved(paradigm, old, earlier, later):
        assert (len(earlier), len(later)) == (1, 1)
        assert all(paradigm.model.n_attended(trial) for trial in (*earlier, *later))
        return replace(old, measured=old.measured | {"n_learned": 1})

    for name, value in {"N_TO_LEARN_FROM": 1, "N_TO_CHECK_ON": 1, "improved": improved}.items():
        monkeypatch.setattr(learner, name, value)
    device = typing(cvep_person(), settings=BOTH | {"input": {"keep_learning": allowed}})
    speller = device.session.app
    type_phrase(device, "i would like to go home now")
    assert device.session.app is speller
    assert ("n_learned" in device.store.load_profile().measured) == allowed


@pytest.mark.parametrize("person", [p300_person, cvep_person])
def test_a_patient_who_looks_away_types_nothing_and_can_call_from_sleep(typing, person):
    device = typing(person())
    device.reach("Asleep", 70)
    assert (device.text, device.session.input.n_chosen) == ("", 0)
    assert device.scene.small_lights
    device.want("Call for help")
    device.until(lambda: device.lit("buzzer"), 45)


@pytest.mark.parametrize("person", [p300_person, cvep_person])
def test_a_signal_that_only_the_keys_cannot_use_is_shown_and_told(typing, person):
    device = typing(person())
    device.eeg.read = lambda n, read=device.eeg.read: read(n) + swell(device.board.source_times(n))
    device.until(lambda: "too noisy" in device.scene.fault, 20)
    assert device.status["cannot_call"].startswith("The signal is bad")


def swell(times):
    """Too slow for the quality gate to mind."""
    return 150 * np.sin(2 * np.pi * 3 * times)
