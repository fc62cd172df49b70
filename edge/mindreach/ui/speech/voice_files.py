"""Finds a Piper voice: NAME.onnx, with NAME.onnx.json beside it."""

from dataclasses import dataclass
from pathlib import Path

from mindreach.errors import DeviceError
from mindreach.store.bounded import parse_json, read_bytes
from mindreach.store.settings import Settings


@dataclass(frozen=True)
class PiperVoice:
    model: Path
    rate: int
    """In Hz."""
    language: str
    """With no region: ``en``."""
    length_scale: float
    """How much its maker chose to draw it out."""

    @property
    def name(self) -> str:
        return self.model.stem


def voices_folder(settings: Settings) -> Path:
    return Path(settings.patient.folder).expanduser().absolute() / "voices"


def list_models(folder: Path) -> list[Path]:
    return sorted([*folder.glob("[!.]*.onnx"), *folder.glob("[!.]*/*.onnx")])


def find_voice(name: str, folder: Path) -> PiperVoice:
    """``name`` is a model or a folder that holds one, by its whole path or within ``folder``."""
    try:
        path = folder / Path(name).expanduser()
        beside = (path, Path(f"{path}.onnx"))
        models = (
            sorted(path.glob("*.onnx")) if path.is_dir() else list(filter(Path.is_file, beside))
        )
    except (OSError, RuntimeError):
        raise DeviceError(f"The voice {name} cannot be read. Put it in {folder}.") from None
    if not models:
        raise DeviceError(
            f"The voice {name} was not found. Get it with `mindreach voice fetch`, or correct "
            "speech.natural_voice."
        )
    if path.is_dir() and len(models) > 1:
        raise DeviceError(f"{path} holds several voices. Set speech.natural_voice to one of them.")
    return read_voice(models[0])


def read_voice(model: Path) -> PiperVoice:
    path = Path(f"{model}.json")
    try:
        config = parse_json(read_bytes(path) if path.is_file() else b"")
        rate = int(config["audio"]["sample_rate"])
        # A voice that was trained at home may name only the phonemes that it uses.
        language = config.get("language", {}).get("family") or config["espeak"]["voice"]
        scale = float(config.get("inference", {}).get("length_scale", 1))
        if 8000 <= rate <= 48000 and 0 < scale < 10:
            return PiperVoice(model, rate, language.split("-")[0], scale)
    except (OSError, ValueError, LookupError, TypeError, AttributeError, OverflowError):
        pass
    raise DeviceError(f"{path.name} is missing or damaged. Fetch or copy the voice again.")
