"""What install.sh asks about the console. It runs on the Python of an installed version."""

import contextlib
import os
import re
import ssl
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from mindreach.errors import MindreachError
from mindreach.store.device import DeviceStore
from mindreach.store.files import replacing
from mindreach.store.settings import Settings
from mindreach.store.settings_fallback import load_or_fall_back
from mindreach.store.settings_file import parse_toml, toml_tables, usual_path
from mindreach.store.toml_text import read_toml

_LOOPBACK = {"0.0.0.0": "127.0.0.1", "::": "::1"}
_HANDSHAKE_SECONDS = 10.0
# For each way in which TOML can write the table: what to find, and what to put there.
_EDITS = (
    (r"\bfalse\b", "true"),
    (r"""(?m)^[ \t]*\[[ \t]*["']?console\b.*""", r"\g<0>\nenabled = true"),
    (r"""(?m)^(?=[ \t]*["']?console\b)""", r"console.enabled = true\n"),
    (r"\{", "{ enabled = true,"),
    (r"\{", "{ enabled = true "),
    (r"\n?\Z", r"\n\n[console]\nenabled = true\n"),
)


def turn_on(path: Path) -> None:
    """Comments, owner and mode are kept. A file with a mistake in it is left alone."""
    text = read_toml(path)
    if not text.strip():  # the device is on its last good settings, which a new line would end
        raise MindreachError(f"{path} is empty. Put the settings back, or write format = 1 in it.")
    if parse_toml(Settings, text, path).console.enabled:
        return
    wanted = toml_tables(text)
    wanted["console"] = wanted.get("console", {}) | {"enabled": True}
    edited = next((each for each in _edits_of(text) if toml_tables(each) == wanted), None)
    if edited is None:
        raise MindreachError(f"Write enabled = true under [console] in {path}.")
    before = path.stat()
    with replacing(path.resolve()) as file:
        os.fchown(file.fileno(), before.st_uid, before.st_gid)
        os.fchmod(file.fileno(), before.st_mode)
        file.write(edited.encode())


def _edits_of(text: str) -> Iterator[str]:
    for pattern, replacement in _EDITS:
        for found in re.finditer(pattern, text, re.IGNORECASE):
            yield text[: found.start()] + found.expand(replacement) + text[found.end() :]


def answers(settings: Settings, seconds: float) -> bool:
    """With this device's own certificate, since another program may have the port."""
    place = _LOOPBACK.get(settings.console.address, settings.console.address), settings.console.port
    own = DeviceStore(settings.patient.folder).console_folder / "certificate.pem"
    deadline = time.monotonic() + seconds
    while True:
        with contextlib.suppress(OSError):
            if ssl.get_server_certificate(place, timeout=_HANDSHAKE_SECONDS) in own.read_text():
                return True
        if time.monotonic() >= deadline:
            return False
        time.sleep(1)


def main(task: str, seconds: str = "0") -> bool:
    if task == "turn-on":
        turn_on(usual_path())
        return True
    settings = load_or_fall_back(None).settings
    return settings.console.enabled and (task == "is-on" or answers(settings, float(seconds)))


if __name__ == "__main__":
    try:
        sys.exit(0 if main(*sys.argv[1:]) else 1)
    except MindreachError as error:
        sys.exit(str(error))
