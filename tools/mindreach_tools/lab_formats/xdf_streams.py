"""The streams of an XDF file, as pyxdf loads them."""

import gzip
import logging
from dataclasses import dataclass, replace
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np

from mindreach.recordings.channels import names_events
from mindreach_tools.extras import require

_SPARSE_PERIODS = 10
_DESCRIPTION = ("name", "kind", "sfreq", "labels", "units", "is_text")


@dataclass(frozen=True)
class Stream:
    name: str
    kind: str
    sfreq: float
    """As stated; 0 if it is irregular."""
    labels: list[str]
    units: list[str]
    kinds: list[str]
    values: np.ndarray
    """(n_samples, n_channels) numbers, or strings"""
    stamps: np.ndarray

    @property
    def is_text(self) -> bool:
        return self.values.dtype == object

    @property
    def is_named(self) -> bool:
        """Whether it is called a stream of events."""
        return names_events(self.kind) or names_events(self.name)

    @property
    def is_sampled(self) -> bool:
        """Many programs state a rate for markers that they send only now and then."""
        waits = np.diff(self.stamps)
        is_steady = len(waits) > 0 and waits.mean() * self.sfreq < _SPARSE_PERIODS
        return bool(self.sfreq) and not self.is_text and is_steady

    @property
    def may_be_signal(self) -> bool:
        return self.is_sampled and not (self.is_named or any(map(names_events, self.labels)))


def load_streams(path: Path, warnings: list[str]) -> list[Stream]:
    """pyxdf skips what is damaged, and only logs that it did."""
    pyxdf, logger = require("pyxdf", "formats"), logging.getLogger("pyxdf")
    errors = BufferingHandler(capacity=10**6)
    errors.setLevel(logging.ERROR)
    logger.addHandler(errors)
    logger.propagate = False
    with path.open("rb") as file:
        is_zipped = file.read(2) != b"XD"
    try:
        with gzip.open(path) if is_zipped else path.open("rb") as file:
            loaded, _ = pyxdf.load_xdf(file, dejitter_timestamps=False)
    finally:
        logger.removeHandler(errors)
    if errors.buffer:
        warnings.append(f"Part of {path} is damaged or cut off, and was left out.")
    return _rejoined([_stream(stream) for stream in loaded if len(stream["time_stamps"])])


def _stream(loaded: dict[str, Any]) -> Stream:
    info, series = loaded["info"], loaded["time_series"]
    values = series if isinstance(series, np.ndarray) else np.array(series, object)
    try:
        channels = list(info["desc"][0]["channels"][0]["channel"])
    except (TypeError, IndexError, KeyError):
        channels = []
    channels = (channels + [{}] * values.shape[1])[: values.shape[1]]
    labels, units, kinds = ([_text(c, key) for c in channels] for key in ("label", "unit", "type"))
    sfreq = float(_text(info, "nominal_srate") or 0)
    stamps = np.asarray(loaded["time_stamps"], float)
    return Stream(
        _text(info, "name"), _text(info, "type"), sfreq, labels, units, kinds, values, stamps
    )


def _rejoined(streams: list[Stream]) -> list[Stream]:
    """A program that was started again sends a second stream like its first."""
    joined: list[Stream] = []
    for stream in sorted(streams, key=lambda stream: stream.stamps[0]):
        for at, earlier in enumerate(joined):
            is_like = all(getattr(stream, key) == getattr(earlier, key) for key in _DESCRIPTION)
            if is_like and earlier.stamps[-1] < stream.stamps[0]:
                values = np.concatenate([earlier.values, stream.values])
                stamps = np.append(earlier.stamps, stream.stamps)
                joined[at] = replace(earlier, values=values, stamps=stamps)
                break
        else:
            joined.append(stream)
    return joined


def _text(element: dict[str, Any] | None, key: str) -> str:
    return str(((element or {}).get(key) or [""])[0] or "").strip()
