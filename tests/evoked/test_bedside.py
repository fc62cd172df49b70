from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from flashing import (
    ON_THE_CAP,
    cvep_person,
    frames_in,
    p300_person,
    type_phrase,
)
from mindreach.simulation.typist import key_towards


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


def test_with_the_cap_off_the_keys_go_dark_and_a_carer_can_say_so(typing):
    device = typing(p300_person())
    device.eeg.read, wearing = (lambda n: np.zeros((8, n))), device.eeg.read
    device.patient.watcher.responses.strength, device.tick_seconds = 0.0, 0.3
    device.wait(15)
    assert not device.scene.flashes
    device.eeg.read = wearing
    assert frames_in(device, 10)
    device.eeg.read = lambda n: np.zeros((8, n))
    device.wait(80)
    device.press("stop", seconds=3.9)
    assert device.status["off_device"]
