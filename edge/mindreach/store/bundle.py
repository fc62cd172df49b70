"""A bundle: everything that decoding needs, as data. docs/formats.md describes the file."""

import io
from dataclasses import asdict, dataclass, field
from enum import Enum
from pathlib import Path
from tokenize import TokenError
from typing import Any, cast

import numpy as np

from mindreach.errors import SettingsError
from mindreach.signal.settings import FeatureSettings
from mindreach.store import archive
from mindreach.store.bounded import OverLimit
from mindreach.store.files import write_atomically
from mindreach.store.measurements import Measurements
from mindreach.store.shipped import shipped_path
from mindreach.store.zips import UNREADABLE, open_zip, read_member

BASE_MODEL = "network"
"""The kind of a bundle that serves any person and any electrodes."""
_SWITCH = "switch/"
# NumPy reads an array's header as Python, and asks for as much memory as that declares.
_SENSELESS = (
    *UNREADABLE, KeyError, TypeError, ValueError, AttributeError, OSError, SettingsError,
    SyntaxError, TokenError, OverflowError, MemoryError,
)  # fmt: skip


class Verdict(str, Enum):
    GOOD = "good"
    USABLE = "usable"
    NOT_YET = "not yet"


@dataclass(frozen=True)
class NetworkFiles:
    """The int8 CNN (frame to embedding) and GRU (12 embeddings to a logit for each class)."""

    classes: tuple[str, ...]
    encoder: bytes
    sequence: bytes
    test_frames: np.ndarray
    test_logits: np.ndarray
    spline_frames: bool = False
    """It learned from frames drawn by a spline, and not by Clough-Tocher."""


@dataclass(frozen=True)
class MethodFiles:
    """A published method's int8 models, and the signal path that runs them."""

    name: str
    pipeline: str
    models: dict[str, bytes]
    test_vectors: dict[str, np.ndarray]


@dataclass(frozen=True)
class Bundle:
    """A base model, or one person's profile: arrays, int8 networks, and what was measured."""

    kind: str
    """Names the paradigm that decodes it."""
    classes: tuple[str, ...]
    channels: tuple[str, ...]
    """Empty in a base model."""
    features: FeatureSettings
    arrays: dict[str, np.ndarray] = field(default_factory=dict)
    network: NetworkFiles | None = None
    measured: Measurements = field(default_factory=Measurements)
    switch: "Bundle | None" = None
    """The same person's eyes-closed switch."""
    method: MethodFiles | None = None

    @property
    def verdict(self) -> Verdict:
        return Verdict(self.measured.get("verdict", Verdict.NOT_YET))

    @property
    def untested(self) -> bool:
        """Made without the person's trials, so that it has no verdict of theirs."""
        return self.kind == BASE_MODEL or not self.measured

    @property
    def lacks_own_trials(self) -> bool:
        """It is a base model, or a profile that is nothing more."""
        return self.kind == BASE_MODEL or self.measured.get("n_trials") == 0

    @property
    def may_drive_arm(self) -> bool:
        return self.verdict is not Verdict.NOT_YET and not self.features.open_to_eye_movements


NO_MODEL = Bundle(BASE_MODEL, ("left", "right"), (), FeatureSettings())
"""Stands for a base model that cannot be loaded. It judges the signal, and gives no command."""


def as_base_model(bundle: Bundle, model: str | None) -> Bundle:
    """Only the network, for any electrodes. ``model`` is the id that profiles will note."""
    measured = Measurements(model=model)
    if "training" in bundle.measured:
        measured["training"] = bundle.measured["training"]
        measured["fingerprints"] = bundle.measured.get("fingerprints", [])
        channels = bundle.channels or bundle.measured.get("fingerprint_channels", ())
        measured["fingerprint_channels"] = list(channels)
    return Bundle(BASE_MODEL, bundle.classes, (), bundle.features, {}, bundle.network, measured)


def base_model_path() -> Path:
    return shipped_path("base.bundle")


def save_bundle(bundle: Bundle, path: Path) -> None:
    write_atomically(path, packed(bundle))


def packed(bundle: Bundle) -> bytes:
    manifest, members = _flatten(bundle, "")
    # A release that would decode it wrongly must refuse it. All else stays open to that release.
    spline_frames = bundle.network is not None and bundle.network.spline_frames
    if spline_frames or bundle.arrays.keys() & {"tangent_floor", "usual_scores_hops"}:
        manifest["format"] = archive.LATEST_FORMAT
    return archive.pack(manifest, members)


