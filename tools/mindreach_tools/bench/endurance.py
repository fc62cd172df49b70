"""``mindreach bench endurance``: hours of use with faults, then the service's start-up and load."""

import contextlib
import json
import os
import socket
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from mindreach.apps.app import Mode
from mindreach.clock import RealClock, VirtualClock
from mindreach.scene import Key, Scene
from mindreach.service.assembly import Options
from mindreach.signal.montage import PRESETS
from mindreach.simulation.cyton_emulator import CytonEmulator
from mindreach.simulation.eeg import SimulatedEeg
from mindreach.simulation.rig import Rig
from mindreach.simulation.typist import is_typed, key_towards, labelled
from mindreach.store.settings import Settings

_PHRASE = "could you open the window please"
_FAULTS = ("off", "pulled", "far", "flat", "muscle", "lossy")
_NOTICE_SECONDS = 1.0
_WARM_UP_SECONDS = 1800
_LOAD_SECONDS = 20
_CAPS = {"imagery": "cyton", "p300": "all-round"}


def command(arguments: Namespace) -> None:
    with tempfile.TemporaryDirectory() as folder:
        result = soak(Path(folder), 3600 * arguments.hours, arguments.input) | _real_time(
            Path(folder), arguments.input
        )
    print(
        json.dumps(result) if arguments.json else "\n".join(f"{k}: {v}" for k, v in result.items())
    )


def soak(folder: Path, seconds: float, kind: str = "imagery") -> dict[str, Any]:
    """The simulated patient calibrates if need be, then types, clears and types again."""
    given = {"patient": {"folder": str(folder)}, "calibration": {"inputs": [kind]}}
    settings = Settings.model_validate(given | {"headset": {"electrodes": _CAPS[kind]}})
    random = np.random.default_rng(0)
    counts = {"faults": 0, "commands": 0, "commands_during_faults": 0, "edits_during_faults": 0}
    warm = None
    with contextlib.closing(Rig(settings, VirtualClock(), _wants, Options())) as rig:
        announced = rig.hardware.marked
        while rig.clock.now() < seconds:
            rig.wait(random.uniform(60, 240))
            counts["commands"] += sum(word.startswith("command") for word in announced)
            if rig.daemon.session.app.mode is not Mode.CUEING:
                with _fault(rig, _FAULTS[counts["faults"] % len(_FAULTS)], random):
                    rig.wait(_NOTICE_SECONDS)
                    announced.clear()
                    text = rig.text
                    rig.wait(random.uniform(5, 30))
                counts["faults"] += 1
                counts["commands_during_faults"] += sum(w.startswith("command") for w in announced)
                counts["edits_during_faults"] += rig.text != text
            announced.clear()
            if warm is None and rig.clock.now() > min(_WARM_UP_SECONDS, seconds / 2):
                warm = _memory_mb(), _disk_kb(folder)
        assert warm is not None
        return counts | {
            "hours": round(rig.clock.now() / 3600, 1),
            "memory_growth_MB": round(_memory_mb() - warm[0], 1),
            "disk_growth_kB": round(_disk_kb(folder) - warm[1], 1),
        }


def _wants(scene: Scene) -> Key | None:
    if scene.text and is_typed(scene.text, _PHRASE):
        return labelled(scene, "Clear")
    return key_towards(scene, _PHRASE, tree=False)


@contextlib.contextmanager
def _fault(rig: Rig, name: str, random: np.random.Generator) -> Any:
    board, read = rig.board, rig.patient.read

    def spoiled(n: int) -> np.ndarray:
        board.packets_to_drop = 3 if name == "lossy" else 0
        samples, muscle = read(n), random.normal(0, 60, (8, n))
        if name == "flat":
            return np.zeros_like(samples)
        return samples + muscle if name == "muscle" else samples

    board.powered, board.out_of_range = name != "off", name == "far"
    if name == "pulled":
        board.unplug()
    rig.patient.read = spoiled  # type: ignore[method-assign, assignment]
    yield
    del rig.patient.read
    board.powered, board.out_of_range = True, False
    if name == "pulled":
        board.plug_in()


def _memory_mb() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def _disk_kb(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e3


def _real_time(folder: Path, kind: str) -> dict[str, Any]:
    """The real command, headless, with the soak's profile and an emulated Cyton."""
    board = CytonEmulator(SimulatedEeg(PRESETS[_CAPS[kind]], 250).read, RealClock())
    text = f'[patient]\nfolder = "{folder}"\n[headset]\nelectrodes = "{_CAPS[kind]}"'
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
