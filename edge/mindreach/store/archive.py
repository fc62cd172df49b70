"""The zip that holds a bundle: a manifest, its hash, and members that the manifest hashes."""

import hashlib
import io
import json
import zipfile
import zlib
from pathlib import Path
from typing import Any

from mindreach.errors import BundleError

FORMAT = 1
MAX_BYTES = 64 << 20
_MANIFEST, _MANIFEST_HASH = "manifest.json", "manifest.sha256"
_UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError)


def pack(manifest: dict[str, Any], members: dict[str, bytes]) -> bytes:
    hashes = {name: _sha256(content) for name, content in members.items()}
    text = json.dumps({"format": FORMAT, **manifest, "hashes": hashes}, indent=1).encode()
    everything = {_MANIFEST: text, _MANIFEST_HASH: _sha256(text).encode(), **members}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in everything.items():
            # ZipInfo's fixed date makes equal bundles equal byte for byte.
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 9)
    return buffer.getvalue()


def unpack(path: Path) -> tuple[dict[str, Any], dict[str, bytes]]:
    """The manifest and the other members, every byte checked."""
    members = _read_members(path)
    if _MANIFEST not in members:
        raise BundleError(f"{path} is not a Mindreach bundle. Make one with `mindreach calibrate`.")
    text = members.pop(_MANIFEST)
    if members.pop(_MANIFEST_HASH, None) != _sha256(text).encode():
        raise damaged(path, "the manifest does not match its hash")
    try:
        manifest = json.loads(text)
        version, hashes = manifest["format"], dict(manifest["hashes"])
    except (ValueError, KeyError, TypeError):
        raise damaged(path, "the manifest cannot be read") from None
    if version != FORMAT:
        raise BundleError(
            f"{path} has bundle format {version}; this release reads {FORMAT}. Update Mindreach."
        )
    for name in sorted(hashes.keys() | members.keys()):
        if name not in members:
            raise damaged(path, f"{name} is missing")
        if hashes.get(name) != _sha256(members[name]):
            raise damaged(path, f"{name} does not match its hash")
    return manifest, members


def damaged(path: Path, cause: str) -> BundleError:
    return BundleError(f"The bundle {path} is damaged: {cause}. Copy it or make it again.")


def _read_members(path: Path) -> dict[str, bytes]:
    try:
        file = path.open("rb")
    except OSError as error:
        raise BundleError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    try:
        with file, zipfile.ZipFile(file) as archive:
            if sum(info.file_size for info in archive.infolist()) > MAX_BYTES:
                raise damaged(path, f"it unpacks to more than {MAX_BYTES >> 20} MB")
            return {info.filename: archive.read(info) for info in archive.infolist()}
    except (*_UNREADABLE, ValueError, OSError):
        raise BundleError(
            f"{path} is damaged, or is not a bundle. Copy it again, or make one with "
            "`mindreach calibrate`."
        ) from None


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
