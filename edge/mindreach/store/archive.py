"""The zip that holds a bundle: a manifest, its hash, and members that the manifest hashes."""

import hashlib
import io
import json
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mindreach.errors import BundleError
from mindreach.store.bounded import OverLimit, parse_json
from mindreach.store.wording import printable, shortened
from mindreach.store.zips import UNREADABLE, open_zip

FIRST_FORMAT, LATEST_FORMAT = 1, 2
MAX_BYTES = 64 << 20
MAX_MEMBERS = 256
MANIFEST = "manifest.json"
SIGNATURE = "signature.json"
_MAX_CAUSE_CHARACTERS = 240
_MANIFEST_HASH = "manifest.sha256"


def pack(
    manifest: dict[str, Any],
    members: dict[str, bytes],
    sign: Callable[[bytes], bytes] | None = None,
) -> bytes:
    hashes = {name: _sha256(content) for name, content in members.items()}
    text = json.dumps({"format": FIRST_FORMAT, **manifest, "hashes": hashes}, indent=1).encode()
    everything = {MANIFEST: text, _MANIFEST_HASH: _sha256(text).encode(), **members}
    if sign:
        everything[SIGNATURE] = sign(text)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in everything.items():
            # ZipInfo's fixed date makes equal bundles equal byte for byte.
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 9)
    return buffer.getvalue()


def unpack(path: Path) -> tuple[dict[str, Any], dict[str, bytes]]:
    """The manifest and the other members, every byte checked."""
    return checked(members_of(read_bytes(path), path), path)


def checked(members: dict[str, bytes], path: Path) -> tuple[dict[str, Any], dict[str, bytes]]:
    members = {name: content for name, content in members.items() if name != SIGNATURE}
    if MANIFEST not in members:
        raise BundleError(f"{path} is not a Mindreach bundle. Check that it is the right file.")
    text = members.pop(MANIFEST)
    if members.pop(_MANIFEST_HASH, None) != _sha256(text).encode():
        raise damaged(path, "the manifest does not match its hash")
    try:
        manifest = parse_json(text)
        version, hashes = manifest["format"], dict(manifest["hashes"])
    except OverLimit as error:
        raise damaged(path, f"the manifest cannot be read, as {error}") from None
    except (ValueError, KeyError, TypeError):
        raise damaged(path, "the manifest cannot be read") from None
    if not isinstance(version, int | float):
        raise damaged(path, "its format is not a number")
    if version not in range(FIRST_FORMAT, LATEST_FORMAT + 1):
        raise BundleError(
            f"{path} has bundle format {version}; this release reads up to {LATEST_FORMAT}. "
            "Update Mindreach."
        )
    for name in sorted(hashes.keys() | members.keys()):
        if name not in members:
            raise damaged(path, f"{name} is missing")
        if hashes.get(name) != _sha256(members[name]):
            raise damaged(path, f"{name} does not match its hash")
    return manifest, members


def damaged(path: Path, cause: str) -> BundleError:
    cause = shortened(printable(cause), _MAX_CAUSE_CHARACTERS)  # it may quote the manifest
    return BundleError(f"The bundle {path} is damaged: {cause}. Copy it or make it again.")


def is_inside(name: str) -> bool:
    return not name.startswith("/") and "\\" not in name and ".." not in name.split("/")


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            too_big = path.stat().st_size > MAX_BYTES
            content = b"" if too_big else file.read(MAX_BYTES)
    except OSError as error:
        raise BundleError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if too_big:
        raise BundleError(f"{path} is over {MAX_BYTES >> 20} MB, too large for a bundle. Check it.")
    return content


def members_of(content: bytes, path: Path) -> dict[str, bytes]:
    try:
        with open_zip(io.BytesIO(content), MAX_MEMBERS) as archive:
            if sum(info.file_size for info in archive.infolist()) > MAX_BYTES:
                raise damaged(path, f"it unpacks to more than {MAX_BYTES >> 20} MB")
            if not all(map(is_inside, archive.namelist())):
                raise damaged(path, "it holds paths outside itself")
            if len(set(archive.namelist())) < len(archive.namelist()):
                raise damaged(path, "it holds a member twice")
            # Read with a bound: a member can be far larger than it declares.
            return {i.filename: archive.open(i).read(i.file_size + 1) for i in archive.infolist()}
    except OverLimit as error:
        raise damaged(path, str(error)) from None
    except (*UNREADABLE, ValueError, OSError):
        raise BundleError(f"{path} is damaged, or is not a bundle. Copy it again.") from None


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
