"""A backup under a passphrase: two files of the age format (age-encryption.org/v1), in a zip.

The library takes a passphrase only for what fits in memory, and a backup may not. So the
passphrase locks a new key, and the backup is streamed to that key, as ``age -d -i`` expects.
"""

import io
import json
import zipfile
from collections.abc import Iterator
from typing import IO

import pyrage

from mindreach.errors import MindreachError
from mindreach.store.zips import read_member

FORMAT = 2
INDEX = "backup.json"
MAX_HEADING_BYTES = 1 << 16  # of the index, and of the key
_KEY = "key.age"
_DATA = "backup.zip.age"


def is_locked(backup: zipfile.ZipFile) -> bool:
    return _DATA in backup.namelist()


def lock(chunks: Iterator[bytes], out: IO[bytes], passphrase: str) -> None:
    identity = pyrage.x25519.Identity.generate()
    key = pyrage.passphrase.encrypt(f"{identity}\n".encode(), passphrase)
    with zipfile.ZipFile(out, "w") as wrapper:
        wrapper.writestr(zipfile.ZipInfo(INDEX), json.dumps({"format": FORMAT, "locked": "age"}))
        wrapper.writestr(zipfile.ZipInfo(_KEY), key)
        with (
            wrapper.open(zipfile.ZipInfo(_DATA), "w", force_zip64=True) as member,
            _Relay(chunks, member) as relay,
        ):
            pyrage.encrypt_io(relay, relay, [identity.to_public()])


def unlock(wrapper: zipfile.ZipFile, out: IO[bytes], passphrase: str) -> None:
    """Raises a ValueError if it is damaged."""
    try:
        key = pyrage.passphrase.decrypt(read_member(wrapper, _KEY, MAX_HEADING_BYTES), passphrase)
    except pyrage.DecryptError as error:
        if "work" in str(error).lower():
            raise MindreachError(
                "This device is too slow to open that backup. Open it with `age` on a computer."
            ) from None
        raise MindreachError("That is not this backup's passphrase. Try again.") from None
    with wrapper.open(_DATA) as member:
        chunks = iter(lambda: member.read(1 << 20), b"")
        try:
            with _Relay(chunks, out) as relay:
                identity = pyrage.x25519.Identity.from_str(key.decode().strip())
                pyrage.decrypt_io(relay, relay, [identity])
        except (pyrage.DecryptError, pyrage.IdentityError, OSError):
            if relay.error:
                raise
            raise ValueError("it cannot be decrypted") from None


class _Relay(io.RawIOBase):
    """Reads chunks, and writes to a file. The library drops or rewords our errors, so the first
    is kept and raised on the way out."""

    def __init__(self, chunks: Iterator[bytes], out: IO[bytes]) -> None:
        self.error: BaseException | None = None
        self._chunks, self._out, self._unread = chunks, out, io.BytesIO()

    def read(self, size: int = -1) -> bytes:
        try:
            while not (content := self._unread.read(size)):
                if (chunk := next(self._chunks, None)) is None:
                    break
                self._unread = io.BytesIO(chunk)
            return content
        except BaseException as error:
            self.error = self.error or error
            raise OSError from None

    def write(self, content: bytes) -> int:  # type: ignore[override]
        try:
            return self._out.write(content)
        except BaseException as error:
            self.error = self.error or error
            raise OSError from None

    def __exit__(self, *raised: object) -> None:
        if self.error:
            raise self.error from None
