"""One patient's folder: profile, calibration recordings, typed text and learned words."""

import json
import time
from itertools import count
from pathlib import Path
from typing import Any

from mindreach.errors import MindreachError
from mindreach.recordings.recording import Recording
from mindreach.store.bundle import Bundle, load_bundle, save_bundle
from mindreach.store.files import make_private_folder, write_atomically

FORMAT = 1


class PatientStore:
    def __init__(self, folder: Path) -> None:
        self.folder = folder.expanduser()
        self.profile_path = self.folder / "profile.bundle"
        self._unreadable: set[str] = set()

    def load_profile(self) -> Bundle | None:
        return load_bundle(self.profile_path) if self.profile_path.exists() else None

    def save_profile(self, bundle: Bundle) -> None:
        make_private_folder(self.folder)
        save_bundle(bundle, self.profile_path)

    def save_calibration(self, recording: Recording) -> Path:
        from mindreach.recordings.writer import write_bdf

        make_private_folder(self.folder)
        make_private_folder(self.folder / "recordings")
        path = _unused(
            self.folder / "recordings", time.strftime("calibration-%Y%m%d-%H%M%S"), "bdf"
        )
        write_bdf(recording, path)
        return path

    def load_text(self) -> str:
        return self._load("text", str)

    def save_text(self, text: str) -> None:
        self._save("text", text)

    def load_words(self) -> dict[str, int]:
        """Counts of runs of one to three words, joined by spaces."""
        return self._load("words", dict)

    def save_words(self, counts: dict[str, int]) -> None:
        self._save("words", counts)

    def _load(self, name: str, kind: type) -> Any:
        path = self.folder / f"{name}.json"
        try:
            stored = json.loads(path.read_bytes())
            value = stored[name]
            counts = value.values() if isinstance(value, dict) else ()
            counted = all(isinstance(number, int) and number > 0 for number in counts)
            if stored["format"] == FORMAT and isinstance(value, kind) and counted:
                return value
        except (FileNotFoundError, NotADirectoryError):
            return kind()
        except (OSError, ValueError, KeyError, TypeError):
            pass
        self._unreadable.add(name)
        raise MindreachError(
            f"{path} is damaged, or from a newer release. It will be kept under another name; "
            "ask the technician to look at it."
        )

    def _save(self, name: str, value: object) -> None:
        path = self.folder / f"{name}.json"
        make_private_folder(self.folder)
        if name in self._unreadable:
            path.rename(_unused(self.folder, f"{name}-unreadable", "json"))
            self._unreadable.remove(name)
        write_atomically(path, json.dumps({"format": FORMAT, name: value}).encode())


def _unused(folder: Path, stem: str, suffix: str) -> Path:
    paths = (folder / f"{stem}{f'-{n}' if n > 1 else ''}.{suffix}" for n in count(1))
    return next(path for path in paths if not path.exists())
