from functools import partial

import numpy as np
import pytest

from bedside import FLICKER_ON
from mindreach.apps.actions import MarkTrial
from mindreach.apps.calibration.cues import Calibration, EndRecording, plan_trials
from mindreach.apps.table import Start
from mindreach.events import Observation, Reading
from mindreach.paradigms.calibration.renewal import fit_profile
from mindreach.paradigms.table import paradigms
from mindreach.recordings.reader import read_recording
from mindreach.safety.alarm import CALL_WORDS
from mindreach.simulation.typist import key_towards
from mindreach.store.bundle import Verdict
from mindreach.store.settings import Settings
from support import EYES, FLICKER, base, person, recording, with_switch

SPELLING = Start.SPELLING


def type_phrase(device, phrase):
    device.patient.wants = partial(key_towards, phrase=phrase, tree=False)
    device.until(lambda: device.text.startswith(phrase), 600)


def test_first_day_calibrates_and_keeps_the_recording(bedside):
    device = bedside(
        settings={"calibration": {"classes": ["left", "right"], "inputs": ["imagery"]}}
    )
    device.reach("Calibration: good", 600)
    (kept,) = (device.store.folder / "recordings").iterdir()
    labels = [event.label for event in read_recording(kept).events]
    assert labels.count("left") == labels.count("right") == 20
    assert device.store.load_profile().verdict is Verdict.GOOD
    device.reach("Asleep")


@pytest.mark.parametrize("n_classes", [0, 1, 3, 5])
@pytest.mark.parametrize("flicker", [False, True])
def test_calibration_lasts_under_ten_minutes(n_classes, flicker):
    given = {"calibration": {"classes": list("abcde")[:n_classes]}}
    settings = Settings.model_validate(given | {"flicker": {"frequencies": [8, 11, 13, 17, 21]}})
    plans = [p.cue_plan(settings) for p in paradigms() if flicker or not p.flashes]
    plans = list(filter(None, plans))
    app = Calibration(plan_trials(plans, np.random.default_rng(0)))
    done, n_hops = app.enter(), 0
    while EndRecording(complete=True) not in done:
        done += app.handle(Observation(Reading(0, None, None, None, {}, None), ()))
        n_hops += 1
    labels = [action.event.label for action in done if isinstance(action, MarkTrial)]
    assert n_hops / 3 < 590
    assert all(labels.count(target.name) >= 5 for plan in plans for target in plan.targets)


def test_calibration_waits_for_a_bad_electrode_and_names_it(bedside):
    device = bedside()
    device.eeg.read = lambda n, read=device.eeg.read: read(n) * (np.arange(8) != 2)[:, None]
    device.wait(20)
    assert device.scene.title == "Contact check"
    assert device.scene.fault.startswith("C3 is flat")


def test_a_stopped_calibration_keeps_its_recording_and_the_old_profile(bedside):
    device = bedside(person(), start=Start.CALIBRATE)
    device.reach("Calibration: 4 of")
    device.press("stop")
    (kept,) = (device.store.folder / "recordings").iterdir()
    assert len(read_recording(kept).events) == 3
    assert device.store.load_profile().measured == person().measured


def test_a_failed_calibration_keeps_a_working_profile():
    outcome = fit_profile(recording(("left", "right", "rest"), strength=0), base(), person())
    assert outcome.new.verdict is Verdict.NOT_YET
    assert outcome.in_use is person()


def test_a_later_day_needs_only_a_minutes_check(bedside):
    bedside(person()).reach("Home", 75)


def test_a_failed_daily_check_starts_no_calibration_unasked(bedside):
    device = bedside(with_switch(person()))
    device.act(("rest", 0))
    device.reach("Asleep")
    assert "Hold Select to calibrate" in device.scene.fault
    device.press("select", seconds=3.2)
    device.reach("Calibration", 10)
    assert not device.scene.fault


