"""Settings files and rehab protocols."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import BaseModel

from mindreach.store.protocol import PRESETS, Protocol, load_protocol
from mindreach.store.settings import Settings
from mindreach.store.settings_fallback import load_or_fall_back
from mindreach.store.settings_file import load_settings
from mindreach.store.text_files import encoding_of
from mindreach.store.toml_text import tomllib

from .target import Target, accepted, stateless

_IN_USE = """format = 1
[Headset] # Größe
Kind = "Emotiv"
electrodes = ["C3", 'cz']
[emotiv]
flex_mappings = { CMS = "TP9", DRL = "TP10", "LA" = "C3" }
[patient]
folder = '''~/data'''
[speller]
language = "de"
phrases = ["Grüße", \"\"\"a "b" # c\"\"\", "\\u00e9"]
[input]
method = "buttons"
[flicker]
seizure_warning_acknowledged = True
[gpio]
trigger = 0x10
[arm]
kind = "hobby"
keep_out = [[0, 0, 0, 1, 1, 1e2]]
[[arm.objects]]
tag = 1
name = "Cup"
height_mm = 95
"""
_WORDS = (
    b'"""', b"'''", b"\\", b"\\n", b"\\u0000", b"#", b"[" * 600, b"{a=" * 400, b"a." * 40,
    b"inf", b"nan", b"TRUE", b"1979-05-27T07:32:00Z", b"[[", b"]]", b"{}", b"[]", b"\xef\xbb\xbf",
    b"\r", b"\xcd\xe5\xf2", b"\ninput = 1\n", b"\n[[gpio]]\n", b"\n[[input]]\n", b"9" * 99,
)  # fmt: skip


def check_settings(data: bytes, folder: Path) -> bool:
    path = folder / "settings.toml"
    settings = _check(data, path, Settings, load_settings)
    path.write_bytes(data)
    loaded = load_or_fall_back(path)  # the service must start, whatever the file holds
    assert bool(loaded.problem) == (settings is None)
    assert len(loaded.problem) < 1000 + len(str(path))
    if settings:
        assert loaded.settings == settings
    else:
        assert loaded.settings.gpio.trigger is None, "a file with a mistake armed the trigger"
        _check_it_falls_back(data, folder / "edited.toml")
    return settings is not None


def _check_it_falls_back(data: bytes, path: Path) -> None:
    if not path.exists():
        path.write_bytes(_IN_USE.encode())
        load_or_fall_back(path).remember()
    path.write_bytes(data)
    loaded = load_or_fall_back(path)
    assert loaded.settings.speller.language == "de" or "The trigger is off" in loaded.problem


def check_protocol(data: bytes, folder: Path) -> bool:
    path = folder / "protocol.toml"
    return _check(data, path, Protocol, lambda path: load_protocol(str(path))) is not None


def _check(data: bytes, path: Path, model: type[BaseModel], load: Callable[[Path], Any]) -> Any:
    def read(content: bytes) -> Any:
        path.write_bytes(content)
        return accepted(lambda: load(path))

    result = read(data)
    if plain := _by_the_standard(data, model):
        assert result == plain, "it is not read as TOML's own parser reads it"
    if result:
        shouted = tomli_w.dumps(_shouted(result.model_dump(exclude_none=True)))
        assert read(shouted.encode()) == result, "the letter case of the names mattered"
        remark = b"# " + data.translate(None, b"\r\n\0") + b"\n"
        if data.isascii() and encoding_of(data) == encoding_of(remark + data) == "utf-8-sig":
            assert read(remark + b"# \x81\xe9\xff\n" + data) == result, "a comment mattered"
    return result


def _by_the_standard(data: bytes, model: type[BaseModel]) -> BaseModel | None:
    """None also where a limit may apply."""
    try:
        tables = tomllib.loads(data.decode())
        is_within_limits = not re.search(rb"[\w-]{101}", data)
        return model.model_validate(tables) if tables and is_within_limits else None
    except (ValueError, RecursionError):
        return None


def _shouted(value: Any) -> Any:
    if isinstance(value, dict):
        return {name.upper(): _shouted(each) for name, each in value.items()}
    return [_shouted(each) for each in value] if isinstance(value, list) else value


def settings_seeds(folder: Path) -> list[bytes]:
    defaults = Settings().model_dump(exclude_none=True)
    sections = [tomli_w.dumps({name: table}).encode() for name, table in defaults.items()]
    return [*sections, *(_IN_USE.encode(each) for each in ("utf-8", "cp1252", "utf-16"))]


def protocol_seeds(folder: Path) -> list[bytes]:
    tables = [Protocol(name="Übung").model_dump(), *PRESETS.values()]
    texts = [tomli_w.dumps(each) for each in tables]
    return [*(text.encode() for text in texts), texts[0].encode("cp1252")]


SETTINGS = Target(stateless(check_settings), settings_seeds, _WORDS)
PROTOCOL = Target(stateless(check_protocol), protocol_seeds, _WORDS)
