"""Downloads a Piper voice from Hugging Face. Only ``mindreach voice fetch`` does this."""

import os
import re
import shutil
import sys
from pathlib import Path

from mindreach.errors import MindreachError
from mindreach.store.files import locked
from mindreach.ui.speech.voice_files import PiperVoice, read_voice

REPOSITORY = "rhasspy/piper-voices"
CATALOGUE = f"https://huggingface.co/{REPOSITORY}"

_NAME = re.compile(r"(([a-z]{2,3})_[A-Z]{2})-(\w{1,60})-(x_low|low|medium|high)")


def licence_address(name: str) -> str:
    return f"{CATALOGUE}/blob/main/{_place_of(name)}/MODEL_CARD"


def fetch_voice(name: str, voices: Path) -> PiperVoice:
    """Into a folder of its own in ``voices``. An old copy stays until the new one is whole."""
    place = _place_of(name)
    target, staging = voices / name, voices / ".fetching"
    with locked(voices):
        shutil.rmtree(staging, ignore_errors=True)  # left by a power cut
        try:
            files = [_download(f"{place}/{name}{end}", staging) for end in (".onnx.json", ".onnx")]
            read_voice(files[-1])
            for file in files:
                with file.open("rb") as written:
                    os.fsync(written.fileno())
            if target.is_dir():
                for file in files:
                    file.replace(target / file.name)
            else:
                (staging / place).rename(target)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
    return read_voice(target / f"{name}.onnx")


def _place_of(name: str) -> str:
    if not (match := _NAME.fullmatch(name)):
        raise MindreachError(
            f"{name!r} is not the name of a Piper voice, such as en_US-ljspeech-medium. "
            f"They are listed at {CATALOGUE}."
        )
    locale, language, speaker, quality = match.groups()
    return f"{language}/{locale}/{speaker}/{quality}"


def _download(file: str, folder: Path) -> Path:
    """The client checks the size."""
    os.environ.setdefault("HF_HUB_DISABLE_TELEMETRY", "1")
    os.environ.setdefault("HF_HUB_VERBOSITY", "error")
    if not sys.stderr.isatty():
        os.environ.setdefault("HF_HUB_DISABLE_PROGRESS_BARS", "1")
    try:
        from huggingface_hub import hf_hub_download
    except ImportError:
        raise MindreachError(
            "Fetching a voice needs the voice extra. Install Mindreach again with it."
        ) from None
    try:
        return Path(hf_hub_download(REPOSITORY, file, local_dir=folder, token=False))
    except Exception as error:  # its errors are those of whichever HTTP library it uses
        cause = getattr(error, "strerror", None) or type(error).__name__
        raise MindreachError(
            f"{Path(file).name} was not fetched ({cause}), so nothing was changed. Check the "
            f"network, the free space, and that {CATALOGUE} lists it."
        ) from None
