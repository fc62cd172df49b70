"""Keeps Cortex's token through restarts, since only the internet can give a first one."""

import contextlib
import hashlib
import json
from pathlib import Path

from mindreach.errors import MindreachError
from mindreach.store.bounded import parse_json, read_bytes
from mindreach.store.files import make_private_folder, write_atomically
from mindreach.store.settings_headsets import EmotivSettings

FORMAT = 1
FILE_NAME = "emotiv-token.json"


class CortexToken:
    """``text`` is the newest token, or empty. If the card refuses it, memory holds it."""

    def __init__(self, folder: Path, settings: EmotivSettings) -> None:
        self.text = ""
        self._path = folder / FILE_NAME
        self._is_unsaved = False
        issued_to = json.dumps([settings.host, settings.client_id, settings.licence])
        self._issued_to = hashlib.sha256(issued_to.encode()).hexdigest()

    def reload(self) -> None:
        """Another command may have renewed it. One for another app or licence is not used."""
        if self._is_unsaved:
            return
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            stored = parse_json(read_bytes(self._path))
            if (stored["format"], stored["issued_to"]) == (FORMAT, self._issued_to):
                self.text = str(stored["token"])

    def keep(self, text: str) -> None:
        self.text = text
        stored = {"format": FORMAT, "issued_to": self._issued_to, "token": text}
        try:
            make_private_folder(self._path.parent)
            write_atomically(self._path, json.dumps(stored).encode())
            self._is_unsaved = False
        except MindreachError:
            self._is_unsaved = True
