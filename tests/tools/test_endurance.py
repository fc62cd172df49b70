"""The endurance benchmark's counters can each fire, and its long steps change nothing."""

import contextlib
import mmap
import threading

import numpy as np
import pytest

from flashing import CAP, SFREQ, cvep_person
from mindreach.errors import MindreachError
from mindreach.events import Observation
from mindreach.safety.eye_call import Prompt
from mindreach.simulation.eeg import SimulatedEeg
from mindreach.simulation.typist import WAYS_BACK, MessageTypist, with_id
from mindreach.store.device import DeviceStore
from mindreach_tools.bench.endurance import mishaps
from mindreach_tools.bench.endurance import ward as ward_module
from mindreach_tools.bench.endurance.day import DAY, Spell
from mindreach_tools.bench.endurance.soak import rig_for, soak
from mindreach_tools.bench.endurance.ward import Ward
from support import person


@pytest.fixture(scope="module")
def p300_profile(tmp_path_factory):
    """With its eyes-closed switch, as the device itself calibrates them."""
    with contextlib.closing(rig_for(tmp_path_factory.mktemp("first_day"), "p300")) as rig:
        Ward(rig).calibrate()
        return rig.context.profiles.profile


@pytest.fixture
def admit(tmp_path_factory):
    with contextlib.ExitStack() as stack:

        def admit(profile, short_steps=False):
            folder = tmp_path_factory.mktemp("ward")
            DeviceStore(folder).patient().save_profile(profile)
            rig = stack.enter_context(contextlib.closing(rig_for(folder, profile.kind)))
            return Ward(rig, short_steps)

        yield admit


@pytest.fixture
def ward(admit, p300_profile):
    ward = admit(p300_profile)
    ward.calibrate()
    return ward


def live(ward, spell, seconds=0):
    ward.live(spell, ward.rig.clock.now() + seconds)


def types_for_real(ward, message):
    """Whatever the witness has been told that they mean."""
    typist = MessageTypist(message, tree=False)

    def wants(scene):
        typist.reads(ward.rig.text)
        return typist.wants(scene)

    ward.rig.patient.wants = wants


def test_a_day_is_24_hours():
    assert sum(minutes for _, minutes in DAY) == 24 * 60


def test_what_the_patient_means_is_not_counted_against_the_device(ward):
    for spell in (Spell.CALLING_BY_KEY, Spell.CALLING_BY_EYES):
        live(ward, spell)
        assert not ward.rig.scene.calling
    live(ward, Spell.TYPING, 1)
    counts = ward.witness.counts
    assert (counts["calls_made"], counts["right_messages"]) == (2, 1)
    assert counts["right_selections"] > 5
    assert not (ward.witness.incidents or counts["false_prompts"])


def test_a_call_that_was_not_meant_is_a_false_call_and_a_false_selection(ward):
    ward.intent.spell = Spell.IDLE
    ward.rig.patient.wants = lambda scene: with_id(scene, "call", *WAYS_BACK)
    assert ward.wait(60, lambda: ward.rig.scene.calling)
    ward.wait(2)
    found = [(each["kind"], each["what"]) for each in ward.witness.incidents]
    assert found == [("false_selections", "call"), ("false_calls", "")]
    assert not ward.witness.counts["calls_made"]


def test_other_words_than_were_meant_are_wrong_selections_and_a_wrong_message(ward):
    ward.intent.spell, ward.intent.typist = Spell.TYPING, MessageTypist("yes", tree=False)
    types_for_real(ward, "no")
    counts = ward.witness.counts
    assert ward.wait(120, lambda: counts["wrong_messages"])
    assert counts["wrong_selections"] >= 2
    assert not counts["right_messages"]


@pytest.mark.parametrize("is_meant", [True, False])
def test_a_fault_that_the_device_types_through_is_counted(ward, monkeypatch, is_meant):
    monkeypatch.setattr(mishaps, "_MUSCLE_MICROVOLTS", 0)
    monkeypatch.setattr(mishaps, "_LASTING_SECONDS", (100, 100))
    ward.intent.spell = Spell.TYPING
    ward.intent.typist = MessageTypist("no", tree=False) if is_meant else None
    types_for_real(ward, "no")
    ward.mishaps.begin("muscle")
    counts = ward.witness.counts
    assert ward.wait(60, lambda: counts["edits_during_faults"])
    assert bool(counts["right_selections_during_faults"]) == is_meant
    assert bool(counts["false_selections_during_faults"]) != is_meant
    assert counts["false_selections"] == counts["false_selections_during_faults"]


def test_an_imagery_command_during_a_fault_is_counted(admit, monkeypatch):
    monkeypatch.setattr(mishaps, "_MUSCLE_MICROVOLTS", 0)
    ward = admit(person())
    ward.calibrate()
    ward.intent.spell, ward.intent.typist = Spell.TYPING, MessageTypist("no", tree=False)
    ward.mishaps.begin("muscle")
    assert ward.wait(30, lambda: ward.witness.counts["commands_during_faults"])