def test_a_restart_lets_a_sleeping_patient_sleep(bedside):
    device = bedside(with_switch(person(FLICKER)), settings=FLICKER_ON, start=SPELLING)
    device.session.open("sleep")
    device.step()
    device.restart()
    for _ in range(10):
        device.act(("rest", 1))
        assert (device.scene.title, device.scene.flashes) == ("Asleep", False)


def test_a_damaged_profile_starts_no_calibration_unasked(bedside):
    device = bedside(person())
    device.store.profile_path.write_bytes(b"rot")
    device.restart()
    device.wait(5)
    assert device.scene.title == "Not ready"
    assert "damaged" in device.status["missing"]


def test_a_first_calibration_that_was_stopped_does_not_come_back_by_itself(bedside):
    device = bedside()
    device.press("stop")
    device.restart()
    device.step()
    assert device.scene.title == "Not ready"


def test_a_daily_check_that_gets_no_answers_ends(bedside):
    device = bedside(person(FLICKER), settings=FLICKER_ON)
    device.tick_seconds = 0.3
    device.until(lambda: device.at_menus, 200)
    assert "Hold Select" in device.context.faults.notice


def test_no_check_stands_before_help(bedside):
    device = bedside(person(), start=SPELLING)
    device.press("stop")
    assert device.scene.title == "Checking your signal"
    device.press("select")
    assert device.scene.title == "Call for help?"


def test_select_offers_help_during_the_daily_check(bedside):
    device = bedside(person())
    device.reach("Daily check")
    device.press("select")
    assert device.scene.title == "Call for help?"


def test_not_yet_is_not_used_for_typing(bedside):
    device = bedside(person(strength=0))
    device.wait(10)
    assert device.scene.title == "Not ready"


def test_text_survives_a_power_cut(bedside):
    device = bedside(person(), start=SPELLING)
    type_phrase(device, "thank")
    typed = device.text
    device.restart()
    assert device.text == typed


def test_a_full_card_stops_no_typing_and_loses_no_text_in_a_restart(
    bedside, card, tmp_path, memory
):
    device = bedside(person(), start=SPELLING)
    card.fill(tmp_path / "patient")
    type_phrase(device, "i am")
    typed = device.text
    assert "No space" in device.status["missing"]
    device.restart()
    assert device.text == typed
    card.mend()
    device.wait(11)
    assert device.status["missing"] is None
    assert typed in (device.store.folder / "text.json").read_text()
    assert not list(memory.iterdir())


def test_asleep_it_ignores_imagery_and_wakes_to_closed_eyes(bedside):
    device = bedside(with_switch(person()), start=SPELLING)
    device.press("stop")
    look, device.patient.read = device.patient.read, device.eeg.read
    device.eeg.doing = "left"
    device.wait(40)
    assert (device.scene.title, device.text) == ("Asleep", "")
    device.patient.read = look
    device.reach("Checking your signal", 15)
    assert not device.hardware.speech.said, "waking offers no call"
    device.reach("Home")


def test_with_no_switch_proof_of_control_wakes_it(bedside):
    device = bedside(person(), start=SPELLING)
    device.press("stop")
    assert device.scene.title == "Checking your signal"
    device.reach("Home")


def test_a_patient_who_stops_answering_types_next_to_nothing_more(bedside):
    device = bedside(person(), start=SPELLING)
    device.eeg.strength = 0
    device.until(lambda: "no better than chance" in device.scene.message, 600)
    assert len(device.text) < 25


def test_a_lost_headset_is_shown_and_no_decision_spans_the_break(bedside):
    device = bedside(person(), start=SPELLING)
    device.until(lambda: device.scene.progress > 0.8)
    before = device.scene.rows
    device.board.powered = False
    device.wait(1)
    assert "headset" in device.scene.fault
    assert (device.lit("fault"), device.lit("ready")) == (True, False)
    device.board.powered = True
    device.until(lambda: device.context.eeg.headset.fault is None, 5)
    device.wait(6)
    assert device.scene.rows == before
    assert (device.lit("fault"), device.lit("ready")) == (False, True)
    type_phrase(device, "no")


