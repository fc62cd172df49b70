"""The device's data folder: its patients, each kept apart, and which model is in use."""

import contextlib
import hashlib
import os
import time
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from mindreach.errors import MindreachError
from mindreach.store.bundle import Bundle, base_model_path, load_bundle
from mindreach.store.files import locked, make_private_folder, write_atomically
from mindreach.store.patient import PatientStore
from mindreach.store.wording import folded, not_found, quoted, tidy_name

SHIPPED = "shipped"
_ABANDONED_SECONDS = 600
_MAX_NAME_CHARACTERS = 60


class DeviceState(BaseModel):
    format: Literal[1] = 1
    patient: str = "default"
    model: str = SHIPPED
    previous_model: str | None = None
    unproven_starts: int | None = None
    """Since the model was installed; None once it has run well."""
    versions: dict[str, int] = {SHIPPED: 0}
    withdrawn: list[str] = []
    """Models that were rolled back."""
    trusted_keys: dict[str, str] = {}
    revoked_keys: list[str] = []


class DeviceStore:
    """The data folder: ``device.json``, the installed models, and a folder for each patient."""

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder).expanduser()
        self._path = self.folder / "device.json"

    def state(self) -> DeviceState:
        try:
            return DeviceState.model_validate_json(self._path.read_bytes())
        except (FileNotFoundError, NotADirectoryError):
            return DeviceState()
        except (OSError, ValidationError):
            raise MindreachError(
                f"{self._path} is damaged, or from a newer release. Move it away, then choose "
                "the patient and trust the keys again."
            ) from None

    @contextlib.contextmanager
    def changing(self) -> Iterator[DeviceState]:
        """One writer at a time; the state is saved, whole, on the way out."""
        with locked(self.folder):
            state = self.state()
            yield state
            write_atomically(self._path, state.model_dump_json(indent=1).encode())

    def patient(self, name: str | None = None) -> PatientStore:
        """The one in use, or the one of this name in any case, who may be new."""
        name = self.state().patient if name is None else self._as_known(name)
        if not _is_a_name(name):
            raise MindreachError(
                f"{quoted(name)} cannot be a patient's name. Start with a letter or digit, and use "
                f"up to {_MAX_NAME_CHARACTERS} of those, spaces, hyphens, apostrophes and dots."
            )
        return PatientStore(self.folder / "patients" / name)

    def known_patient(self, name: str | None = None) -> PatientStore:
        """As ``patient``, but a slip in the name is refused."""
        patient = self.patient(name)
        if name is not None and patient.folder.name not in (known := self._known_names()):
            raise not_found("patient called", name, known, "patient list")
        return patient

    def use_patient(self, name: str) -> tuple[str, bool]:
        """Gives the name as it is kept, and whether the patient is new."""
        with self.changing() as state:
            folder = self.patient(name).folder
            new = not folder.is_dir()
            make_private_folder(folder)
            state.patient = folder.name
        return folder.name, new

    def _known_names(self) -> list[str]:
        """The one in use has no folder until something is saved."""
        names = set(self.patients())
        with contextlib.suppress(MindreachError):  # a damaged state must not stop a backup
            names.add(self.state().patient)
        return sorted(names)

    def _as_known(self, name: str) -> str:
        """Folders that differ only by case are each found by their own spelling."""
        known = self._known_names()
        for key in (str, tidy_name, folded):
            matches = [each for each in known if key(each) == key(name)]
            if len(matches) > 1:
                raise MindreachError(
                    f"{quoted(name)} could be {' or '.join(map(quoted, matches))}. Spell it "
                    "exactly."
                )
            if matches:
                return matches[0]
        return tidy_name(name)

    def patients(self) -> list[str]:
        return sorted(path.name for path in self.folder.glob("patients/[!.]*") if path.is_dir())

    def name(self) -> str:
        """Tells this device's receipts from another's on the same stick."""
        machine = Path("/etc/machine-id")
        identity = machine.read_bytes() if machine.exists() else b""
        return f"{os.uname().nodename}-{hashlib.sha256(identity).hexdigest()[:6]}"

    def model_path(self, model: str) -> Path:
        return base_model_path() if model == SHIPPED else self.folder / "models" / f"{model}.bundle"

    def base(self) -> Bundle:
        return load_bundle(self.model_path(self.state().model))

    def recover(self) -> None:
        """Finishes or undoes whatever a power cut interrupted."""
        if any(self.folder.glob("patients/*/profile-next.bundle")):
            with self.changing() as state:
                for name in self.patients():
                    self.patient(name).settle_staged_profile(state.model)
        for pattern in (".*.json.*", "models/.*", "patients/*/.*.*"):
            for path in self.folder.glob(pattern):
                if path.is_file() and time.time() - path.stat().st_mtime > _ABANDONED_SECONDS:
                    path.unlink()


def _is_a_name(name: str) -> bool:
    """One folder's name, and not a hidden one. Many scripts write vowels as combining marks."""
    return (
        0 < len(name) <= _MAX_NAME_CHARACTERS
        and (name[0].isalnum() or name[0] == "_")
        and all(c.isalnum() or c in "_ -'." or unicodedata.category(c)[0] == "M" for c in name)
    )
