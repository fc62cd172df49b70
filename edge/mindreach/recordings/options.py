"""What the user can supply where a file lacks it, or has it wrong."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class FileOptions:
    """A user's corrections to a file: electrode names, the rate in Hz, and a table of events."""

    ch_names: tuple[str, ...] | None = None
    sfreq: float | None = None
    events: Path | None = None
    scale: float = 1.0
    """Multiplies the samples, for a file in the wrong unit."""
    markers: tuple[str, ...] | None = None
    """The only columns, channels or streams to take events from."""
