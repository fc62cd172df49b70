"""The replies of Feetech's servos, alone and through the SO-101's driver."""

from collections.abc import Callable
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from mindreach.clock import VirtualClock
from mindreach_arm import feetech as bus
from mindreach_arm.calibration import Calibration
from mindreach_arm.geometry import ArmError
from mindreach_arm.so101 import So101

from .target import Target, pieces, stateless

Reply = tuple[int, int, bytes]

_IDS = (1, 2, 3, 4, 5, 6)
_CALIBRATION = Calibration(_IDS, np.ones(6), np.zeros(6), np.full(6, 700), np.full(6, 3400))
_BLOCK_BYTES = bus.TEMPERATURE + 1 - bus.TORQUE_ENABLE
_POSITION = bus.POSITION - bus.TORQUE_ENABLE
_GOOD: Reply = (3, 0, b"\x09\x03")


class _Line:
    """In place of the serial port: every request is answered with the same bytes, in pieces."""

    path = "the line"

    def __init__(self, data: bytes) -> None:
        self._data = data

    def ask(self, request: bytes, parse: Callable[[bytes], Any], seconds: float) -> Any:
        return next(filter(None, map(parse, accumulate(pieces(self._data)))), None)


def check(data: bytes, folder: Path) -> bool:
    sound = _sound_replies(data)
    assert set(bus.packets(data)) <= set(sound.values()), "a bad checksum was accepted"

    after_junk = data + bus.packet(*_GOOD)
    # One header in 256 finds a right checksum by chance, and so swallows what follows it.
    swallowed = any(start < len(data) < end for start, end in _sound_replies(after_junk))
    assert swallowed or list(bus.packets(after_junk))[-1] == _GOOD, "still out of step"

    _steps_read(data, list(sound.values()))
    blocks = [(data[at::6] + bytes(_BLOCK_BYTES + 1))[: _BLOCK_BYTES + 1] for at in range(6)]
    sealed = b"".join(bus.packet(s, b[0], b[1:]) for s, b in zip(_IDS, blocks, strict=True))
    assert _steps_read(sealed, list(_sound_replies(sealed).values())), "sound replies were refused"
    return bool(sound)


def _steps_read(data: bytes, sound: list[Reply]) -> bool:
    """Each joint's position must be one that its own servo sent."""
    arm = So101("", _CALIBRATION, VirtualClock())
    arm._port = _Line(data)  # type: ignore[assignment]
    try:
        pose = arm.read().pose
    except ArmError:
        return False
    for joint, servo in enumerate(_IDS):
        blocks = [block for sender, _, block in sound if sender == servo]
        steps = [bus.signed(b[_POSITION:], 15) for b in blocks if len(b) == _BLOCK_BYTES]
        assert pose[joint] in [_CALIBRATION.pose(np.full(6, each))[joint] for each in steps]
    return True


def _sound_replies(data: bytes) -> dict[tuple[int, int], Reply]:
    """By where they start and end. The bytes after the header add up to 255."""
    found = {}
    for at in range(len(data) - 5):
        if data[at] == data[at + 1] == 0xFF != data[at + 2] and data[at + 3] >= 2:
            end = at + 4 + data[at + 3]
            if end <= len(data) and sum(data[at + 2 : end]) % 256 == 0xFF:
                found[at, end] = data[at + 2], data[at + 4], data[at + 5 : end - 1]
    return found


def seeds(folder: Path) -> list[bytes]:
    status = [bus.packet(servo, 0, bytes(range(servo, servo + _BLOCK_BYTES))) for servo in _IDS]
    return [b"".join(status), bus.packet(1, 0), bus.packet(2, bus.OVERLOADED, b"\xff\xff")]


FEETECH = Target(stateless(check), seeds, (b"\xff\xff", b"\xff\xff\x01\x02", b"\xff\xff\xff"), 600)
