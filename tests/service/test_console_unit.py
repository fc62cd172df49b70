"""The console's unit, and the installer's edit of the settings. .ci/check-boot boots them."""

import contextlib
import os
import runpy
import shutil
import socket
import subprocess
import sys
import threading
from collections import defaultdict
from pathlib import Path

import pytest

from mindreach.console.certificate import tls_context
from mindreach.errors import MindreachError
from mindreach.store.device import DeviceStore
from mindreach.store.settings import Settings
from mindreach.store.settings_file import load_settings, toml_tables

SYSTEMD = Path(__file__).parents[2] / "systemd"
SET_UP = runpy.run_path(str(SYSTEMD / "console_setup.py"))


def directives(name):
    found = defaultdict(list)
    for line in (SYSTEMD / name).read_text().splitlines():
        key, is_one, value = line.partition("=")
        if is_one and key.isalpha():
            found[key] += value.split()
    return found


DAEMON, CONSOLE = directives("mindreach.service"), directives("mindreach-console.service")


def test_the_unit_is_valid_and_more_confined_than_the_daemons(tmp_path):
    if not shutil.which("systemd-analyze"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs systemd-analyze")
    unit = tmp_path / "mindreach-console.service"
    text = (SYSTEMD / unit.name).read_text()
    unit.write_text(text.replace("/opt/mindreach/venv/bin/mindreach", "/bin/true"))
    for check in (
        ["verify", "--recursive-errors=no"],
        ["security", "--offline=1", "--threshold=15"],
    ):
        done = subprocess.run(["systemd-analyze", *check, unit], capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        assert unit.name not in done.stderr, "a directive was ignored"


def test_neither_unit_stops_restarts_or_waits_for_the_other():
    assert [key for key, words in DAEMON.items() if "mindreach-console.service" in words] == [
        "Wants"
    ]
    assert not [key for key, words in CONSOLE.items() if "mindreach.service" in words]
    assert not CONSOLE["StopWhenUnneeded"]


def test_both_units_make_the_same_folders_and_neither_removes_them():
    folders = [key for key in DAEMON if "Directory" in key]
    for key in ("User", "Group", "UMask", *folders):
        assert CONSOLE[key] == DAEMON[key], key
    assert CONSOLE["RuntimeDirectoryPreserve"] == ["yes"]
    places = {each for each in DAEMON["Environment"] if "XDG_" in each or "_FOLDER=" in each}
    assert len(places) == 3 and places <= set(CONSOLE["Environment"])


def test_only_the_console_has_the_network_and_only_the_daemon_has_devices():
    assert (DAEMON["IPAddressDeny"], DAEMON["IPAddressAllow"]) == (["any"], ["localhost"])
    assert not CONSOLE["IPAddressDeny"] and not CONSOLE["PrivateNetwork"]
    assert CONSOLE["PrivateDevices"] == CONSOLE["PrivateUsers"] == ["yes"]
    assert not CONSOLE["DeviceAllow"] and not CONSOLE["ReadWritePaths"]
    assert CONSOLE["ProtectSystem"] == ["strict"] and "-/media" in CONSOLE["InaccessiblePaths"]


def test_it_is_restarted_for_ever_unless_it_is_off(tmp_path):
    (tmp_path / "config/mindreach").mkdir(parents=True)
    shutil.copy(SYSTEMD / "settings.toml", tmp_path / "config/mindreach")
    off = subprocess.run([sys.executable, "-m", "mindreach", *CONSOLE["ExecStart"][1:]], timeout=60)
    assert CONSOLE["RestartPreventExitStatus"] == [str(off.returncode)]
    assert (CONSOLE["Restart"], CONSOLE["StartLimitIntervalSec"]) == (["always"], ["0"])
    assert CONSOLE["OOMPolicy"] == ["continue"]


@pytest.mark.parametrize(
    "text",
    [
        (SYSTEMD / "settings.toml").read_text(),
        "format = 1 # no end of line",
        "format = 1\n# [console]\n# enabled = false\n",
        "[console]",
        "[CONSOLE]\nPort = 9000\n",
        "[Console]\nEnabled = False\n",
        "[console] # phones\nport = 9000\n[speech]\nenabled = false\n",
        "[speech]\nenabled = false\n[ 'console' ]\n  enabled=false # it was false\n",
        "console.port = 9000\n[speech]\nenabled = false\n",
        "console.enabled = false\n",
        "speech = { enabled = false }\nconsole = { port = 9000 }\n",
        "console = {}\n",
        '[lsl]\neeg_stream = """\n[console]\nenabled = false"""\n',
        "\ufeffformat = 1\r\n[console]\r\nport = 9000 # Zoë's\r\n",
    ],
)
def test_turning_it_on_changes_nothing_else_and_can_be_done_twice(tmp_path, text):
    path = tmp_path / "settings.toml"
    path.write_bytes(text.encode())
    wanted = toml_tables(path.read_text("utf-8-sig"))
    wanted.setdefault("console", {})["enabled"] = True
    SET_UP["turn_on"](path)
    edited, inode = path.read_text(), path.stat().st_ino
    assert toml_tables(edited) == wanted and load_settings(path).console.enabled
    assert all(line.partition("#")[2] in edited for line in text.splitlines())
    SET_UP["turn_on"](path)
    assert (path.read_text(), path.stat().st_ino) == (edited, inode)


def test_the_file_keeps_its_owner_its_mode_and_a_link_to_it(tmp_path):
    real, link = tmp_path / "real.toml", tmp_path / "settings.toml"
    real.write_text("format = 1\n", "utf-16")
    real.chmod(0o640)
    with contextlib.suppress(PermissionError):
        os.chown(real, 0, 123)
    link.symlink_to(real)
    before = real.stat()
    SET_UP["turn_on"](link)
    assert link.is_symlink() and load_settings(real).console.enabled
    assert (real.stat().st_mode, real.stat().st_gid) == (before.st_mode, before.st_gid)


@pytest.mark.parametrize(
    ("text", "why"),
    [
        (" \n", "is empty"),
        ("[speech\n", "not valid TOML"),
        ("[speech]\nvolum = 3\n", "Did you mean volume"),
        ("console = true\n", "is a section"),
        ('[console]\nenabled = "no"\n', "enabled"),
    ],
)
def test_a_file_with_a_mistake_is_left_as_it_is(tmp_path, text, why):
    (path := tmp_path / "settings.toml").write_text(text)
    with pytest.raises(MindreachError, match=why):
        SET_UP["turn_on"](path)
    assert path.read_text() == text


@pytest.mark.parametrize("is_ours", [True, False])
def test_only_this_devices_certificate_counts_as_an_answer(tmp_path, is_ours):
    ours, _ = tls_context(DeviceStore(tmp_path / "device").console_folder)
    tls = ours if is_ours else tls_context(tmp_path / "another")[0]
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(60)

        def greet():
            with contextlib.suppress(OSError):
                tls.wrap_socket(listener.accept()[0], server_side=True).close()

        (server := threading.Thread(target=greet)).start()
        console = {"port": listener.getsockname()[1]}
        settings = Settings(console=console, patient={"folder": str(tmp_path / "device")})
        assert SET_UP["answers"](settings, 0) is is_ours
        server.join()
