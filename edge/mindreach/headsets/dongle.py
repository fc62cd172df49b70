"""Finds a Cyton's USB dongle, and reads its latency timer."""

from pathlib import Path

from serial.tools import list_ports

STABLE_NAME = Path("/dev/mindreach-headset")
SYSFS = Path("/sys/bus/usb-serial/devices")
_FTDI_FT231X = (0x0403, 0x6015)


def find_dongles() -> list[str]:
    """Only ports with the dongle's chip: a reset sent to the arm's port could move it."""
    if STABLE_NAME.exists():
        return [str(STABLE_NAME)]
    return sorted(p.device for p in list_ports.comports() if (p.vid, p.pid) == _FTDI_FT231X)


def latency_ms(port: str) -> int | None:
    """How long the chip holds bytes back; None for a port that has no such timer."""
    try:
        return int((SYSFS / Path(port).resolve().name / "latency_timer").read_text())
    except (OSError, ValueError):
        return None
