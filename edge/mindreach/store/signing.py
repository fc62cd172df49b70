"""Ed25519 signatures. One covers a bundle's manifest, and through its hashes every member."""

import contextlib
import hashlib
import json
from pathlib import Path

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization as forms
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from mindreach.errors import BundleError
from mindreach.store import archive
from mindreach.store.bounded import parse_json
from mindreach.store.files import write_atomically
from mindreach.store.shelf import DeviceState
from mindreach.store.text_files import read_text

_PURPOSE = b"mindreach model\0"


def key_id(raw_public: bytes) -> str:
    return hashlib.sha256(raw_public).hexdigest()[:16]


def generate_key(path: Path) -> tuple[Path, str]:
    public_path, key = path.with_name(path.name + ".pub"), Ed25519PrivateKey.generate()
    if path.exists() or public_path.exists():
        raise BundleError(
            f"{path} or its .pub exists, and a key is never replaced. Choose another."
        )
    secret = key.private_bytes(forms.Encoding.PEM, forms.PrivateFormat.PKCS8, forms.NoEncryption())
    public = key.public_key().public_bytes(
        forms.Encoding.PEM, forms.PublicFormat.SubjectPublicKeyInfo
    )
    write_atomically(path, secret)
    write_atomically(public_path, public)
    public_path.chmod(0o644)
    return public_path, key_id(key.public_key().public_bytes_raw())


def read_public_key(path: Path) -> bytes:
    try:
        key = forms.load_pem_public_key(read_text(path).encode())
        if isinstance(key, Ed25519PublicKey):
            return key.public_bytes_raw()
    except (ValueError, UnsupportedAlgorithm):
        pass
    raise BundleError(f"{path} is not a public key. Give the .pub file from `model keygen`.")


def sign(path: Path, key_path: Path, version: int, patient: str | None = None) -> bytes:
    """With ``patient``, the signature holds the model to that one person."""
    try:
        key = forms.load_pem_private_key(read_text(key_path).encode(), None)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, Ed25519PrivateKey):
        raise BundleError(f"{key_path} is not a signing key. Make one with `model keygen`.")

    def signature(manifest: bytes) -> bytes:
        signer = key_id(key.public_key().public_bytes_raw())
        return json.dumps({"key": signer, "ed25519": key.sign(_PURPOSE + manifest).hex()}).encode()

    manifest, members = archive.unpack(path)
    owner = {"patient": patient} if patient else {}
    return archive.pack(manifest | {"version": version} | owner, members, signature)


def signer_of(path: Path) -> str | None:
    """The key that a bundle names, unchecked."""
    with contextlib.suppress(ValueError, KeyError, TypeError):
        members = archive.members_of(archive.read_bytes(path), path)
        return str(parse_json(members[archive.SIGNATURE])["key"])
    return None


def verify(path: Path, members: dict[str, bytes], state: DeviceState) -> str:
    """The signer's id. Runs before anything in the bundle is interpreted."""
    if archive.SIGNATURE not in members:
        raise BundleError(f"{path.name} is not signed. Sign it with `mindreach model sign`.")
    try:
        stored = parse_json(members[archive.SIGNATURE])
        signer = str(stored["key"])[:16]
        if signer not in state.trusted_keys:
            standing = (
                "has been revoked. Sign it with another"
                if signer in state.revoked_keys
                else "is not trusted here. If it is yours, run `mindreach model trust KEY.pub`"
            )
            raise BundleError(f"The key that signed {path.name} {standing}.")
        key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(state.trusted_keys[signer]))
        key.verify(bytes.fromhex(stored["ed25519"]), _PURPOSE + members[archive.MANIFEST])
    except (InvalidSignature, ValueError, KeyError, TypeError):
        raise BundleError(f"{path.name} was altered after it was signed. Get a new copy.") from None
    return signer
