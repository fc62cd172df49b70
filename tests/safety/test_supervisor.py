import threading
import time

import pytest

from mindreach.apps.calibration import feature as calibration
from mindreach.apps.calibration.cues import EndRecording, StartRecording
from mindreach.apps.table import Start
from mindreach.clock import VirtualClock
from mindreach.errors import MindreachError
from mindreach.events import Button
from mindreach.faults import Faults, Part
from mindreach.safety.supervisor import Supervisor
from mindreach.service import report
from support import person


@pytest.fixture
def threads():
    clock, release = VirtualClock(), threading.Event()
    supervisor = Supervisor(clock, faults := Faults(clock), threaded=True)
    yield supervisor, clock, faults, release
    release.set()
    supervisor.close()


def step_until(supervisor, condition):
    """The deadline only keeps a broken supervisor from hanging the suite."""
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.001)
        supervisor.step()


def test_a_hung_thread_is_a_fault_until_it_moves_again(threads):
    (supervisor, clock, faults, release), failures = threads, []
    supervisor.repeat(Part.CAMERA, release.wait, 0.001, 5, on_failure=lambda: failures.append(1))
    clock.sleep(4.9)
    supervisor.step()
    assert not faults.standing
    clock.sleep(0.2)
    supervisor.step()
    assert ("camera has stopped" in faults.standing[Part.CAMERA], failures) == (True, [1])
    release.set()
    step_until(supervisor, lambda: not faults.standing)


def test_a_thread_that_raises_is_a_fault_at_once_and_is_kept_going(threads):
    supervisor, _, faults, mended = threads
    supervisor.repeat(Part.PANEL, lambda: 1 / mended.is_set(), 0.001, 5)
    step_until(supervisor, lambda: Part.PANEL in faults.standing)
    mended.set()
    step_until(supervisor, lambda: not faults.standing)


def test_closing_waits_for_a_threads_last_act(threads):
    (supervisor, *_), finished = threads, []
    supervisor.repeat(Part.ARM, list, 0.001, 5, finish=lambda: finished.append(time.sleep(0.05)))
    supervisor.close()
    assert finished


def test_a_job_that_overruns_is_given_up_and_its_late_result_dropped(threads):
    (supervisor, clock, _, release), results, reasons = threads, [], []
    supervisor.start("The fit", release.wait, 10, results.append, reasons.append)
    clock.sleep(11)
    supervisor.step()
    release.set()
    supervisor.start("Another", lambda: "done", 10, results.append, reasons.append)
    step_until(supervisor, lambda: results)
    assert (results, reasons) == (["done"], ["The fit took too long. Restart the device."])


def test_an_arm_whose_control_has_died_is_not_armed_and_does_not_come_back_armed(bedside):
    device = bedside(person(), start=Start.SPELLING, arm=True)
    device.session.open("arm")
    device.wait(1)
    device.press("select")
    device.wait(0.2)
    assert device.status["arm"] == "armed"
    device.arm.driver.read = lambda: 1 / 0
    device.step()
    assert device.status["arm"] == "The arm's control failed."
    assert "stopped working" in device.status["missing"]
    del device.arm.driver.read
    device.wait(1)
    assert (device.status["arm"], device.status["missing"]) == ("The arm's control failed.", None)


def test_a_fit_that_crashes_gives_the_patient_their_old_input_back(bedside, monkeypatch):
    monkeypatch.setattr(calibration, "fit_profile", lambda *given: 1 / 0)
    device = bedside(person(), start=Start.SPELLING)
    device.wait(3)
    device.session.emit([StartRecording(1.0), EndRecording(complete=True)])
    device.step()
    assert "The fit failed" in device.scene.message
    device.reach("Home")


def test_a_report_that_hangs_is_killed(bedside, monkeypatch, tmp_path):
    (tmp_path / "python").write_text("#!/bin/sh\nexec sleep 600\n")
    (tmp_path / "python").chmod(0o700)
    monkeypatch.setattr(report.sys, "executable", str(tmp_path / "python"))
    monkeypatch.setattr(report, "_DEADLINE_SECONDS", 0.05)
    with pytest.raises(MindreachError, match="too long"):
        report.StickReport(bedside().context, None, enabled=True)._run()


def test_a_press_that_the_pins_thread_misses_is_still_heard_once(bedside):
    device, presses = bedside(person(), start=Start.SPELLING), []
    device.context.controls.add_reflex(presses.append)
    device.press("call", seconds=1)
    device.pins.pin(5).when_changed = None
    device.press("stop", seconds=1)
    assert presses == [Button.CALL, Button.STOP]


def test_nor_is_it_heard_twice_when_that_thread_is_only_late(bedside):
    device, presses = bedside(person(), start=Start.SPELLING), []
    device.context.controls.add_reflex(presses.append)
    pin = device.pins.pin(6)
    late, pin.when_changed = pin.when_changed, None
    pin.drive_low()
    device.wait(1)
    late(device.pins.ticks(), False)
    assert presses == [Button.SELECT]


def test_a_reflex_that_fails_neither_loses_the_press_nor_ends_the_pins_thread(bedside):
    device = bedside(person(), start=Start.SPELLING)
    device.context.controls.add_reflex(lambda press: 1 / 0)
    device.pins.pin(13).drive_low()
    device.restart()
    assert device.lit("buzzer")
