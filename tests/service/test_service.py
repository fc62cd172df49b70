import contextlib
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import zipfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

from bedside import BUTTONS
from mindreach.apps.table import Start
from mindreach.errors import DeviceError, MindreachError
from mindreach.faults import Part
from mindreach.headsets.headset import Cause, HeadsetFault
from mindreach.service.control import ControlServer, ask
from mindreach.service.notify import Notifier
from mindreach.service.service import Service
from mindreach.store.device import DeviceStore
from mindreach.store.ownership import AlreadyRunning, owning
from mindreach.store.settings import Settings
from mindreach.ui.lasting_window import LastingWindow
from mindreach_tools.bench.endurance.soak import soak
from support import person

UNIT = Path(__file__).parents[2] / "systemd" / "mindreach.service"


def service_with(notifier, device):
    own = device.device.service
    return Service(device.daemon, own.updater, device.channel, notifier, own.remote)


@pytest.fixture
def systemd():
    with (
        tempfile.TemporaryDirectory() as folder,
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener,
    ):
        listener.bind(f"{folder}/notify")
        listener.settimeout(60)
        yield listener, {"NOTIFY_SOCKET": f"{folder}/notify", "WATCHDOG_USEC": "400000"}


def test_the_unit_is_valid_and_confined(tmp_path):
    if not shutil.which("systemd-analyze"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs systemd-analyze")
    unit, tty = tmp_path / UNIT.name, UNIT.with_name("mindreach-tty.service")
    (tmp_path / tty.name).write_text(tty.read_text().replace("/usr/bin/chvt", "/bin/true"))
    unit.write_text(UNIT.read_text().replace("/opt/mindreach/venv/bin/mindreach", "/bin/true"))
    for check in (
        ["verify", "--recursive-errors=no", tmp_path / tty.name],
        ["security", "--offline=true", "--threshold=40"],
    ):
        done = subprocess.run(["systemd-analyze", *check, unit], capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr


def test_the_watchdog_starves_when_the_display_stops(systemd):
    listener, environment = systemd
    notifier = Notifier(environment)
    for now, frames in [(1, 5), (2, 6), (3, 6), (4, 6)]:
        notifier.feed(now, frames)
    notifier.send("END")
    assert [listener.recv(64) for _ in range(3)] == [b"WATCHDOG=1", b"WATCHDOG=1", b"END"]


def test_a_screen_opens_under_a_longer_watchdog_unless_the_daemon_has_hung(
    bedside, systemd, tmp_path
):
    (listener, environment), device = systemd, bedside(person(), start=Start.SPELLING)
    notifier, opened = Notifier(environment), []
    service = service_with(notifier, device)
    service.tick()
    notifier.send("STEPPED")
    service.tick()

    def open_window(settings, channel):
        notifier.send("OPENING")
        opened.append(device.context.clock.sleep(1))  # with no tick
        if len(opened) == 2:
            channel.stop.set()
        raise DeviceError("No monitor.")

    LastingWindow(Settings(), device.channel, open_window, retry_seconds=0).run()
    notifier.send("END")
    assert b" ".join(iter(lambda: listener.recv(64), b"END")) == (
        b"STEPPED READY=1 WATCHDOG=1 WATCHDOG_USEC=120000000 OPENING WATCHDOG_USEC=400000 OPENING"
    )


def test_it_starts_with_broken_settings_and_no_headset_and_takes_commands(
    systemd, command, refused, tmp_path
):
    listener, environment = systemd
    (tmp_path / "config" / "mindreach").mkdir(parents=True)
    (tmp_path / "config" / "mindreach" / "settings.toml").write_text(
        f'[headset]\nport = "{tmp_path}/none"\n[screen]\nwidht = 3\n'
        + f'[speech]\nenabled = false\n[updates]\nstick_folder = "{tmp_path}/media"\n'
    )
    DeviceStore(tmp_path / "data" / "mindreach").patient().save_text("my secret")
    (tmp_path / "s").write_text("format = 1")
    network = replace(person().network, test_logits=person().network.test_logits + 1)
    cannot_run = replace(person(), network=network)
    DeviceStore(tmp_path / "data" / "mindreach").patient().save_profile(cannot_run)
    with subprocess.Popen(
        [sys.executable, "-m", "mindreach", "run"],
        env=os.environ | environment,
        stderr=subprocess.PIPE,
        text=True,
    ) as daemon:
        try:
            said = (message for message in iter(lambda: listener.recv(64), b""))
            said = (message for message in said if not message.startswith(b"WATCHDOG_USEC"))
            assert [next(said) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
            command("control", "stop")
            assert "No session" in refused("rehab", "pause")
            assert command("rehab", "start", "gentle")[0] == 0
            assert "cannot start" in refused("rehab", "start")
            command("control", "call")
            status = json.loads(command("status", "--json")[1])
            assert (
                tmp_path / "data" / "mindreach" / "control.sock"
            ).stat().st_mode & 0o777 == 0o600
            daemon.send_signal(signal.SIGSTOP)
            assert "already running" in refused("run", "--service", "--headless")
            daemon.send_signal(signal.SIGCONT)
            assert "Stop it first" in refused(
                "erase", "default", "--yes", "--settings", tmp_path / "s"
            )
        finally:
            daemon.terminate()
        assert "my secret" not in daemon.stderr.read() + str(status)
    assert daemon.returncode == 0
    assert status["calling"]
    assert "Did you mean width" in status["missing"]
    assert "test answer" in status["missing"]
    assert "not plugged in" in status["headset"]
    assert "not running" in refused("status")


def test_a_kill_and_a_slip_in_the_settings_lose_no_call_stop_text_or_setting(
    systemd, command, tmp_path
):
    (listener, environment), settings, seen = systemd, tmp_path / "s", []
    good = (
        f'[headset]\nport = "{tmp_path}/none"\n[speech]\nenabled = false\n'
        f'[updates]\nstick_folder = "{tmp_path}/media"\n[input]\nmethod = "buttons"\n'
    )
    patient = DeviceStore(tmp_path / "data" / "mindreach").patient()
    patient.save_text("half a sentence")
    for text, presses in [(good, ["stop", "call"]), (good.replace("[input]", "[imput]"), [])]:
        settings.write_text(text)
        with subprocess.Popen(
            [sys.executable, "-m", "mindreach", "run", "--headless", "--settings", settings],
            env=os.environ | environment,
        ) as daemon:
            try:
                while listener.recv(64) != b"READY=1":
                    pass
                for press in presses:
                    command("control", press)
                seen += [json.loads(command("status", "--json")[1]) for _ in range(2)][-1:]
            finally:
                daemon.kill()
    assert [(each["calling"], each["stimulus_stopped"]) for each in seen] == [(True, True)] * 2
    assert seen[0]["missing"] is None
    assert "last settings that worked" in seen[1]["missing"]
    assert seen[1]["screen"] == "Home", "the switch user still has their input"
    assert patient.load_text() == "half a sentence"


def test_a_screen_that_fails_is_reported_and_tried_again(bedside):
    device, seen = bedside(person(), start=Start.SPELLING), []

    def open_window(settings, channel):
        device.step()
        seen.append((device.status["missing"], device.lit("fault")))
        if len(seen) == 1:
            raise DeviceError("No monitor.")
        return SimpleNamespace(run=channel.stop.set if len(seen) > 2 else lambda: 1 / 0, close=list)

    LastingWindow(Settings(), device.channel, open_window, retry_seconds=0).run()
    assert seen[1:] == [("No monitor.", True), ("The screen has failed. Trying it again.", True)]
    device.step()
    assert device.status["missing"] is None


def test_a_screen_that_is_slow_to_open_has_not_stopped_drawing(bedside):
    device = bedside(person(), start=Start.SPELLING)
    device.context.supervisor.watch(Part.DRAWING, device.channel.drawing_progress, 5)
    with device.channel.opening_a_screen():
        device.wait(8)
    assert device.status["missing"] is None
    device.wait(6)
    assert "Drawing has stopped" in device.status["missing"]


def test_a_dead_screen_does_not_restart_the_device_during_a_call(bedside, systemd, tmp_path):
    (listener, environment), device = systemd, bedside(person(), start=Start.SPELLING)
    notifier, device.channel.frames_shown = Notifier(environment), 1
    service = service_with(notifier, device)
    device.press("call")
    for _ in range(3):
        service.tick()
        device.wait(1)
    notifier.send("END")
    assert [listener.recv(64) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]


def test_a_hung_headset_library_gets_the_device_restarted(bedside, systemd, tmp_path):
    (listener, environment), device = systemd, bedside(person(), start=Start.SPELLING)
    notifier = Notifier(environment)
    device.context.eeg.headset.fault = HeadsetFault(Cause.DRIVER_HUNG, "Hung.")
    service = service_with(notifier, device)
    service.tick()
    service.tick()
    notifier.send("END")
    assert [listener.recv(64) for _ in range(2)] == [b"READY=1", b"END"]


def test_a_remote_command_cannot_arm_the_arm(bedside):
    device = bedside(person(), start=Start.SPELLING, arm=True)
    device.session.open("arm")
    device.wait(1)
    device.command("calibrate")
    device.wait(1)
    assert device.arm.controller.state.stopped


@pytest.mark.slow
def test_an_unwritable_disk_leaves_calibration_typing_and_the_call_working(bedside, card, tmp_path):
    device = bedside(settings={"calibration": {"classes": ["left", "right"]}})
    card.lock(tmp_path / "patient")
    device.want("Speller", "i", "Wake")
    device.until(lambda: device.text, 900)
    device.press("call")
    assert device.lit("buzzer")
    assert "Read-only" in device.status["missing"]


@pytest.mark.slow
def test_every_kind_of_fault_passes_with_no_command(tmp_path):
    DeviceStore(tmp_path).patient().save_profile(person())
    result = soak(tmp_path, 1150)
    assert result["faults"] >= 6
    assert result["commands"] > 20
    assert result["commands_during_faults"] == result["edits_during_faults"] == 0


def test_patients_are_kept_apart_backed_up_restored_and_erased(command, refused, tmp_path):
    device = DeviceStore(tmp_path / "data" / "mindreach")
    command("patient", "use", "alex")
    device.patient().save_text("hello")
    device.patient().save_profile(person())
    device.patient().new_recording("calibration", 100).write_bytes(b"eeg")
    command("patient", "use", "sam")
    assert device.patient().load_text() == ""
    assert command("patient", "list")[1] == "  alex\n* sam\n"
    assert (
        Path(command("export", tmp_path / "out", "--patient", "alex")[1].strip()).read_bytes()
        == b"eeg"
    )
    command("backup", tmp_path / "alex.zip", "--patient", "alex")
    assert "already has data" in refused("restore", tmp_path / "alex.zip", "--patient", "alex")
    assert "--yes" in refused("erase", "alex")
    assert "cannot be" in refused("erase", "../..", "--yes")
    command("erase", "alex", "--yes")
    assert not list(device.folder.rglob("*.b*"))
    command("restore", tmp_path / "alex.zip")
    assert device.patient().load_text() == ""
    command("patient", "use", "alex")
    assert (device.patient().load_text(), device.patient().load_profile().verdict) == (
        "hello",
        "good",
    )
    assert len(list(device.patient().folder.glob("recordings/*"))) == 1
    assert not any(path.stat().st_mode & 0o077 for path in device.folder.rglob("*"))


def test_text_that_the_card_refused_is_in_a_backup_and_is_erased(command, card, tmp_path, memory):
    patient = DeviceStore(tmp_path / "data" / "mindreach").patient()
    patient.save_text("have")
    card.fill(patient.folder)
    with pytest.raises(MindreachError):
        patient.save_text("have a nice day")
    command("backup", tmp_path / "backup.zip")
    card.mend()
    command("erase", "default", "--yes")
    assert not list(memory.iterdir())
    command("restore", tmp_path / "backup.zip")
    assert patient.load_text() == "have a nice day"


def test_on_a_read_only_card_the_socket_still_answers_and_turns_a_second_copy_away(card, tmp_path):
    card.lock(tmp_path / "device")
    with (
        owning(tmp_path / "device"),
        contextlib.closing(ControlServer(tmp_path / "device")) as server,
        ThreadPoolExecutor() as pool,
    ):
        answer = pool.submit(ask, tmp_path / "device", "status")
        while not answer.done():
            server.serve(lambda request: {"asked": request})
        assert answer.result() == {"asked": "status"}
        for change in (lambda: None, card.mend):
            change()
            with pytest.raises(AlreadyRunning), owning(tmp_path / "device"):
                pass


def test_a_daemon_that_answers_nothing_still_has_its_folder_to_itself(clinic):
    with clinic.running():
        clinic.run("backup", backup := clinic.stick / "b.zip")
        with pytest.raises(AlreadyRunning), clinic.running():
            pass
        for arguments in (["erase", "alex", "--yes"], ["patient", "use", "x"], ["restore", backup]):
            assert "Stop it first" in clinic.run(*arguments)[2]


def test_a_calibration_that_is_refused_says_so(bedside):
    assert "no calibration" in bedside(None, None, BUTTONS).command("calibrate")["refused"]


def test_a_backup_cannot_write_outside_its_folder(refused, tmp_path):
    with zipfile.ZipFile(tmp_path / "bad.zip", "w") as file:
        file.writestr("backup.json", '{"format": 1, "patient": "alex"}')
        file.writestr("data/../../../escaped", "")
    assert "outside itself" in refused("restore", tmp_path / "bad.zip")
    assert not list(tmp_path.rglob("escaped"))
