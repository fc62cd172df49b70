"""Control messages, through the socket of a whole simulated device."""

import contextlib
import json
import logging
import shutil
import socket
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

from mindreach.clock import VirtualClock
from mindreach.faults import log
from mindreach.service import requests
from mindreach.service.assembly import Options, assemble
from mindreach.service.control import ControlServer, _short_path
from mindreach.service.examination import Examiner
from mindreach.service.service import REMOTE_PRESSES
from mindreach.simulation.hardware import SimulatedHardware
from mindreach.store.protocol import Protocol
from mindreach.store.settings import Settings
from mindreach.store.settings_changes import CHANGEABLE
from mindreach.store.settings_fallback import LoadedSettings

from .target import Check, Target

_MESSAGES_A_LIFE = 300
_FORMS = [
    '{"verb": "look", "address": @, "fingerprint": ""}',
    '{"verb": "try code", "code": @, "name": @, "is_entitled": true}',
    '{"verb": "ask", "name": @, "question": @}',
    '{"verb": "coming", "name": @}',
    '{"verb": "calibrate", "kind": @}',
    '{"verb": "use patient", "name": @}',
    '{"verb": "exercise", "protocol": {"name": @}, "note": @}',
    'rehab {"protocol": {"name": @}, "note": @}',
    '{"verb": "change settings", "values": {@: 1}}',
    *(f'{{"verb": "change settings", "values": {{"{name}": @}}}}' for name in sorted(CHANGEABLE)),
]


class _Bugs(logging.Handler):
    """The daemon logs what it did not foresee, and carries on. Here that is a failure."""

    def __init__(self) -> None:
        super().__init__()
        self.found: list[BaseException] = []

    def emit(self, record: logging.LogRecord) -> None:
        if record.exc_info and record.exc_info[1]:
            self.found.append(record.exc_info[1])


class _Bedside:
    def __init__(self, folder: Path) -> None:
        given = {"patient": {"folder": str(folder)}, "input": {"method": "buttons"}}
        self._hardware = SimulatedHardware(VirtualClock())
        loaded = LoadedSettings(Settings.model_validate(given))
        self._device = assemble(loaded, self._hardware, Options(seed=0))
        self._server = ControlServer(folder)
        self._n_messages = 0

    @property
    def is_spent(self) -> bool:
        return self._device.service.remote.restart_wanted or self._n_messages >= _MESSAGES_A_LIFE

    def answer(self, message: bytes) -> dict[str, object]:
        self._n_messages += 1
        with (
            socket.socket(socket.AF_UNIX) as client,
            _short_path(self._server._path.parent) as address,
        ):
            client.connect(address)
            client.sendall(message)
            self._server.serve(self._device.service.answer)
            return json.loads(client.recv(1 << 20, socket.MSG_DONTWAIT))

    def step(self) -> None:
        self._hardware.clock.sleep(0.1)
        self._device.step()

    def close(self) -> None:
        self._server.close()
        self._device.close()


def _filled_in(line: bytes) -> bytes:
    """Few mutations are still JSON, so a first byte past ASCII picks a form for the rest."""
    if line[0] < 0x80:
        return line
    text = json.dumps(line[1:].decode(errors="replace"))
    return _FORMS[(line[0] - 0x80) % len(_FORMS)].replace("@", text).encode()


@contextlib.contextmanager
def start(folder: Path) -> Iterator[Check]:
    home = folder / "device"
    bedside, bugs = _Bedside(home), _Bugs()

    def check(data: bytes) -> bool:
        """A line is a message, so that one can prepare the ground for the next."""
        nonlocal bedside
        if bedside.is_spent:
            bedside.close()
            shutil.rmtree(home)
            bedside = _Bedside(home)
        answers = []
        for message in filter(None, data.split(b"\n")[:4]):
            answers.append(bedside.answer(_filled_in(message)))
            bedside.step()
        if bugs.found:
            raise bugs.found.pop()
        assert all(len(str(each.get("refused", "")).splitlines()) <= 1 for each in answers)
        assert bedside.answer(b"call")["calling"] is True, "the next message was not carried out"
        bedside.answer(b"answer")
        bedside.step()
        return not any(each.get("refused") for each in answers)

    with (
        mock.patch.object(Examiner, "start"),  # doctor would look at this machine's hardware
        mock.patch("os.fsync", lambda descriptor: None),  # or the disk takes most of the time
        mock.patch.object(log, "handlers", [bugs]),
        mock.patch.object(log, "propagate", False),
    ):
        try:
            yield check
        finally:
            bedside.close()


def seeds(folder: Path) -> list[bytes]:
    typed = [
        requests.Look(address="https://mindreach.local:8443", fingerprint="0" * 64),
        requests.ListChoices(),
        requests.TryCode(code="1234 5678", name="Zoë", is_entitled=True),
        requests.Coming(name="Sam"),
        requests.Ask(name="Sam", question="Tea?"),
        requests.NotDelivered(),
        requests.TestSound(),
        requests.Calibrate(kind="p300"),
        requests.StopCalibrating(),
        requests.Exercise(protocol=Protocol(), note="Tired"),
        requests.Steer(press="pause"),
        requests.Examine(afresh=False),
        requests.UsePatient(name="alex"),
        requests.ChangeSettings(values={"screen.width": 1024, "headset.electrodes": ["C3"]}),
        requests.KeepSettings(),
    ]
    rehab = json.dumps({"protocol": Protocol().model_dump(), "note": "", "practice": False})
    words = [
        *REMOTE_PRESSES,
        "status",
        "parts",
        "reload",
        "update 1",
        "calibrate p300",
        "input cvep",
    ]
    messages = [*words, f"rehab {rehab}", *(each.model_dump_json() for each in typed)]
    forms = [bytes([0x80 + at]) + b"Cz" for at in range(9)]
    return [*(message.encode() for message in messages), *forms]


_WORDS = (b"[" * 1100, b"\\ud800", b"\\u0000", b"\\n", b"NaN", b"1e999", b"null", b"../", b"call\n")
CONTROL = Target(start, seeds, _WORDS, 20_000)
