import os
import threading
from pathlib import Path

import pytest
from gpiozero.pins.mock import MockFactory

from bedside import BUTTONS, BY_CUES, FLICKER_ON
from mindreach.apps.table import Start
from mindreach.clock import VirtualClock
from mindreach.events import Button
from mindreach.safety.alarm import CALL_WORDS
from mindreach.safety.controls import Controls
from mindreach.safety.latches import NAME, Latches, LatchState, read_latches
from mindreach.store.spare import SpareCopy
from support import FLICKER, person, with_switch


@pytest.fixture
def flashing(bedside):
    device = bedside(person(FLICKER), settings=FLICKER_ON, start=Start.SPELLING)
    device.channel.flicker_refusal = None
    device.until(lambda: device.scene.flashes, 5)
    return device


def flashes_within(device, seconds):
    until = device.clock.now() + seconds
    device.until(lambda: device.scene.flashes or device.clock.now() >= until, seconds + 1)
    return device.scene.flashes


def restored(folder):
    latches = Latches(folder)
    latches.restore()
    return latches


def reboot():
    for path in Path(os.environ["XDG_RUNTIME_DIR"]).iterdir():
        path.unlink()


@pytest.mark.parametrize("fault", ["mend", "fill", "lock"])
def test_a_call_sounds_again_before_the_first_step_of_a_restart(bedside, card, tmp_path, fault):
    device = bedside(person(), start=Start.SPELLING)
    if fault != "mend":
        getattr(card, fault)(tmp_path / "patient")
    device.pins.pin(13).drive_low()  # and the daemon, hung, never hears of it
    device.restart()
    assert device.lit("buzzer")
    device.step()
    assert (device.spoken, device.scene.calling) == ([CALL_WORDS], True)
    device.press("select")
    device.restart()
    assert not device.lit("buzzer")


def test_a_full_card_keeps_a_call_through_a_power_cut(card, tmp_path):
    latches = restored(tmp_path / "device")
    card.fill(tmp_path / "device")
    latches.change(calling=True)
    latches.flush()
    reboot()
    assert restored(tmp_path / "device").state == LatchState(calling=True)


def test_after_a_power_cut_on_a_read_only_card_nothing_flashes_until_select(card, tmp_path):
    restored(tmp_path / "device")
    card.lock(tmp_path / "device")
    latches = restored(tmp_path / "device")
    assert latches.state.stimulus_stopped
    assert "power cut" in latches.problem
    latches.change(stimulus_stopped=False)
    latches.flush()
    assert not restored(tmp_path / "device").state.stimulus_stopped


def test_a_mended_card_is_written_to_again(bedside, card, tmp_path):
    device = bedside(person(), start=Start.SPELLING)
    card.lock(tmp_path / "patient")
    device.press("call")
    assert "cannot be written" in device.status["missing"]
    card.mend()
    device.wait(2)
    assert "cannot be written" not in (device.status["missing"] or "")
    reboot()
    assert restored(tmp_path / "patient").state.calling
    device.wait(10)
    assert device.status["missing"] is None


def test_a_kill_cannot_leave_an_older_copy_in_memory_to_be_believed(card, tmp_path, monkeypatch):
    latches = restored(tmp_path / "device")
    card.lock(tmp_path / "device")
    latches.change(asleep=True)
    latches.flush()
    card.mend()
    monkeypatch.setattr(SpareCopy, "discard", lambda copy: None)  # killed just before
    latches.change(calling=True)
    latches.flush()
    assert restored(tmp_path / "device").state.calling


def test_another_accounts_file_in_shared_memory_is_not_believed(tmp_path, monkeypatch):
    copy = SpareCopy(tmp_path / NAME)
    copy.write(b"{}")
    another = os.getuid() + 1
    monkeypatch.setattr(os, "getuid", lambda: another)
    assert copy.read() is None


@pytest.mark.parametrize("stored", ["", "[]", '{"format": 2}', '{"format": 1, "calling": "no"}'])
def test_latches_that_cannot_be_read_are_taken_as_set(tmp_path, stored):
    (tmp_path / NAME).write_text(stored)
    assert restored(tmp_path).state == LatchState(calling=True, stimulus_stopped=True)


def test_call_then_stop_ends_the_flashing_and_goes_on_calling(flashing):
    for name in ("call", "stop", "stop"):
        flashing.press(name)
    assert not flashes_within(flashing, 2)
    assert flashing.lit("buzzer")
    flashing.press("select")
    assert not flashing.lit("buzzer")
    flashing.press("select")
    assert not flashes_within(flashing, 5), "nor must answering, even by a double press"
    flashing.press("select")
    assert flashing.scene.flashes


def test_with_nothing_flashing_stop_answers_a_call_and_still_latches(bedside):
    device = bedside(with_switch(person()), start=Start.SPELLING)
    device.step()
    device.press("call")
    device.press("stop")
    assert (device.status["calling"], device.status["stimulus_stopped"]) == (False, True)
    assert device.scene.title == "Speller"


