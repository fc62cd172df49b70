"""Reads the settings file, and explains its mistakes."""

import difflib
import re
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from mindreach.errors import SettingsError
from mindreach.store import toml_text
from mindreach.store.bounded import OverLimit
from mindreach.store.settings import Settings, TaggedObject, xdg_folder
from mindreach.store.settings_changes import ChangesFile, Tables, applied
from mindreach.store.spelling import GivenTwice, respelled
from mindreach.store.wording import printable, shortened

Model = TypeVar("Model", bound=BaseModel)

_REPEATED = re.compile(r"Cannot (overwrite|declare|redefine|mutate)|Duplicate")
_ONCE = "Give each section and setting once: letter case makes no difference."
_MAX_QUOTED_CHARACTERS = 200
_MAX_REASON_CHARACTERS = 400


def load_settings(path: Path | None) -> Settings:
    """With no path, the user's own file if there is one, else the defaults."""
    return parse_settings(settings_text(path) or "", path or usual_path())


def settings_text(path: Path | None) -> str | None:
    """None if no file was named, and there is none."""
    if path is None and not usual_path().exists():
        return None
    return toml_text.read_toml(path or usual_path())


def parse_settings(text: str, path: Path) -> Settings:
    """With the console's changes over them."""
    settings = parse_toml(Settings, text, path)
    file = ChangesFile(settings.patient.folder)
    if not (changes := file.load().in_use):
        return settings
    return validated(Settings, applied(changes, toml_tables(text)), f"{file.path}: ")


def parse_toml(model: type[Model], text: str, path: Path) -> Model:
    try:
        tables = respelled(toml_text.parse(text), model)
    except OverLimit as error:
        raise SettingsError(
            f"{path} cannot be read: {error}. Check that it is the right file."
        ) from None
    except GivenTwice as error:
        raise SettingsError(f"{path} gives {error} twice. {_ONCE}") from None
    except ValueError as error:
        remedy = _ONCE if _REPEATED.match(str(error)) else "Correct that line."
        cause = shortened(str(error), _MAX_QUOTED_CHARACTERS)
        raise SettingsError(f"{path} is not valid TOML: {cause}. {remedy}") from None
    return validated(model, tables, f"{path}: ")


def validated(model: type[Model], tables: Tables, source: str = "") -> Model:
    """``source`` starts the message, if one of them is wrong."""
    try:
        return model.model_validate(tables)
    except ValidationError as error:
        raise SettingsError(source + _explain(error.errors()[0], model)) from None


def toml_tables(text: str) -> Tables:
    """Of a settings file, spelled as the settings are. Empty if it is not valid TOML."""
    try:
        return respelled(toml_text.parse(text), Settings)
    except ValueError:
        return {}


def usual_path() -> Path:
    return xdg_folder("XDG_CONFIG_HOME", ".config") / "settings.toml"


def _explain(error: Any, model: type[BaseModel]) -> str:
    place = [part for part in error["loc"] if isinstance(part, str)]
    name = shortened(printable(".".join(place)), _MAX_QUOTED_CHARACTERS)
    if error["type"] == "extra_forbidden":
        section: Any = model.model_fields[place[0]].annotation if len(place) > 1 else model
        section = TaggedObject if len(place) > 2 else section
        known = list(section.model_fields)
        close = difflib.get_close_matches(place[-1].lower(), known, n=1)
        hint = f"Did you mean {close[0]}?" if close else f"Choose from {', '.join(known)}."
        return f"there is no setting {name}. {hint}"
    if error["type"] == "model_type":
        return f"{name} is a section. Write it as [{name}], with its settings below."
    reason = error["msg"].removeprefix("Value error, ").replace("Input should", "It should")
    reason = shortened(printable(reason), _MAX_REASON_CHARACTERS)
    given = shortened(repr(error["input"]), _MAX_QUOTED_CHARACTERS)
    value = "" if isinstance(error["input"], dict) else f" = {given}"
    return f"{name}{value} is not allowed. {reason}." if name else f"{reason}."
