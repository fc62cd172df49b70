"""A bundle's manifest and arrays, behind hashes that are right."""

import hashlib
import io
import json
import zipfile
from pathlib import Path

import numpy as np

from mindreach.signal.settings import FeatureSettings
from mindreach.store import archive
from mindreach.store.bundle import Bundle, load_bundle, packed

from .target import Target, accepted, stateless

_ARRAY = b"\x93NUMPY"


def check(data: bytes, folder: Path) -> bool:
    """The data is a manifest and then an array, or else a whole zip."""
    if not data.startswith(b"PK"):
        manifest, mark, array = data.partition(_ARRAY)
        arrays = _zipped({"weights.npy": mark + array})
        manifest = manifest.replace(b"HASH", _hash(arrays))
        members = {"manifest.json": manifest, "manifest.sha256": _hash(manifest)}
        data = _zipped(members | {"arrays.npz": arrays})
    (folder / "a.bundle").write_bytes(data)
    bundle = accepted(lambda: load_bundle(folder / "a.bundle"))
    assert bundle is None or all(np.isfinite(each).all() for each in bundle.arrays.values())
    return bundle is not None


def _zipped(members: dict[str, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as file:
        for name, member in members.items():
            file.writestr(zipfile.ZipInfo(name), member)
    return content.getvalue()


def _hash(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()


def seeds(folder: Path) -> list[bytes]:
    weights, array = np.eye(2), io.BytesIO()
    np.save(array, weights)
    whole = packed(Bundle("p300", ("a", "b"), ("Cz",), FeatureSettings(), {"weights": weights}))
    manifest = json.loads(archive.members_of(whole, folder)[archive.MANIFEST])
    manifest["hashes"] = {"arrays.npz": "HASH"}
    return [whole, json.dumps(manifest).encode() + array.getvalue()]


_WORDS = (b"[" * 1100, b"9" * 20, b"NaN", b"1e999", b"null", b"\\n", b'"switch": {}, ', b"'|O'")
BUNDLE = Target(stateless(check), seeds, _WORDS)
