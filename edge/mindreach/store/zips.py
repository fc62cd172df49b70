"""Opens a zip from outside, once it is known that its list of members is harmless."""

import os
import zipfile
import zlib
from pathlib import Path
from typing import IO, cast

from mindreach.store.bounded import MAX_DEPTH, OverLimit, size_in_words

UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError)
_ENTRY_BYTES = 400  # in the list of members: a long name, with its sizes and dates
_MAX_COMMENT_BYTES = 1 << 16
# zipfile unpacks the other kinds with no bound, and a kilobyte of bzip2 can hold a gigabyte.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


def open_zip(source: Path | IO[bytes], max_members: int) -> zipfile.ZipFile:
    """Raises OverLimit, or one of UNREADABLE."""
    if isinstance(source, Path):
        with source.open("rb") as file:
            _check_members(file, max_members)
    else:
        _check_members(source, max_members)
    return zipfile.ZipFile(source)


def read_member(archive: zipfile.ZipFile, name: str, max_bytes: int) -> bytes:
    """``ZipFile.read`` unpacks all that is there, whatever size the member declares."""
    if archive.getinfo(name).file_size > max_bytes:
        raise OverLimit(f"its {name} is over {size_in_words(max_bytes)}")
    with archive.open(name) as member:
        return member.read(max_bytes + 1)


def _check_members(file: IO[bytes], max_members: int) -> None:
    too_many = OverLimit(f"it holds more than {max_members:,} files")
    rationed = _Rationed(file, max_members * _ENTRY_BYTES + _MAX_COMMENT_BYTES, too_many)
    with zipfile.ZipFile(cast(IO[bytes], rationed)) as archive:
        members = archive.infolist()
    if len(members) > max_members:
        raise too_many
    if any(member.filename.count("/") > MAX_DEPTH for member in members):
        raise OverLimit(f"its folders are nested more than {MAX_DEPTH} deep")
    if any(member.compress_type not in _METHODS for member in members):
        raise OverLimit("it was zipped again by a method other than Deflate")


class _Rationed:
    """zipfile reads the whole list in one go, and then spends ten times its size on it."""

    def __init__(self, file: IO[bytes], max_bytes: int, refusal: OverLimit) -> None:
        self._file, self._max_bytes, self._refusal = file, max_bytes, refusal

    def read(self, size: int = -1) -> bytes:
        if size > self._max_bytes:
            raise self._refusal
        return self._file.read(size)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self._file.seek(offset, whence)

    def tell(self) -> int:
        return self._file.tell()