@pytest.mark.parametrize("held_seconds", [0, 3.5])
def test_select_answers_a_call_and_leaves_the_patient_their_input(flashing, held_seconds):
    flashing.press("call")
    flashing.press("select", held_seconds)
    assert not flashing.lit("buzzer")
    assert (flashing.scene.title, flashing.scene.flashes) == ("Speller", True)


@pytest.mark.parametrize("then", ["restart", "wake", "reload", "rehab", "answer"])
def test_stopped_flashing_stays_off_until_select(flashing, then):
    flashing.press("stop")
    if then == "restart":
        flashing.restart()
    elif then == "rehab":
        flashing.command('rehab {"protocol": null, "note": ""}')
        flashing.command("end")
    else:
        flashing.store.save_profile(with_switch(person(FLICKER)))
        flashing.command(then)
    assert not flashes_within(flashing, 17)
    assert (flashing.scene.title, flashing.status["stimulus_stopped"]) == ("Stopped", True)
    flashing.press("select")
    assert flashing.scene.flashes


def test_a_calibration_from_afar_leaves_stopped_flashing_out(bedside):
    settings = FLICKER_ON | {"calibration": {"classes": []}}
    device = bedside(person(FLICKER), settings=settings, start=Start.SPELLING)
    device.press("stop")
    device.command("calibrate")
    device.reach("Calibration: 1 of")
    assert device.scene.title == "Calibration: 1 of 26"


def test_call_then_stop_ends_a_calibration_that_would_flash_and_goes_on_calling(bedside):
    device = bedside(None, settings=FLICKER_ON | BY_CUES)
    device.reach("Calibration: 1 of")
    device.press("call")
    device.press("stop")
    assert (device.at_menus, device.lit("buzzer")) == (True, True)


def test_a_stop_button_that_fails_ends_a_calibration_before_it_flashes(bedside, monkeypatch):
    cued = {"calibration": BY_CUES["calibration"] | {"classes": []}}
    device = bedside(None, settings=FLICKER_ON | cued)
    device.reach("Calibration: 20 of")
    monkeypatch.setattr(device.pins.pin(5), "_get_state", lambda: 1 / 0)
    assert not flashes_within(device, 10)
    assert device.at_menus
    assert "stop button" in device.status["missing"]


@pytest.mark.parametrize("seconds", [0, 70])
def test_stop_never_answers_the_call_of_a_patient_whose_input_flashes(flashing, seconds):
    flashing.press("stop")
    flashing.press("call")
    flashing.restart()
    flashing.wait(seconds)
    flashing.press("stop")
    assert flashing.lit("buzzer")


def test_call_then_stop_at_an_armed_arm_goes_on_calling(bedside):
    device = bedside(None, {"answers": [22, 23]}, BUTTONS, arm=True)
    device.session.open("arm")
    device.wait(1)
    for name in ("select", "call", "stop"):
        device.press(name, seconds=0.1)
    assert device.lit("buzzer")


def test_nothing_flashes_while_stop_is_down_already(bedside):
    gpio = {"stop_normally_closed": True}  # and its wire is cut
    device = bedside(person(FLICKER), gpio, FLICKER_ON, start=Start.SPELLING)
    assert not flashes_within(device, 3)
    device.press("select")
    assert not flashes_within(device, 8)
    assert "stuck down" in device.status["missing"]


def test_one_pin_that_cannot_be_used_costs_no_other_button(bedside, monkeypatch):
    real = MockFactory.pin
    monkeypatch.setattr(
        MockFactory, "pin", lambda pins, name, **k: 1 / 0 if name == 26 else real(pins, name, **k)
    )
    device = bedside(person(), {"rehab": 26, "answers": [22]}, unattended=True)
    device.press("call")
    assert device.lit("buzzer")
    assert "pins cannot be used" in device.status["missing"]


def test_a_card_that_hangs_holds_up_no_press(tmp_path, monkeypatch):
    latches, writing, released = restored(tmp_path), threading.Event(), threading.Event()
    controls = Controls(latches, VirtualClock())
    monkeypatch.setattr(latches, "_write", lambda content: writing.set() or released.wait(60))
    controls.press(Button.CALL)
    (flusher := threading.Thread(target=latches.flush)).start()
    writing.wait(60)
    controls.press(Button.STOP)
    assert flusher.is_alive()
    released.set()
    flusher.join()
    assert read_latches(tmp_path) == LatchState(calling=True, stimulus_stopped=True)


def test_a_call_is_on_the_card_by_the_end_of_its_step(bedside, tmp_path):
    bedside(person()).press("call")
    reboot()
    assert read_latches(tmp_path / "patient").calling


def test_a_restored_call_is_not_cancelled_by_a_stray_press_and_can_be_on_purpose(bedside):
    device = bedside(None, {"answers": [22]}, BUTTONS)
    device.press("call")
    device.restart()
    device.wait(10)
    device.press(22)
    assert device.lit("buzzer")
    device.session.open("home")
    device.choose("Call for help", "Cancel the call", "Cancel the call")
    assert not device.lit("buzzer")
