"""What a Cyton writes to its SD card: a counter and 24-bit counts, in hexadecimal."""

import re
from itertools import islice
from pathlib import Path

import numpy as np

from mindreach.errors import RecordingError
from mindreach.headsets.cyton_packets import DEFAULT_GAIN, PACKETS_PER_SECOND, microvolts_per_count
from mindreach.recordings.columns import Column
from mindreach.recordings.contents import Contents
from mindreach.recordings.eeg_columns import find_eeg
from mindreach.recordings.options import FileOptions
from mindreach.recordings.text.lines import text_lines
from mindreach.recordings.text.spool import Spool
from mindreach.recordings.timing.rate import Rates
from mindreach.recordings.timing.rows import RowClocks, place_rows

_ROW = re.compile(r"([0-9A-F]{2})((?:,[0-9A-F]{6}){8}|(?:,[0-9A-F]{6}){16})(,[0-9A-F]{4})*")
_FOOTER_STARTS = ("%SAMPLINGFREQ", "%TOTALTIME")  # older firmware has only the second
_RATES = {f"{rate:X}": float(rate) for rate in (250, 500, 1000, 2000, 4000, 8000, 16_000)}
_BATCH_ROWS = 20_000


def is_sd_card(path: Path) -> bool:
    """Whether the first lines are such rows, even ones that a spreadsheet has damaged."""
    lines = [_plain(line) for _, line in islice(text_lines(path), 40)]
    hexadecimal = [re.fullmatch(r"[0-9A-F]{1,2}(,[0-9A-F.+]{1,9}){8,19}", line) for line in lines]
    return any(found and re.search("[A-DF]", found[0]) for found in hexadecimal) or any(
        map(_ROW.fullmatch, lines)
    )


def read_sd_card(path: Path, options: FileOptions, warnings: list[str]) -> Contents:
    """Parses the whole file now. It holds no gain, and a rate only if it was filled to its end.

    The board then cuts a row wherever the last block ends, and adds a footer.
    """
    counters: list[int] = []
    pending: list[str] = []
    footer: list[str] = []
    spool = None
    n_channels = 0
    bad_line = None
    for number, line in text_lines(path):
        text = _plain(line)
        if text.startswith(_FOOTER_STARTS) or (footer and text.count(",") <= 1):
            footer.append(text)  # with a pair of numbers for each slow write
            continue
        row = _ROW.fullmatch(text)
        if not row and (
            text.count(",") == 0 or text.startswith("%") or not (counters or text[0].isdigit())
        ):
            continue  # the board's own notes of when it started and stopped
        if footer:
            raise RecordingError(
                f"{path} goes on at line {number}, after the board's footer. "
                "Give each of the card's files by itself."
            )
        if bad_line:
            raise RecordingError(
                f"Line {bad_line} of {path} is not a row of hexadecimal counts. A spreadsheet "
                "changes such numbers: copy the file from the card again."
            )
        if not row or (n_channels and len(row[2]) != 7 * n_channels):
            bad_line = number
            continue
        n_channels = len(row[2]) // 7
        spool = spool or Spool(n_channels)
        counters.append(int(row[1], 16))
        pending.append(row[2])
        if len(pending) == _BATCH_ROWS:
            spool.add(_microvolts(pending, n_channels))
            pending.clear()
    if spool is None:
        raise RecordingError(f"{path} holds no samples. Copy it from the card again.")
    spool.add(_microvolts(pending, n_channels))
    stated = _stated_rate(footer)
    sfreq = options.sfreq or stated or float(PACKETS_PER_SECOND)
    warnings += [
        f"{path} gives no gain; assuming {DEFAULT_GAIN}. --scale changes that."
        if stated
        else f"{path} gives no rate or gain; assuming {sfreq:g} Hz and a gain of {DEFAULT_GAIN}. "
        "--sfreq and --scale change that.",
    ]
    if bad_line and not footer:
        warnings.append(f"The last row of {path} is cut off, and was left out.")
    columns = [Column(f"EEG {number + 1}") for number in range(n_channels)]
    eeg = find_eeg(str(path), columns, options.ch_names, warnings)
    clocks = RowClocks(len(counters), np.array(counters, float))
    timeline = place_rows(str(path), clocks, Rates(sfreq, stated), warnings)
    return Contents(eeg, timeline, spool.blocks)


def _stated_rate(footer: list[str]) -> float | None:
    if len(footer) < 2 or not footer[0].startswith(_FOOTER_STARTS[0]):
        return None
    return _RATES.get(footer[1].lstrip("0"))


def _plain(line: str) -> str:
    return re.sub(r"[;\t|]", ",", re.sub(r'[ "\0\xa0\x1a]', "", line)).upper().rstrip(",")


def _microvolts(rows: list[str], n_channels: int) -> np.ndarray:
    # Each comma becomes a leading byte, which the shifts then replace with the sign.
    words = np.frombuffer(bytes.fromhex("".join(rows).replace(",", "00")), ">i4").astype(np.int32)
    return (words << 8 >> 8).reshape(-1, n_channels) * microvolts_per_count(DEFAULT_GAIN)
