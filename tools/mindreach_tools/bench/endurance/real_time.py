"""How long the service takes to start, and how much of a core it then needs."""

import contextlib
import os
import socket
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from mindreach.clock import RealClock
from mindreach.signal.montage import PRESETS
from mindreach.simulation.cyton_emulator import CytonEmulator
from mindreach.simulation.eeg import SimulatedEeg

_LOAD_SECONDS = 20


def start_up_and_load(folder: Path, cap: str) -> dict[str, Any]:
    """The real command, headless, with the soak's profile and an emulated Cyton."""
    board = CytonEmulator(SimulatedEeg(PRESETS[cap], 250).read, RealClock())
    text = f'[patient]\nfolder = "{folder}"\n[headset]\nelectrodes = "{cap}"'
    (folder / "settings.toml").write_text(text)
    options = ["--headless", "--port", board.port, "--settings", str(folder / "settings.toml")]
    with contextlib.closing(board), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(folder / "notify"))
        systemd.settimeout(60)
        environment = {"NOTIFY_SOCKET": str(folder / "notify"), "XDG_DATA_HOME": str(folder)}
        started = time.monotonic()
        with subprocess.Popen(
            [sys.executable, "-m", "mindreach", "run", *options],
            env=os.environ | environment, stderr=subprocess.DEVNULL,
        ) as daemon:  # fmt: skip
            try:
                systemd.recv(64)
                ready, before = time.monotonic(), _cpu_seconds(daemon.pid)
                while time.monotonic() - ready < _LOAD_SECONDS:
                    board.pump()
                    time.sleep(0.01)
                load = (_cpu_seconds(daemon.pid) - before) / _LOAD_SECONDS
            finally:
                daemon.terminate()
    return {"ready_s": round(ready - started, 2), "per_cent_of_one_core": round(100 * load, 1)}


def _cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
