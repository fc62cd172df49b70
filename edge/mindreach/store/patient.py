"""One patient's folder: profile, calibration recordings, typed text and learned words."""

import contextlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

from mindreach.errors import BundleError, MindreachError
from mindreach.store.bounded import parse_json, read_bytes
from mindreach.store.bundle import Bundle, Verdict, load_bundle, save_bundle
from mindreach.store.dates import known_time
from mindreach.store.files import make_private_folder, unused_path, write_atomically
from mindreach.store.recording_names import next_name, place_in_order
from mindreach.store.spare import SpareCopy

FORMAT = 1
BEFORE_REHAB = "-before-rehab.bundle"
_INPUT = "profile-input-"
_PREVIOUS = "profile-previous.bundle"
_STAGED_BY_903ED96 = "profile-next.bundle"
_KEPT_IN_MEMORY = ("text.json", "words.json")
_ROOM_BYTES = 10**7  # ten minutes of 16 channels


class PatientStore:
    """Reads and writes one patient's files. Nothing is made until something is saved."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.expanduser()
        self.profile_path = self.folder / "profile.bundle"
        self.previous_path = self.folder / _PREVIOUS
        self.before_update = self.folder / "before-update"
        self.protocol_path = self.folder / "protocol.toml"
        self.words_path = self.folder / "words.json"
        self._unreadable: set[str] = set()

    def load_profile(self) -> Bundle | None:
        return load_bundle(self.profile_path) if self.profile_path.exists() else None

    def save_profile(self, bundle: Bundle) -> None:
        make_private_folder(self.folder)
        self._keep_old_profile(bundle)
        save_bundle(bundle, self.profile_path)

    def _keep_old_profile(self, new: Bundle) -> None:
        """The last profile that worked stays beside the new one, and so does each input's."""
        try:
            old = self.load_profile()
            if old and old.verdict is not Verdict.NOT_YET and not _only_refines(new, old):
                save_bundle(old, self.previous_path)
                if old.kind != new.kind:
                    self.save_input(old)
        except BundleError:
            self.profile_path.rename(unused_path(self.folder, "unreadable-profile", "bundle"))

    def kept_inputs(self) -> list[str]:
        """The kinds of input that have worked for this patient, and been set aside."""
        paths = self.folder.glob(self.input_path("*").name)
        kept = (path for path in paths if not path.name.endswith(BEFORE_REHAB))
        return sorted(path.stem.removeprefix(_INPUT) for path in kept)

    def load_input(self, kind: str) -> Bundle:
        return load_bundle(self.input_path(kind))

    def save_input(self, bundle: Bundle) -> None:
        make_private_folder(self.folder)
        save_bundle(bundle, self.input_path(bundle.kind))

    def input_path(self, kind: str) -> Path:
        return self.folder / f"{_INPUT}{kind}.bundle"

    def exercise_path(self, classes: Sequence[str]) -> Path:
        """Of the model that exercises with these classes have taught."""
        return self.folder / f"profile-{quote('-'.join(sorted(classes)), safe='')}.bundle"

    def profile_paths(self) -> list[Path]:
        """Of all that can come into use: the profile, other inputs, exercises' and rehab's undo."""
        paths = sorted(self.folder.glob("profile*.bundle"))
        return [path for path in paths if path.name not in (_PREVIOUS, _STAGED_BY_903ED96)]

    def readable_fits(self) -> dict[Path, Bundle]:
        """Every profile that they hold, in use or not."""
        fits = {}
        for path in (*self.folder.glob("profile*.bundle"), *self.before_update.glob("*.bundle")):
            with contextlib.suppress(BundleError):
                fits[path] = load_bundle(path)
        return fits

    def is_for_typing(self, path: Path) -> bool:
        is_input = path.name.startswith(_INPUT) and not path.name.endswith(BEFORE_REHAB)
        return path == self.profile_path or is_input

    def settle_staged_profile(self, model_in_use: str) -> None:
        """Release 903ed96 may have been cut short in an update."""
        path = self.folder / _STAGED_BY_903ED96
        if path.exists():
            with contextlib.suppress(BundleError):  # the profile in use is still whole
                if (staged := load_bundle(path)).measured.get("model") == model_in_use:
                    self._keep_old_profile(staged)
                    path.replace(self.profile_path)
            path.unlink(missing_ok=True)

    def recording_paths(self) -> list[Path]:
        """Oldest first."""
        paths = self.folder.glob("recordings/*.bdf")
        return sorted(paths, key=lambda path: place_in_order(path.name))

    def new_recording(self, kind: str, quota_mb: int) -> Path:
        """A path for it, once the oldest recordings that no profile needs have made room."""
        make_private_folder(folder := self.folder / "recordings")
        files = self.recording_paths()
        excess = sum(path.stat().st_size for path in files) + _ROOM_BYTES - quota_mb * 10**6
        for path in self._dispensable(files) if excess > 0 else ():
            if excess > 0:
                excess -= path.stat().st_size
                path.unlink()
        return folder / next_name(kind, (path.name for path in files), known_time())

    def _dispensable(self, files: list[Path]) -> list[Path]:
        try:
            profiles = [load_bundle(path) for path in self.folder.glob("profile*.bundle")]
        except MindreachError:
            return []  # what a damaged profile needs is unknown, and it will need a refit
        needed = {name for profile in profiles for name in profile.measured.get("recordings", ())}
        return [path for path in files if path.name not in needed]

    def is_draft(self, path: Path) -> bool:
        """The file holds text that was typed, and perhaps never said."""
        return path.parent == self.folder and path.match("text*.json")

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
            stored = parse_json(SpareCopy(path).read() or read_bytes(path))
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

    def spare_copies(self) -> dict[Path, bytes]:
        """What the card has refused, by the path that it is meant for."""
        paths = (self.folder / name for name in _KEPT_IN_MEMORY)
        return {path: content for path in paths if (content := SpareCopy(path).read())}

    def discard_spare_copies(self) -> None:
        for name in _KEPT_IN_MEMORY:
            SpareCopy(self.folder / name).erase()

    def _save(self, name: str, value: object) -> None:
        """What the card refuses is kept in memory, and the refusal is still raised."""
        path = self.folder / f"{name}.json"
        content = json.dumps({"format": FORMAT, name: value}).encode()
        spare = SpareCopy(path)
        spare.refresh(content)
        try:
            make_private_folder(self.folder)
            if name in self._unreadable and path.exists():
                path.rename(unused_path(self.folder, f"{name}-unreadable", "json"))
            self._unreadable.discard(name)
            write_atomically(path, content)
        except (MindreachError, OSError):
            if name not in self._unreadable:
                spare.write(content)
            raise
        spare.discard()


def _only_refines(new: Bundle, old: Bundle) -> bool:
    """The same calibration, with a new switch or having learned."""
    origins = [(b.kind, b.measured.get("model"), b.measured.get("recordings")) for b in (new, old)]
    return origins[0] == origins[1] and bool(old.measured.get("recordings"))
