"""EDF files, text recordings and event tables, as the commands open them."""

import math
import unicodedata
from pathlib import Path

import numpy as np

from mindreach.recordings.health import health_warnings
from mindreach.recordings.options import FileOptions
from mindreach.recordings.reader import read_recording
from mindreach.recordings.recording import Event, Recording
from mindreach.recordings.writer import write_bdf

from .target import Target, accepted, stateless

_SITES = ("C3", "Cz")
_SFREQ = 128


def check_recording(data: bytes, folder: Path) -> bool:
    path = folder / "recording"
    path.write_bytes(data)
    return any([_reads(path, FileOptions()), _reads(path, FileOptions(_SITES, _SFREQ))])


def check_events(data: bytes, folder: Path) -> bool:
    path, table = folder / "eeg.bdf", folder / "events.tsv"
    if not path.exists():
        write_bdf(_recording(seconds=10), path)
    table.write_bytes(data)
    return _reads(path, FileOptions(events=table))


def _reads(path: Path, options: FileOptions) -> bool:
    def load() -> Recording:
        recording = read_recording(path, options)
        assert sum(chunk.shape[1] for chunk in recording.chunks()) == recording.n_samples
        assert all(len(chunk) == len(recording.ch_names) for chunk in recording.chunks())
        said = "".join((*recording.warnings, *health_warnings(recording)))
        assert not {"Cc", "Cs", "Zl", "Zp"} & set(map(unicodedata.category, said))
        assert 0 < recording.sfreq < math.inf
        assert all(math.isfinite(event.onset + event.duration) for event in recording.events)
        return recording

    return accepted(load) is not None


def _recording(seconds: int) -> Recording:
    samples = np.random.default_rng(0).normal(0, 20, (len(_SITES), seconds * _SFREQ))
    return Recording.from_array("seed", samples, _SFREQ, _SITES, [Event(0.5, 1, "left")])


def edf_seeds(folder: Path) -> list[bytes]:
    write_bdf(_recording(seconds=2), folder / "seed.bdf")
    return [(folder / "seed.bdf").read_bytes(), _edf("EDF+C", (0, 1)), _edf("EDF+D", (0, 3))]


def _edf(kind: str, starts: tuple[int, ...]) -> bytes:
    """One-second records of two electrodes, a trigger and annotations."""
    labels = [*_SITES, "Status" if kind == "EDF+C" else "Counter", "EDF Annotations"]
    n = len(labels)
    fields = [
        (8, [0]), (80, ["X X X X", "Startdate X X X X"]),
        (8, ["01.01.25", "12.00.00", 256 * (n + 1)]), (44, [kind]), (8, [len(starts), 1]), (4, [n]),
        (16, labels), (80, [""] * n), (8, ["uV", "uV", "", ""]),
        (8, [-3200, -3200, -32768, -1]), (8, [3200, 3200, 32767, 1]),
        (8, [-32768] * n), (8, [32767] * n), (80, [""] * n),
        (8, [_SFREQ, _SFREQ, _SFREQ, 20]), (32, [""] * n),
    ]  # fmt: skip
    header = "".join(str(value).ljust(width) for width, values in fields for value in values)
    trigger = np.arange(_SFREQ) // (100 if kind == "EDF+C" else 1)
    samples = np.vstack([_recording(seconds=1).load() * 10, trigger]).astype("<i2").tobytes()
    notes = (f"+{at}\x14\x14\0+{at}.5\x150.2\x14left\x14\0".ljust(40, "\0") for at in starts)
    return header.encode() + b"".join(samples + note.encode() for note in notes)


def text_seeds(folder: Path) -> list[bytes]:
    rows = list(enumerate(_recording(seconds=1).load().T[:40]))
    plain = "".join(f"{a:.2f},{b:.2f}\n" for _, (a, b) in rows)
    stamped = "time,C3,Cz,marker\n" + "".join(
        f"{n / _SFREQ:.5f},{a:.2f},{b:.2f},{int(n == 9)}\n" for n, (a, b) in rows
    )
    openbci = (
        "%OpenBCI Raw EEG Data\n%Number of channels = 2\n%Sample Rate = 128 Hz\n"
        "Sample Index, EXG Channel 0, EXG Channel 1, Timestamp\n"
    ) + "".join(f"{n}, {a:.2f}, {b:.2f}, {1.7e9 + n / _SFREQ:.4f}\n" for n, (a, b) in rows)
    european = stamped.replace(",", ";").replace(".", ",").replace("\n", "\r\n")
    dated = (
        "TimeStamp,RAW_C3,RAW_Cz,Counter,Elements\n2025-01-01 12:00:00.000,,,,start\n"
        + "".join(
            f"2025-01-01 12:00:0{n // 4 / 32 + n // 30:.3f},{a:.1f},{b:.1f},{n % 16}\n"
            * (1 + (n == 5))
            for n, (a, b) in rows
        )
    )
    openvibe = "Time:128Hz,Epoch,C3,Cz,Event Id,Event Date,Event Duration\n" + "".join(
        f"{n / _SFREQ:.4f},{n // 8},{a:.1f},{b:.1f},{'1:2,0.1:0.2,0:1' if n == 9 else ',,'}\n"
        for n, (a, b) in rows
    )
    tables = (plain, stamped, openbci, dated, openvibe)
    return [*(text.encode() for text in tables), european.encode("utf-16")]


def event_seeds(folder: Path) -> list[bytes]:
    return [
        b"onset\tduration\ttrial_type\n0.5\t1\tleft\n2\t0\tright\n",
        b'onset,duration,label\r\n0.5,1,left\r\n2,1,"right hand"\r\n',
        b"1\t5\tleft\n6\t9\tright\n",
        b"position,duration,channel,type,name\n250,100,-1,769,left\n",
        b"Start (ms),End (ms),class\n500,900,1\n00:00:02.5,n/a,2\n",
        "onset;duration;label\n0,5;1;Füße\n".encode("cp1252"),
    ]


_NUMBERS = (b"nan", b"inf", b"1e999", b"1e300", b"1e-300", b"-1", b"0", b"99999999")
_CELLS = (*_NUMBERS, b'"', b"n/a", b"\t", b";", b"\r", b"\xb5V", b"2025-01-01 12:00:00.5")
EDF = Target(stateless(check_recording), edf_seeds, (*_NUMBERS, b"\x14", b"\x15", b"EDF+D"), 8192)
TEXT = Target(stateless(check_recording), text_seeds, _CELLS, 8192)
EVENTS = Target(stateless(check_events), event_seeds, _CELLS, 1024)
