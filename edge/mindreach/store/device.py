"""The device's data folder: its patients, each kept apart, and which model is in use."""

import contextlib
import hashlib
import os
import re
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from mindreach.errors import MindreachError
from mindreach.store.bundle import Bundle, base_model_path, load_bundle
from mindreach.store.files import locked, write_atomically
from mindreach.store.patient import PatientStore

SHIPPED = "shipped"
_ABANDONED_SECONDS = 600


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
        name = self.state().patient if name is None else name
        if not re.fullmatch(r"\w[\w -]{0,59}", name):
            raise MindreachError(f"{name!r} cannot be a patient's name. Use letters and digits.")
        return PatientStore(self.folder / "patients" / name)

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