def load_bundle(path: Path) -> Bundle:
    return bundle_from(*archive.unpack(path), path)


def bundle_from(manifest: dict[str, Any], members: dict[str, bytes], path: Path) -> Bundle:
    try:
        if _unpacked_bytes(members) > archive.MAX_BYTES:
            raise OverLimit(f"its arrays unpack to more than {archive.MAX_BYTES >> 20} MB")
        return _rebuild(manifest, members, "")
    except OverLimit as error:
        raise archive.damaged(path, str(error)) from None
    except _SENSELESS as error:
        raise archive.damaged(path, f"its contents make no sense ({error})") from None


def _unpacked_bytes(members: dict[str, bytes]) -> int:
    """An ``.npz`` is a zip of its own."""
    total = 0
    for name, content in members.items():
        if name.endswith(".npz"):
            with open_zip(io.BytesIO(content), archive.MAX_MEMBERS) as arrays:
                total += sum(info.file_size for info in arrays.infolist())
    return total


def _flatten(bundle: Bundle, prefix: str) -> tuple[dict[str, Any], dict[str, bytes]]:
    manifest: dict[str, Any] = {
        "kind": bundle.kind,
        "classes": bundle.classes,
        "channels": bundle.channels,
        "features": asdict(bundle.features),
        "open_to_eye_movements": bundle.features.open_to_eye_movements,
        "measured": bundle.measured,
    }
    members = {f"{prefix}arrays.npz": _npz(bundle.arrays)}
    if network := bundle.network:
        manifest["network"] = {"classes": network.classes, "spline_frames": network.spline_frames}
        members[f"{prefix}encoder.tflite"] = network.encoder
        members[f"{prefix}sequence.tflite"] = network.sequence
        vectors = {"frames": network.test_frames, "logits": network.test_logits}
        members[f"{prefix}test_vectors.npz"] = _npz(vectors)
    if method := bundle.method:
        names = {"name": method.name, "pipeline": method.pipeline, "models": list(method.models)}
        manifest["method"] = names
        members |= {f"{prefix}{name}.tflite": model for name, model in method.models.items()}
        members[f"{prefix}test_vectors.npz"] = _npz(method.test_vectors)
    if bundle.switch:
        manifest["switch"], switch_members = _flatten(bundle.switch, prefix + _SWITCH)
        members |= switch_members
    return manifest, members


def _rebuild(manifest: dict[str, Any], members: dict[str, bytes], prefix: str) -> Bundle:
    network = None
    if "network" in manifest:
        vectors = _arrays(members[f"{prefix}test_vectors.npz"])
        network = NetworkFiles(
            tuple(manifest["network"]["classes"]),
            members[f"{prefix}encoder.tflite"],
            members[f"{prefix}sequence.tflite"],
            vectors["frames"],
            vectors["logits"],
            bool(manifest["network"].get("spline_frames")),
        )
    method = None
    if "method" in manifest:
        names = manifest["method"]
        method = MethodFiles(
            str(names["name"]),
            str(names["pipeline"]),
            {name: members[f"{prefix}{name}.tflite"] for name in names["models"]},
            _arrays(members[f"{prefix}test_vectors.npz"]),
        )
    features = manifest["features"]
    return Bundle(
        str(manifest["kind"]),
        tuple(manifest["classes"]),
        tuple(manifest["channels"]),
        FeatureSettings(**{**features, "bands": tuple(map(tuple, features["bands"]))}),
        _arrays(members[f"{prefix}arrays.npz"]),
        network,
        cast(Measurements, dict(manifest["measured"])),
        _rebuild(manifest["switch"], members, prefix + _SWITCH) if "switch" in manifest else None,
        method,
    )


def _npz(arrays: dict[str, Any]) -> bytes:
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    return buffer.getvalue()


def _arrays(content: bytes) -> dict[str, np.ndarray]:
    # np.load would unpack a member that is no array in one go, whatever size it declares.
    with open_zip(io.BytesIO(content), archive.MAX_MEMBERS) as npz:
        arrays = {
            info.filename.removesuffix(".npy"): np.lib.format.read_array(
                io.BytesIO(read_member(npz, info.filename, info.file_size)), allow_pickle=False
            )
            for info in npz.infolist()
        }
    for name, array in arrays.items():
        if not np.isfinite(array).all():
            raise ValueError(f"{name} holds NaN")
    return arrays
