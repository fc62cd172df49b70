"""What the service runs on when its settings file has a mistake in it."""

import contextlib
import hashlib
import json
import os
import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from pydantic import ValidationError

from mindreach.errors import MindreachError
from mindreach.store.bounded import parse_json, read_bytes
from mindreach.store.files import make_private_folder, write_atomically
from mindreach.store.settings import Settings, xdg_folder
from mindreach.store.settings_changes import ChangesFile, Tables, applied
from mindreach.store.settings_file import parse_settings, settings_text, toml_tables, usual_path
from mindreach.store.toml_text import MAX_CHARACTERS, readable_part, without_comments

FORMAT = 1
_HAZARDS = ("arm", "flicker")
_MAX_SALVAGED_LINES = 500  # each is parsed again with those before it


@dataclass(frozen=True)
class LoadedSettings:
    settings: Settings
    problem: str = ""
    """The mistake in the file, and what is being used instead."""
    path: Path | None = None
    text: str | None = None
    """The file's contents, if they were right."""
    fell_back: bool = False

    def remember(self) -> None:
        """For when the device has started on them. A card that refuses keeps the older copy."""
        if self.path and not _is_blank(self.text) and self.text != _last_good_text(self.path):
            copy = _copy_of(self.path)
            with contextlib.suppress(MindreachError):
                make_private_folder(copy.parent)
                write_atomically(copy, json.dumps({"format": FORMAT, "text": self.text}).encode())


def load_strictly(given: Path | None) -> LoadedSettings:
    """With no path, the user's own file if there is one, else the defaults."""
    path, text = given or usual_path(), settings_text(given)
    settings = parse_settings(text or "", path)
    return LoadedSettings(settings, path=None if text is None else path, text=text)


def load_or_fall_back(given: Path | None) -> LoadedSettings:
    """Failing the file, the last settings that worked; failing those, every line that is right."""
    path, text = given or usual_path(), ""
    try:
        loaded = load_strictly(given)
        if not _is_blank(loaded.text) or _is_blank(_last_good_text(path)):
            return loaded
        # A full card or a power cut can empty a file as it is saved.
        problem = f"{path} is empty or missing. To use the defaults, write format = 1 in it."
    except MindreachError as error:
        problem = str(error)
    with contextlib.suppress(MindreachError):
        text = readable_part(path)
    whole = toml_tables(text)
    if whole and (settings := _usable(_without_trigger(whole))):
        return LoadedSettings(settings, f"{problem} The trigger is off.", path)
    salvaged = _salvage(text)
    last_good = toml_tables(_last_good_text(path) or "")
    if last_good and (settings := _usable(_without_changed_hazards(last_good, salvaged))):
        words = f"{problem} The last settings that worked are in use."
        return LoadedSettings(settings, words, path, fell_back=True)
    return LoadedSettings(
        _usable(_without_changed_hazards(salvaged, {})) or Settings(), problem, path
    )


def _is_blank(text: str | None) -> bool:
    return not (text and text.strip())


def _without_changed_hazards(tables: Tables, wanted: Tables) -> Tables:
    """The arm, flashing and the trigger stay on only if the new file still asks for just that.

    The edit that went wrong may have been meant to switch one of them off.
    """
    changed = [name for name in _HAZARDS if tables.get(name) != wanted.get(name)]
    kept = {name: table for name, table in tables.items() if name not in changed}
    if kept.get("gpio", {}).get("trigger") != wanted.get("gpio", {}).get("trigger"):
        return _without_trigger(kept)
    return kept


def _without_trigger(tables: Tables) -> Tables:
    pins = tables.get("gpio")
    if not isinstance(pins, dict):
        return tables
    return tables | {"gpio": {name: pin for name, pin in pins.items() if name != "trigger"}}


def _salvage(whole_text: str) -> Tables:
    lines = (line for line in whole_text.split("\n") if len(line) <= MAX_CHARACTERS)
    lines = (line for line in map(without_comments, lines) if line.strip())
    text = "\n".join(islice(lines, _MAX_SALVAGED_LINES))
    tables: Tables = {}
    for section in re.split(r"(?m)^(?=[ \t]*\[\s*[A-Za-z])", text):
        whole = toml_tables(section)
        tables |= whole if whole and _valid(whole) else _right_lines(section)
    # Of two lines that disagree about a hazard, either may be the one that was meant.
    for section, name in _given_twice(text):
        if section in _HAZARDS:
            tables.pop(section, None)
        elif (section, name) == ("gpio", "trigger"):
            tables = _without_trigger(tables)
    # The slip may be in the very line that gives a switch user their input.
    meant_buttons = re.search(r"(?im)=\W{0,40}buttons?\W*(#|$)", text)
    if meant_buttons and "method" not in tables.get("input", {}):
        tables["input"] = tables.get("input", {}) | {"method": "buttons"}
    return tables


def _given_twice(text: str) -> list[tuple[str, str]]:
    """Each as its section and name."""
    section, counts = "", Counter[tuple[str, str]]()
    for line in text.lower().split("\n"):
        if header := re.match(r"\s*\[+\s*([a-z][\w.]*)", line):
            section = header[1]
        elif name := re.match(r"\s*(\w+)\s*=", line):
            counts[section, name[1]] += 1
    return [place for place, count in counts.items() if count > 1]


def _right_lines(section: str) -> Tables:
    if not (header := re.match(r"\s*\[\s*(\w+)", section)):
        return {}
    kept = f"[{header[1]}]"
    for line in section.split("\n")[1:]:
        tables = toml_tables(f"{kept}\n{line}")
        if tables and _valid(tables):
            kept += f"\n{line}"
    tables = toml_tables(kept)
    return tables if _valid(tables) else {}


def _valid(tables: Tables) -> Settings | None:
    try:
        return Settings.model_validate(tables)
    except ValidationError:
        return None


def _usable(tables: Tables) -> Settings | None:
    """With the console's changes, unless the mistake is in them."""
    if settings := _valid(tables):
        with contextlib.suppress(MindreachError):
            changes = ChangesFile(settings.patient.folder).load().in_use
            return _valid(applied(changes, tables)) or settings
    return settings


def _copy_of(path: Path) -> Path:
    """Not in patient.folder, which may be the very setting that is wrong."""
    key = hashlib.sha256(os.fsencode(path.absolute())).hexdigest()[:16]
    return xdg_folder("XDG_DATA_HOME", ".local/share") / "last-settings" / f"{key}.json"


def _last_good_text(path: Path) -> str | None:
    try:
        stored = parse_json(read_bytes(_copy_of(path)))
        return str(stored["text"]) if stored["format"] == FORMAT else None
    except (OSError, ValueError, KeyError, TypeError):
        return None
