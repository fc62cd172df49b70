import contextlib
from functools import partial

import numpy as np
import pytest

from mindreach.apps.actions import MarkTrial
from mindreach.apps.calibration import guided
from mindreach.apps.session import Start
from mindreach.errors import MindreachError
from mindreach.paradigms.calibration.renewal import fit_profile
from mindreach.paradigms.live import Observation
from mindreach.recordings.reader import read_recording
from mindreach.safety.alarm import WORDS
from mindreach.simulation.typist import key_towards
from mindreach.store.bundle import Verdict
from support import EYES, FLICKER, base, person, recording, with_switch

SPELLING = Start.SPELLING
FLICKER_ON = {"flicker": {"seizure_warning_acknowledged": True}}


def type_phrase(device, phrase):
    device.patient.wants = partial(key_towards, phrase=phrase, tree=False)
    device.until(lambda: device.daemon.session.text.startswith(phrase), 600)


def test_first_day_calibrates_and_keeps_the_recording(bedside):
    device = bedside(settings={"calibration": {"classes": ["left", "right"]}})
    device.reach("Calibration: good", 600)
    (kept,) = (device.store.folder / "recordings").iterdir()
    labels = [event.label for event in read_recording(kept).events]
    assert labels.count("left") == labels.count("right") == 20
    assert device.store.load_profile().verdict is Verdict.GOOD
    device.reach("Asleep")


@pytest.mark.parametrize("n_classes", [0, 1, 3, 5])
@pytest.mark.parametrize("flicker", [[], ["8Hz", "11Hz", "13Hz", "17Hz", "21Hz"]])
def test_calibration_lasts_under_ten_minutes(n_classes, flicker):
    names = list("abcde")[:n_classes]
    done = []
    script = guided.Calibration(names, flicker, np.random.default_rng(0), done.append).cue_all()
    n_hops, _ = 0, next(script)
    with contextlib.suppress(StopIteration):
        while script.send(Observation(None, ())):
            n_hops += 1
    labels = [action.event.label for action in done if isinstance(action, MarkTrial)]
    assert n_hops / 3 < 590
    assert all(labels.count(name) >= 5 for name in names + flicker)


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


def test_a_profile_that_no_longer_fits_is_calibrated_anew(bedside):
    device = bedside(person())
    device.eeg.strength = 0
    device.reach("Calibration")


def test_not_yet_is_not_used_for_typing(bedside):
    device = bedside(person(strength=0))
    device.wait(10)
    assert device.scene.title == "Not ready"


def test_text_survives_a_power_cut(bedside):
    first = bedside(person(), start=SPELLING)
    type_phrase(first, "thank")
    assert bedside(start=SPELLING).daemon.session.text == first.daemon.session.text


def test_a_full_disk_does_not_stop_typing(bedside):
    def full(text):
        raise MindreachError("No space left.")

    device = bedside(person(), start=SPELLING)
    device.store.save_text = full
    type_phrase(device, "i am")
    assert device.scene.fault == "No space left."


def test_asleep_it_ignores_imagery_and_wakes_to_closed_eyes(bedside):
    device = bedside(with_switch(person()), start=SPELLING)
    device.press("stop")
    look, device.patient.read = device.patient.read, device.eeg.read
    device.eeg.doing = "left"
    device.wait(40)
    assert (device.scene.title, device.daemon.session.text) == ("Asleep", "")
    device.patient.read = look
    device.reach("Call for help?")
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
    assert len(device.daemon.session.text) < 25


def test_a_lost_headset_is_shown_and_no_decision_spans_the_break(bedside):
    device = bedside(person(), start=SPELLING)
    device.until(lambda: device.scene.progress > 0.8)
    before = device.scene.rows
    device.board.powered = False
    device.wait(1)
    assert "headset" in device.scene.fault
    assert (device.lit("fault"), device.lit("ready")) == (True, False)
    device.board.powered = True
    device.until(lambda: device.headset.fault is None, 5)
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
    assert device.spoken == [WORDS] * 3
    device.press("stop")
    assert not device.lit("buzzer")


def test_a_call_by_thought_can_be_cancelled(bedside):
    device = bedside(person(), start=SPELLING)
    device.want("Help", "Call for help")
    device.until(lambda: device.lit("buzzer"), 200)
    device.want("Cancel the call")
    device.until(lambda: not device.lit("buzzer"), 200)


def test_help_is_within_two_selections_of_every_screen(bedside):
    dialogue = bedside(person(), start=SPELLING).daemon.session.conversation.dialogue
    for name, app in dialogue.apps.items():
        labels = {key.label for row in app.view().rows for key in row if key.option is not None}
        assert name == "calling" or labels & {"Call for help", "Help"}, name


@pytest.mark.parametrize("profile", [person, partial(person, strength=0)])
def test_two_eye_gestures_call_for_help(bedside, profile):
    device = bedside(with_switch(profile()))
    device.patient.read = device.eeg.read
    for device.eeg.doing, seconds in [("rest", 8), ("eyes_closed", 4)] * 2 + [("rest", 4)]:
        assert not device.lit("buzzer")
        device.wait(seconds)
    assert device.lit("buzzer")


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
        if device.daemon.session.text.startswith("hi"):
            break
        marks = [target.mark for target in device.scene.targets]
        mark = key_towards(device.scene, "hi", tree=False).mark
        device.press(pins[marks.index(mark)]) if mark else device.wait(3.04)
    assert device.daemon.session.text.startswith("hi")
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
    assert "flicker" in device.scene.fault
    assert device.daemon.session.text == ""
    device.link.flicker_refusal = None
    type_phrase(device, "yes")


def rests(device):
    device.patient.read, device.eeg.doing = device.eeg.read, "rest"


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


def test_stop_ends_flicker_until_select(bedside):
    device = bedside(person(FLICKER), settings=FLICKER_ON, start=SPELLING)
    device.press("stop")
    device.wait(15)
    assert not device.scene.targets
    device.press("select")
    assert device.scene.targets


def test_a_screen_that_cannot_flicker_does_not_fail_the_daily_check(bedside):
    device = bedside(person(FLICKER), settings=FLICKER_ON)
    device.wait(80)
    assert device.scene.title == "Daily check: 1 of 12"


def test_the_eyes_call_for_help_during_calibration(bedside):
    device = bedside(with_switch(person()), start=Start.CALIBRATE)
    device.reach("Calibration: 2 of")
    rests(device)
    for device.eeg.doing, seconds in [("eyes_closed", 4), ("rest", 6)] * 2:
        device.wait(seconds)
    assert device.lit("buzzer")


def test_one_drowsy_closing_of_the_eyes_calls_nobody(bedside):
    device = bedside(with_switch(person()), start=SPELLING)
    device.press("stop")
    device.reach("Call for help?")
    rests(device)
    device.wait(90)
    assert not device.spoken


def test_the_eyes_alone_do_not_replace_working_imagery():
    cued = recording(("left", "right", "rest", "eyes_closed"), strength=0)
    assert fit_profile(cued, base(), person()).in_use is person()
