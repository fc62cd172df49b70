"""Owner-only files that are replaced whole or not at all."""

import contextlib
import fcntl
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from mindreach.errors import MindreachError
from mindreach.locale import N_


def write_atomically(path: Path, content: bytes) -> None:
    with replacing(path) as file:
        file.write(content)


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """After a crash or power cut, ``path`` holds either what it held or all that was written."""
    try:
        descriptor, temporary = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
        try:
            with os.fdopen(descriptor, "wb") as file:
                yield file
                file.flush()
                os.fsync(descriptor)
            Path(temporary).replace(path)
        finally:
            Path(temporary).unlink(missing_ok=True)
        _sync_folder(path.parent)
    except OSError as error:
        raise MindreachError(
            f"Cannot write {path}: {error.strerror}. Check the folder and its free space."
        ) from None


def make_private_folder(path: Path) -> None:
    try:
        for folder in (*reversed(path.parents), path):
            if not folder.is_dir():
                folder.mkdir(mode=0o700, exist_ok=True)
    except OSError as error:
        raise MindreachError(
            f"Cannot make the folder {path}: {error.strerror}. Choose another."
        ) from None


@contextlib.contextmanager
def locked(folder: Path, wait: bool = True) -> Iterator[None]:
    """One writer at a time, of whatever process. It makes the folder."""
    make_private_folder(folder)
    lock = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX if wait else fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise MindreachError(N_("A command is changing that just now. Try again.")) from None
        yield
    finally:
        os.close(lock)


def stamp_of(path: Path) -> tuple[int, int, int] | None:
    """Changes whenever the file does. None if there is no file."""
    try:
        facts = path.stat()
    except OSError:
        return None
    return facts.st_ino, facts.st_mtime_ns, facts.st_size


def check_writable(path: Path, inputs: list[Path]) -> None:
    """Refuse a hopeless or harmful output path before any long work."""
    if path.is_dir():
        raise MindreachError(f"{path} is a folder. Give a file name.")
    if path.exists() and not path.is_file():
        raise MindreachError(f"{path} is not an ordinary file. Give another name.")
    if not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise MindreachError(f"Cannot write in {path.parent}. Make that folder, or choose another.")
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise MindreachError(f"{path} is one of the inputs and would be lost. Give another name.")


def _sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
