"""All of one patient's data: backed up, restored or erased, whole or not at all."""

import contextlib
import json
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

from mindreach.errors import MindreachError
from mindreach.store.archive import UNREADABLE, is_inside
from mindreach.store.database import SUFFIX, held_still
from mindreach.store.device import DeviceStore
from mindreach.store.files import make_private_folder, replacing
from mindreach.store.patient import PatientStore

FORMAT = 1
_INDEX = "backup.json"
_ERASED = ".erased-"


def back_up(patient: PatientStore, out: Path) -> int:
    files = [p for p in sorted(patient.folder.rglob("[!.]*")) if p.is_file()]
    # A journal comes and goes, and is settled when its database is held still.
    files = [path for path in files if not path.name.endswith(f"{SUFFIX}-journal")]
    newer = patient.spare_copies()
    files = sorted({*files, *newer})
    if not files:
        raise MindreachError(f"There is nothing stored for {patient.folder.name}. Check the name.")
    with (
        replacing(out) as file,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as backup,
    ):
        backup.writestr(_INDEX, json.dumps({"format": FORMAT, "patient": patient.folder.name}))
        for path in files:
            if path in newer:
                backup.writestr(f"data/{path.name}", newer[path])
                continue
            with held_still(path) if path.suffix == SUFFIX else contextlib.nullcontext():
                backup.write(path, f"data/{path.relative_to(patient.folder)}")
    return len(files)


def patient_in(source: Path) -> str:
    with source.open("rb") as file, _reading(source), zipfile.ZipFile(file) as backup:
        return str(json.loads(backup.read(_INDEX))["patient"])


@contextlib.contextmanager
def _reading(source: Path) -> Iterator[None]:
    try:
        yield
    except (*UNREADABLE, KeyError, ValueError, TypeError):
        raise MindreachError(f"{source} is damaged, or is not a backup. Copy it again.") from None


def restore(source: Path, patient: PatientStore) -> None:
    if any(patient.folder.glob("*")):
        raise MindreachError(
            f"{patient.folder.name} already has data. Erase it, or use another name."
        )
    make_private_folder(patient.folder.parent)
    with (
        source.open("rb") as file,
        tempfile.TemporaryDirectory(dir=patient.folder.parent, prefix=".") as scratch,
    ):
        staging = Path(scratch) / "data"
        with _reading(source), zipfile.ZipFile(file) as backup:
            _check(backup, source, shutil.disk_usage(scratch).free)
            for name in backup.namelist():
                if name.startswith("data/") and not name.endswith("/"):
                    make_private_folder((Path(scratch) / name).parent)
                    with backup.open(name) as member, replacing(Path(scratch) / name) as copy:
                        shutil.copyfileobj(member, copy)
        make_private_folder(staging)
        staging.replace(patient.folder)


def patient_to_erase(device: DeviceStore, name: str) -> PatientStore:
    """One whose erasing was cut short comes before another with much the same name."""
    for doomed in device.folder.glob(f"patients/{_ERASED}*"):
        if doomed.name == _ERASED + name:
            return PatientStore(doomed.with_name(name))
    return device.known_patient(name)


def erase(patient: PatientStore) -> None:
    """Renamed first, so that a power cut cannot leave half a patient in use."""
    doomed = patient.folder.with_name(_ERASED + patient.folder.name)
    if not (patient.folder.exists() or doomed.exists()):
        raise MindreachError(f"There is no patient called {patient.folder.name}. Check the name.")
    patient.discard_spare_copies()
    if doomed.exists():
        shutil.rmtree(doomed)
    if patient.folder.exists():
        shutil.rmtree(patient.folder.rename(doomed))


def _check(backup: zipfile.ZipFile, source: Path, free_bytes: int) -> None:
    if not all(map(is_inside, backup.namelist())):
        raise MindreachError(f"{source} holds paths outside itself. Do not use it.")
    if sum(info.file_size for info in backup.infolist()) > free_bytes:
        raise MindreachError(f"{source} does not fit on this disk. Free some space.")
    if json.loads(backup.read(_INDEX))["format"] != FORMAT:
        raise MindreachError(f"{source} is from a newer release. Update Mindreach.")
