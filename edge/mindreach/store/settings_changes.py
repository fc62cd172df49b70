"""Settings that were changed from the console. They lie over the file, which it cannot write."""

from collections.abc import Mapping
from enum import Enum
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel

from mindreach.errors import MindreachError, SettingsError
from mindreach.store.files import make_private_folder, write_atomically
from mindreach.store.settings_headsets import board_name
from mindreach.store.spare import SpareCopy
from mindreach.store.stored_model import explaining_damage, stored_or_new
from mindreach.store.wording import printable

Tables = dict[str, Any]
"""TOML as it was parsed, before validation."""
Value = bool | int | float | str | list[str] | list[int] | None
"""None stands for the default."""

CHANGEABLE = frozenset(
    # No pin, port, path or host is here, and nothing of the arm, a stimulator or flicker.
    f"{section}.{name}"
    for section, names in {
        "headset": "kind electrodes gain board address sfreq",
        "lsl": "eeg_stream columns unit",
        "calibration": "inputs classes",
        "input": "keep_learning",
        "screen": "width height fullscreen side",
        "speech": "output volume",
        "rehab": "report_to_stick",
        "patient": "recordings_quota_mb",
    }.items()
    for name in names.split()
)
_NOT_HEADSETS = ("synthetic", "playback_file", "streaming")


class Change(BaseModel):
    value: Value
    in_file: Any = None
    """What the file said at the time. Once it says something else, the file counts again."""


class Stage(str, Enum):
    """Of the latest changes."""

    ASKED = "asked"
    ON_TRIAL = "on trial"
    KEPT = "kept"
    UNDONE = "undone"


class Changes(BaseModel):
    format: Literal[1] = 1
    kept: dict[str, Change] = {}
    wanted: dict[str, Change] = {}
    """What takes the place of ``kept``, if the device comes back on it."""
    stage: Stage = Stage.KEPT
    troubles_before: list[str] = []
    """What was wrong already, and so is not held against ``wanted``."""
    why_undone: str = ""
    """A reason a line."""

    @property
    def in_use(self) -> dict[str, Change]:
        return self.wanted if self.stage is Stage.ON_TRIAL else self.kept


class ChangesFile:
    """``changed-settings.json`` in the data folder. Only that folder's owner writes it."""

    def __init__(self, folder: str | Path) -> None:
        self.path = Path(folder).expanduser() / "changed-settings.json"

    def load(self) -> Changes:
        remedy = "Move it away, and make the console's changes again."
        with explaining_damage(self.path, remedy, SettingsError):
            if spare := SpareCopy(self.path).read():
                return Changes.model_validate_json(spare)
            try:
                return stored_or_new(self.path, Changes)
            except PermissionError:
                return Changes()  # whatever needs that folder will say what is wrong with it

    def save(self, changes: Changes) -> None:
        make_private_folder(self.path.parent)
        write_atomically(self.path, changes.model_dump_json(indent=1).encode())
        SpareCopy(self.path).discard()

    def settle(self, changes: Changes) -> None:
        """What the card refuses is kept in memory, or an undoing would be repeated for ever."""
        try:
            self.save(changes)
        except MindreachError:
            SpareCopy(self.path).write(changes.model_dump_json().encode())


def standing(changes: Mapping[str, Change], tables: Tables) -> dict[str, Change]:
    """Those that are allowed, and that no later edit of the file has overruled."""
    return {
        name: change
        for name, change in changes.items()
        if name in CHANGEABLE and change.in_file == _in_file(name, tables)
    }


def amended(
    changes: Mapping[str, Change], values: Mapping[str, Value], tables: Tables
) -> dict[str, Change]:
    if refused := sorted(values.keys() - CHANGEABLE):
        raise SettingsError(f"{printable(refused[0])} can be changed only in the settings file.")
    if board_name(str(values.get("headset.board")).upper()) in _NOT_HEADSETS:
        raise SettingsError("That board is no headset, and gives EEG that is nobody's. Name one.")
    new = {name: Change(value=v, in_file=_in_file(name, tables)) for name, v in values.items()}
    merged = standing(changes, tables) | new
    return {name: change for name, change in merged.items() if change.value != change.in_file}


def applied(changes: Mapping[str, Change], tables: Tables) -> Tables:
    result = dict(tables)
    for name, change in standing(changes, tables).items():
        section, key = name.split(".")
        others = {each: v for each, v in result.get(section, {}).items() if each != key}
        result[section] = others if change.value is None else others | {key: change.value}
    return result


def _in_file(name: str, tables: Tables) -> Any:
    section, key = name.split(".")
    return tables.get(section, {}).get(key)
