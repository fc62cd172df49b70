"""All of one patient's data, backed up or restored whole or not at all."""

import contextlib
import errno
import io
import json
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

from mindreach.errors import MindreachError
from mindreach.store import encryption, transaction
from mindreach.store.archive import is_inside
from mindreach.store.bounded import OverLimit, parse_json
from mindreach.store.database import SUFFIX, held_still
from mindreach.store.dates import known_time
from mindreach.store.device import DeviceStore
from mindreach.store.encryption import INDEX
from mindreach.store.erasure import RESTORING
from mindreach.store.files import (
    holding,
    locked,
    make_private_folder,
    remove_if_abandoned,
    replacing,
    sync_folder,
)
from mindreach.store.outgoing import outgoing
from mindreach.store.patient import PatientStore
from mindreach.store.zips import UNREADABLE, open_zip, read_member

FORMAT = 1
_MAX_FILES = 50_000
_CHUNK_BYTES = 1 << 20
_CARD_ERRORS = (errno.ENOSPC, errno.EROFS, errno.EDQUOT, errno.EFBIG)


def back_up(
    device: DeviceStore,
    patient: PatientStore,
    out: Path,
    passphrase: str = "",
    with_draft: bool = True,
) -> int:
    """Gives the number of files. The draft is the text that is still being typed."""
    files = _snapshot(device, patient)
    if not with_draft:
        files = {path: content for path, content in files.items() if not patient.is_draft(path)}
    if not files:
        raise MindreachError(f"There is nothing stored for {patient.folder.name}. Check the name.")
    chunks = _zipped(patient, files)
    with outgoing(out) as file:
        if passphrase:
            encryption.lock(chunks, file, passphrase)
        else:
            file.writelines(chunks)
    return len(files)


def open_backup(source: Path | IO[bytes]) -> zipfile.ZipFile:
    return open_zip(source, _MAX_FILES)


def is_locked(source: Path) -> bool:
    with _reading(source), open_backup(source) as backup:
        return encryption.is_locked(backup)


def restore(
    source: Path,
    device: DeviceStore,
    name: str | None,
    passphrase: str,
    is_owner: bool = True,
    vet: Callable[[PatientStore], None] | None = None,
) -> PatientStore:
    """Without ``name``, it takes the one in the backup.

    Only the data folder's owner may restore the patient who is in use. ``vet`` may change what has
    been unpacked, or refuse it.
    """
    make_private_folder(device.patients_folder)
    with _opened(source, device, passphrase) as backup:
        with _reading(source):
            patient = device.patient(name or str(_index(backup)["patient"]))
        if any(patient.folder.glob("*")):
            raise MindreachError(
                f"{patient.folder.name} already has data. Erase it, or use another name."
            )
        if not is_owner and device.is_in_use(patient.folder.name):
            raise MindreachError(f"{patient.folder.name} is in use just now. Use another name.")
        with _staging_for(patient) as staging:
            with _reading(source):
                _unpack(backup, staging)
            if vet:
                vet(PatientStore(staging))
            patient.discard_spare_copies()  # they would be read in place of the backup's
            staging.replace(patient.folder)
    try:
        sync_folder(device.patients_folder)
    except OSError as error:
        raise MindreachError(
            f"{patient.folder.name} is restored, but the card may not keep it ({error.strerror}). "
            "Keep the backup, and check the card."
        ) from None
    return patient


@contextlib.contextmanager
def _staging_for(patient: PatientStore) -> Iterator[Path]:
    """An empty folder. Its lock tells a daemon that starts meanwhile to leave it alone."""
    staging = patient.folder.with_name(RESTORING + patient.folder.name)
    remove_if_abandoned(staging)
    with locked(staging, patience=0):
        try:
            yield staging
        finally:
            with contextlib.suppress(OSError):
                shutil.rmtree(staging)


def _snapshot(device: DeviceStore, patient: PatientStore) -> dict[Path, bytes | None]:
    """What changes together is read together, between updates. Recordings only grow, and are
    large, so they are left to be read later."""
    files: dict[Path, bytes | None] = {}
    if patient.folder.is_dir():
        with holding(device.patients_folder):
            with contextlib.suppress(MindreachError):  # a failing card is when a backup is wanted
                transaction.settle(device.folder)
            for path in sorted(patient.folder.rglob("[!.]*")):
                # A journal comes and goes, and is settled when its database is held still.
                if path.is_file() and not path.name.endswith(f"{SUFFIX}-journal"):
                    with held_still(path) if path.suffix == SUFFIX else contextlib.nullcontext():
                        files[path] = None if path.suffix == ".bdf" else path.read_bytes()
    return files | patient.spare_copies()


