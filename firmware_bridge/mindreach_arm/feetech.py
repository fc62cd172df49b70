"""Packets and registers of Feetech's STS servo bus."""

from collections.abc import Iterator

PING, READ, WRITE, SYNC_READ, SYNC_WRITE = 0x01, 0x02, 0x03, 0x82, 0x83
BROADCAST = 0xFE
STS3215, STEPS_PER_TURN = 777, 4096

MODEL, LOWEST, HIGHEST, PHASE, HOMING_OFFSET, MODE = 3, 9, 11, 18, 31, 33
OVERLOAD_PERCENT = 36
TORQUE_ENABLE, ACCELERATION, GOAL, SPEED, TORQUE_LIMIT = 40, 41, 42, 46, 48
POSITION, LOAD, TEMPERATURE = 56, 60, 63
FINE_SPEED = 0b100  # in PHASE: a unit of speed is 1 step a second, not 50

ERROR_BITS = {
    1: "has the wrong voltage. Check the power supply.",
    2: "has a faulty angle sensor. Replace that servo.",
    4: "is too hot. Let it cool.",
    8: "draws too much current. Take the load off it.",
    32: "is overloaded. Take the load off it.",
}


def packet(servo: int, code: int, parameters: bytes = b"") -> bytes:
    """``code`` is the instruction, or in a reply the error bits."""
    body = bytes([servo, len(parameters) + 2, code]) + parameters
    return b"\xff\xff" + body + bytes([~sum(body) & 0xFF])


def packets(data: bytes) -> Iterator[tuple[int, int, bytes]]:
    """Servo, code and parameters of each whole packet with a right checksum."""
    at = 0
    while 0 <= (at := data.find(b"\xff\xff", at)) <= len(data) - 6:
        whole = data[at : at + 4 + data[at + 3]]
        if (
            len(whole) >= 6
            and whole[2] != 0xFF
            and whole == packet(whole[2], whole[4], whole[5:-1])
        ):
            yield whole[2], whole[4], whole[5:-1]
            at += len(whole)
        else:
            at += 1


def word(value: int) -> bytes:
    return int(value).to_bytes(2, "little")


def signed(raw: bytes, sign_bit: int) -> int:
    """Sign and magnitude, not two's complement."""
    value = int.from_bytes(raw[:2], "little")
    magnitude = value & ((1 << sign_bit) - 1)
    return -magnitude if value >> sign_bit & 1 else magnitude
