"""Recordings of our own making, written by other people's libraries where there is one."""

import struct

import numpy as np
import pyedflib

from mindreach.recordings.health import health_warnings
from mindreach.recordings.options import FileOptions
from mindreach.recordings.reader import read_recording

NAMES = ("C3", "Cz", "C4")


def eeg(n_samples, n_channels=3, seed=0):
    return np.random.default_rng(seed).normal(0, 20, (n_channels, n_samples)).round(2)


def pulses(n_samples, codes, length=1):
    line = np.zeros(n_samples, int)
    for at, code in codes.items():
        line[at : at + length] = code
    return line


def table(path, columns, title="", header=True, delimiter=","):
    """``columns`` maps names to cells; or it is a list of such pairs."""
    pairs = list(columns.items()) if isinstance(columns, dict) else columns
    rows = [[name for name, _ in pairs]] * header + [*zip(*(c for _, c in pairs), strict=True)]
    path.write_text(title + "".join(delimiter.join(map(str, row)) + "\n" for row in rows))
    return path


def named(samples, names=NAMES):
    return dict(zip(names, samples, strict=True))


def read(path, **options):
    return read_recording(path, FileOptions(**options))


def said(recording):
    return " ".join([*recording.warnings, *health_warnings(recording)])


def onsets(recording):
    return [(round(event.onset, 3), event.label) for event in recording.events]


def edf(path, signals, sfreq=250, annotations=(), limits=(-3276.8, 3276.7), unit="uV"):
    """A signal's rate follows from its length; whole numbers get a range that keeps them whole."""
    seconds = len(next(iter(signals.values()))) / sfreq
    with pyedflib.EdfWriter(str(path), len(signals)) as writer:
        for at, (label, values) in enumerate(signals.items()):
            low, high = (-32768, 32767) if np.asarray(values).dtype.kind == "i" else limits
            header = {"label": label, "dimension": unit, "physical_min": low, "physical_max": high}
            header |= {"sample_frequency": round(len(values) / seconds)}
            writer.setSignalHeader(at, header | {"digital_min": -32768, "digital_max": 32767})
        writer.writeSamples([np.array(values, float) for values in signals.values()])
        for annotation in annotations:
            writer.writeAnnotation(*annotation)
    return path


def retimed(path, start_of, kind=b"EDF+D"):
    """The same EDF+ file, with each record's own time stamp replaced."""
    raw = bytearray(path.read_bytes())
    n_signals, n_records = int(raw[252:256]), int(raw[236:244])
    size = (len(raw) - 256 * (n_signals + 1)) // n_records
    notes = 2 * int(raw[256 + n_signals * 224 - 8 :][:8])
    for record in range(n_records):
        end = 256 * (n_signals + 1) + (record + 1) * size
        _, rest = bytes(raw[end - notes : end]).split(b"\x14", 1)
        raw[end - notes : end] = (b"+%g\x14" % start_of(record) + rest).ljust(notes, b"\0")[:notes]
    raw[192:197] = kind
    path.write_bytes(raw)
    return path


def stream(kind, rate, stamps, values, labels=(), name=None, unit=""):
    """For ``xdf``. ``values`` is (n_samples, n_channels) numbers or strings."""
    return kind, rate, stamps, values, labels, name or kind, unit


def xdf(path, *streams):
    """By the XDF 1.0 specification."""

    def chunk(tag, content):
        return b"\x04" + struct.pack("<IH", len(content) + 2, tag) + content

    def cell(value):
        if isinstance(value, str):
            return struct.pack("<BB", 1, len(value.encode())) + value.encode()
        return struct.pack("<d", value)

    raw = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for number, (kind, rate, stamps, values, labels, name, unit) in enumerate(streams, start=1):
        channels = "".join(
            f"<channel><label>{label}</label><unit>{unit}</unit></channel>" for label in labels
        )
        form = "string" if isinstance(values[0][0], str) else "double64"
        header = (
            f"<info><name>{name}</name><type>{kind}</type><nominal_srate>{rate}</nominal_srate>"
            f"<channel_count>{len(values[0])}</channel_count><channel_format>{form}</channel_format>"
            f"<desc><channels>{channels}</channels></desc></info>"
        )
        samples = b"".join(
            struct.pack("<Bd", 8, stamp) + b"".join(map(cell, row))
            for stamp, row in zip(stamps, values, strict=True)
        )
        raw += chunk(2, struct.pack("<I", number) + header.encode())
        raw += chunk(3, struct.pack("<IBI", number, 4, len(stamps)) + samples)
    path.write_bytes(raw)
    return path