def _zipped(patient: PatientStore, files: dict[Path, bytes | None]) -> Iterator[bytes]:
    spout, now = _Spout(), known_time()

    def entry(name: str) -> zipfile.ZipInfo:
        info = zipfile.ZipInfo(name, now.timetuple()[:6]) if now else zipfile.ZipInfo(name)
        info.compress_type, info.external_attr = zipfile.ZIP_DEFLATED, 0o600 << 16
        return info

    made = now and now.astimezone().isoformat(timespec="seconds")
    with zipfile.ZipFile(spout, "w") as backup:
        index = {"format": FORMAT, "patient": patient.folder.name, "made": made}
        backup.writestr(entry(INDEX), json.dumps(index))
        for path, content in files.items():
            name = f"data/{path.relative_to(patient.folder)}"
            with backup.open(entry(name), "w") as member:
                for chunk in _chunks_of(path) if content is None else [content]:
                    member.write(chunk)
                    yield spout.take()
    yield spout.take()


def _chunks_of(path: Path) -> Iterator[bytes]:
    try:
        with path.open("rb") as file:
            yield from iter(lambda: file.read(_CHUNK_BYTES), b"")
    except OSError as error:
        raise MindreachError(f"Cannot read {path}: {error.strerror}. Try again.") from None


class _Spout(io.BytesIO):
    """Collects a zip as it is written, so that it can be passed on in pieces."""

    def seek(self, *position: int) -> int:
        raise OSError("what has been taken cannot be gone back to")

    def take(self) -> bytes:
        content = self.getvalue()
        super().seek(0)
        self.truncate()
        return content

    def tell(self) -> int:
        raise OSError("zipfile must count for itself")


@contextlib.contextmanager
def _opened(source: Path, device: DeviceStore, passphrase: str) -> Iterator[zipfile.ZipFile]:
    with contextlib.ExitStack() as stack:
        with _reading(source):
            backup = stack.enter_context(open_backup(source))
            if encryption.is_locked(backup):
                _check(backup, source, device, encryption.FORMAT)
                # It has no name, so it goes with this process.
                plain = stack.enter_context(tempfile.TemporaryFile(dir=device.patients_folder))
                encryption.unlock(backup, plain, passphrase)
                backup = stack.enter_context(open_backup(plain))
            _check(backup, source, device, FORMAT)
        yield backup


def _index(backup: zipfile.ZipFile) -> Any:
    return parse_json(read_member(backup, INDEX, encryption.MAX_HEADING_BYTES))


def _unpack(backup: zipfile.ZipFile, staging: Path) -> None:
    for name in backup.namelist():
        if name.startswith("data/") and not name.endswith("/"):
            target = staging / name.removeprefix("data/").lstrip("/")
            make_private_folder(target.parent)
            with backup.open(name) as member, replacing(target) as copy:
                while chunk := _read(member, backup):
                    copy.write(chunk)
    sync_folder(staging)


def _read(member: IO[bytes], backup: zipfile.ZipFile) -> bytes:
    """So that a stick that is pulled out is not taken for a card that is full."""
    try:
        return member.read(_CHUNK_BYTES)
    except OSError as error:
        raise _cannot_read(backup.filename, error) from None


@contextlib.contextmanager
def _reading(source: Path) -> Iterator[None]:
    try:
        yield
    except OverLimit as error:
        raise MindreachError(
            f"{source} cannot be restored: {error}. Use the file that `mindreach backup` made."
        ) from None
    except (*UNREADABLE, KeyError, ValueError, TypeError):
        raise MindreachError(f"{source} is damaged, or is not a backup. Copy it again.") from None
    except OSError as error:
        if error.errno in _CARD_ERRORS:
            raise
        raise _cannot_read(source, error) from None


def _cannot_read(source: object, error: OSError) -> MindreachError:
    return MindreachError(f"Cannot read {source}: {error.strerror}. Check the path and the stick.")


def _check(backup: zipfile.ZipFile, source: Path, device: DeviceStore, version: int) -> None:
    if not all(map(is_inside, backup.namelist())):
        raise MindreachError(f"{source} holds paths outside itself. Do not use it.")
    if _index(backup)["format"] != version:
        raise MindreachError(f"{source} is from a newer release. Update Mindreach.")
    if sum(info.file_size for info in backup.infolist()) > shutil.disk_usage(device.folder).free:
        raise MindreachError(f"{source} does not fit on this disk. Free some space.")