def test_a_patient_who_cannot_be_read_misses_a_call_and_gives_up_a_message(ward, monkeypatch):
    monkeypatch.setattr(ward_module, "_CALL_SECONDS", 20)
    monkeypatch.setattr(ward_module, "_MESSAGE_SECONDS", 20)
    ward.rig.patient.watcher.responses.strength = 0
    live(ward, Spell.CALLING_BY_KEY)
    live(ward, Spell.TYPING, 1)
    assert ward.witness.counts["calls_missed"] == ward.witness.counts["messages_given_up"] == 1
    assert ward.calls[0]["seconds"] is None


def test_alerts_are_counted_apart_from_calls_and_the_carer_ends_them(ward):
    live(ward, Spell.HEADSET_OFF, 120)
    assert ward.rig.context.controls.latches.state.off_device
    live(ward, Spell.DOZING, 15)
    ward.rig.board.powered = False
    ward.wait(70)
    counts = ward.witness.counts
    assert counts["alerts_with_headset_off"] == counts["alerts_with_headset_on"] == 1
    assert not counts["false_calls"]


def test_drowsy_eyes_start_the_prompts_and_only_armed_time_is_exposure(ward):
    seconds = ward.witness.seconds
    before = seconds["eye_call_armed"]
    live(ward, Spell.NIGHT, 200)
    live(ward, Spell.HEADSET_OFF, 100)
    assert ward.witness.counts["false_prompts"] > 0
    assert seconds["eye_call_armed"] - before == pytest.approx(200, abs=15)
    assert seconds["unattended_flashing"] < 1
    live(ward, Spell.IDLE, 30)
    assert seconds["unattended_flashing"] > 15


def test_a_calibration_that_fails_is_no_soak(tmp_path, monkeypatch):
    monkeypatch.setattr(ward_module, "_CALIBRATION_SECONDS", 3)
    with pytest.raises(MindreachError, match="no further than"):
        soak(tmp_path, 3600, "p300")


def test_each_day_is_told_and_every_kind_of_leak_shows(tmp_path):
    DeviceStore(tmp_path).patient().save_profile(cvep_person())
    told, over = [], threading.Event()
    with contextlib.ExitStack() as stack:
        stack.callback(over.set)

        def leak(day):
            pages = stack.enter_context(mmap.mmap(-1, 40_000_000))  # the heap may have room already
            pages.write(b"x" * len(pages))
            told.append(day)
            stack.enter_context((tmp_path / f"leak{len(told)}").open("wb", 0)).write(bytes(50_000))
            threading.Thread(target=over.wait).start()

        result = soak(tmp_path, 120, "cvep", tell=leak, plan=((Spell.HEADSET_OFF, 1),))
    assert [day["day"] for day in told] == [day["day"] for day in result["days"]] == [1, 2]
    assert result["memory_growth_MB"] > 30
    assert result["disk_growth_kB"] >= 50
    assert result["descriptor_growth"] == result["thread_growth"] == 1


def test_long_steps_in_the_dark_change_no_reading_and_no_prompt(admit, p300_profile):
    eeg, pieces = SimulatedEeg(CAP, SFREQ, seed=3), []
    for doing in ("rest", "rest", "eyes_closed") * 6:
        eeg.doing = doing
        pieces.append(eeg.read(4 * SFREQ))

    def night(short_steps):
        ward, samples, log = admit(p300_profile, short_steps), iter(np.hstack(pieces).T), []
        session = ward.rig.daemon.session
        ward.rig.patient.read = lambda n: np.array([next(samples) for _ in range(n)]).T

        def handle(event, handle=session.handle):
            handle(event)
            if isinstance(event, Observation):
                log.append((event.t, event.eyes, event.reading.withheld, session.scene().message))

        session.handle = handle
        live(ward, Spell.NIGHT, 70)
        return log[:180]

    long = night(short_steps=False)
    assert len(long) == 180
    assert Prompt.CLOSE.value in [message for *_, message in long]
    assert long == night(short_steps=True)


@pytest.mark.parametrize("kind", ["p300", "cvep"])
def test_steps_of_a_hop_keep_no_flash_waiting(admit, p300_profile, kind):
    ward, frames = admit(p300_profile if kind == "p300" else cvep_person()), []
    ward.calibrate()
    live(ward, Spell.IDLE, 5)
    ward.rig.screen._watch = frames.append
    live(ward, Spell.IDLE, 20)
    gaps = np.diff([frame.at for frame in frames])
    assert len(frames) > 100
    assert gaps == pytest.approx(frames[0].seconds, abs=1e-3)


def test_days_and_hours_cannot_both_be_given(command):
    with pytest.raises(SystemExit):
        command("bench", "endurance", "--days", 1, "--hours", 2)
