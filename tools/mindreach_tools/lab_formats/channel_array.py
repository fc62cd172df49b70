"""A file's channels once a library has put them in an array."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mindreach.errors import RecordingError
from mindreach.recordings.columns import HEAD_ROWS, Column, what_numbers_hold
from mindreach.recordings.contents import Blocks, blanked
from mindreach.recordings.options import FileOptions
from mindreach.recordings.roles import Roles, find_roles
from mindreach.recordings.side_columns import SideColumns

_BLOCK_ROWS = 1 << 14


@dataclass(frozen=True)
class SortedChannels:
    roles: Roles
    side: SideColumns
    blocks: Blocks


def sort_channels(
    path: Path,
    described: Sequence[Column],
    values: np.ndarray,
    microvolts: np.ndarray,
    options: FileOptions,
    warnings: list[str],
) -> SortedChannels:
    """Of (n_channels, n) ``values``, each unit of which is (n_channels,) ``microvolts``."""
    if not values.size:
        raise RecordingError(f"{path} holds no samples. Record it again.")
    columns = [
        replace(column, holds=what_numbers_hold(row[:HEAD_ROWS]))
        for column, row in zip(described, values, strict=True)
    ]
    roles = find_roles(str(path), columns, options, warnings)
    picks = list(roles.eeg.indices)
    eeg = values[picks] * microvolts[picks, None]
    _check_numbers(path, eeg, roles.eeg.names, warnings)
    side = SideColumns(columns, roles)
    side.add(dict(enumerate(values)), eeg.T)
    starts = range(0, eeg.shape[1], _BLOCK_ROWS)
    blocks = blanked(
        lambda: (eeg[:, at : at + _BLOCK_ROWS].copy() for at in starts),
        side.unusable(str(path), warnings),
    )
    return SortedChannels(roles, side, blocks)


def _check_numbers(path: Path, eeg: np.ndarray, names: Sequence[str], warnings: list[str]) -> None:
    """NaN in every channel at once is how a lost sample is written. Any other is damage."""
    is_lost = np.isnan(eeg).all(axis=0)
    is_bad = ~np.isfinite(eeg) & (~is_lost | is_lost.all())
    if is_bad.any():
        channel, sample = np.argwhere(is_bad)[0]
        raise RecordingError(
            f"{path} has NaN in {names[channel]} at sample {sample + 1}. Export it without."
        )
    if is_lost.any():
        warnings.append(
            f"{np.count_nonzero(is_lost)} samples of {path} are NaN in every channel. They are "
            "kept as gaps, which give no command."
        )