def test_the_call_button_works_with_no_headset_until_it_is_answered(bedside):
    device = bedside()
    device.board.unplug()
    device.pins.pin(13).drive_low()
    assert device.lit("buzzer"), "the buzzer must not wait for the daemon"
    device.wait(25)
    assert device.scene.calling
    assert device.spoken == [CALL_WORDS] * 3
    device.press("select")
    assert not device.lit("buzzer")


def test_a_call_by_thought_can_be_cancelled(bedside):
    device = bedside(person(), start=SPELLING)
    device.want("Help", "Call for help")
    device.until(lambda: device.lit("buzzer"), 200)
    device.want("Cancel the call")
    device.until(lambda: not device.lit("buzzer"), 200)


def test_help_is_within_two_selections_of_every_screen(bedside):
    features = bedside(person(), start=SPELLING).context.features
    for app in (app for feature in features for app in feature.apps(2)):
        labels = {key.label for row in app.view().rows for key in row if key.option is not None}
        assert app.name == "calling" or labels & {"Call for help", "Help"}, app.name


def test_a_spoken_answer_can_be_taken_back(bedside):
    device = bedside(person(), start=SPELLING)
    device.want("That was a mistake", "No", "Yes / No", "Home")
    device.until(lambda: len(device.spoken) == 2, 400)
    assert device.spoken == ["No", "Sorry, I did not mean that."]


def test_the_eyes_alone_can_type(bedside):
    type_phrase(bedside(person(EYES), start=SPELLING), "i")


@pytest.mark.parametrize("pins", [[22], [22, 23, 24]])
def test_buttons_type_with_no_headset(bedside, pins):
    device = bedside(gpio={"answers": pins}, settings={"input": {"method": "buttons"}})
    device.board.unplug()
    device.step()
    for _ in range(60):
        if device.text.startswith("hi"):
            break
        marks = [target.mark for target in device.scene.targets]
        mark = key_towards(device.scene, "hi", tree=False).mark
        if mark:
            device.press(pins[marks.index(mark)])
        else:
            device.wait(3.1)
    assert device.text.startswith("hi")
    assert not device.scene.fault


def test_flicker_waits_for_the_seizure_warning(bedside):
    device = bedside(person(FLICKER))
    device.wait(10)
    assert "seizures" in device.scene.message
    assert not device.scene.targets


def test_clashing_flicker_in_a_profile_is_refused(bedside):
    device = bedside(person(("8Hz", "16Hz")), settings=FLICKER_ON, start=SPELLING)
    device.wait(2)
    assert "harmonics" in device.scene.message


def test_flicker_decides_nothing_until_the_screen_is_steady(bedside):
    device = bedside(person(FLICKER), settings=FLICKER_ON, start=SPELLING)
    device.patient.wants = partial(key_towards, phrase="yes", tree=False)
    device.wait(40)
    assert "needs a screen" in device.scene.fault
    assert device.text == ""
    device.channel.flicker_refusal = None
    type_phrase(device, "yes")


def test_a_failed_switch_electrode_does_not_lock_the_patient_out(bedside):
    device = bedside(with_switch(person()), start=SPELLING)
    device.press("stop")
    device.eeg.read = lambda n, read=device.eeg.read: read(n) * (np.arange(8) != 7)[:, None]
    device.reach("Home")


def test_stopping_the_daily_check_does_not_lock_the_patient_out(bedside):
    device = bedside(person())
    device.reach("Daily check")
    device.press("stop")
    device.reach("Home")


def test_a_screen_that_cannot_flicker_does_not_fail_the_daily_check(bedside):
    device = bedside(person(FLICKER), settings=FLICKER_ON)
    device.wait(80)
    assert device.scene.title == "Daily check: 1 of 12"


def test_the_eyes_alone_do_not_replace_working_imagery():
    cued = recording(("left", "right", "rest", "eyes_closed"), strength=0)
    assert fit_profile(cued, base(), person()).in_use is person()
