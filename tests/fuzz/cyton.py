"""The Cyton's packets, which have no checksum."""

from pathlib import Path

import numpy as np

from mindreach.headsets.cyton_packets import PACKET_BYTES, PacketParser, encode_packets

from .target import Target, pieces, stateless

_CLEAN_COUNTS = np.arange(8 * 13).reshape(8, 13)  # no byte of them looks like a header
_CLEAN = encode_packets(2, _CLEAN_COUNTS)


def check(data: bytes, folder: Path) -> bool:
    sent = _framed_samples(data)
    for daisy in (True, False):
        whole, parser, parts = PacketParser(daisy).feed(data), PacketParser(daisy), []
        for piece in pieces(data):
            parts.append(parser.feed(piece))
            assert len(parser._buffer) < 2 * PACKET_BYTES and len(parser._upper_bank) < 2
        assert np.array_equal(np.hstack(parts), whole, equal_nan=True), "the pieces mattered"
        lost = np.isnan(whole)
        assert len(whole) == (16 if daisy else 8)
        assert (lost.any(axis=0) == lost.all(axis=0)).all(), "half a sample"
        banks = whole[:, ~lost[0]].T.reshape(-1, 8)
        assert {tuple(bank) for bank in banks} <= sent, "a sample that no packet held"
        _check_it_finds_its_step(parser, daisy)
    return bool(len(banks))


def _check_it_finds_its_step(parser: PacketParser, daisy: bool) -> None:
    """Junk may cost the first clean packets, and the last is held back."""
    wanted = _CLEAN_COUNTS[:, 4:-1]
    if daisy:
        wanted = np.vstack([wanted[:, 1::2], wanted[:, 0::2]])
    assert np.array_equal(parser.feed(_CLEAN)[:, -wanted.shape[1] :], wanted), "still out of step"


def _framed_samples(data: bytes) -> set[tuple[int, ...]]:
    return {
        tuple(
            int.from_bytes(data[value : value + 3], "big", signed=True)
            for value in range(at + 2, at + 26, 3)
        )
        for at in range(len(data) - 32)
        if data[at] == 0xA0 and data[at + 32] >> 4 == 0xC
    }


def seeds(folder: Path) -> list[bytes]:
    noise = np.random.default_rng(0).integers(-(2**23), 2**23, (8, 5))
    like_framing = np.full((8, 5), 0xA0C0A0 - 2**24)
    return [
        encode_packets(first, counts) for first in (0, 159, 254) for counts in (noise, like_framing)
    ]


CYTON = Target(stateless(check), seeds, (b"\xa0", b"\xc0\xa0", b"$$$", _CLEAN[:66]), 600)
