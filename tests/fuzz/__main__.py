"""Fuzzes one parser with atheris, until the time is up or a property fails."""

import argparse
import importlib.util
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from .table import TARGETS

_SECONDS_AN_INPUT = 10
_MEMORY_MB = 1500
_PLACES = ("XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_RUNTIME_DIR", "MINDREACH_SOCKET_FOLDER")


def main() -> int:
    parser = argparse.ArgumentParser("python -m tests.fuzz", description=__doc__)
    parser.add_argument("target", choices=TARGETS, help="the parser")
    parser.add_argument("--seconds", type=int, default=60, help="how long for (default: 60)")
    parser.add_argument("--seed", type=int, default=1, help="of the mutations (default: 1)")
    parser.add_argument(
        "--keep",
        type=Path,
        default=Path("build/fuzz"),
        metavar="FOLDER",
        help="for the findings, and the corpus that the next run resumes (default: build/fuzz)",
    )
    parser.add_argument("--replay", type=Path, metavar="FILE", help="run only this finding")
    arguments = parser.parse_args()
    if arguments.seconds < 1:
        parser.error("--seconds must be at least 1")
    if arguments.replay and not arguments.replay.is_file():
        parser.error(f"there is no file {arguments.replay}")
    with tempfile.TemporaryDirectory() as scratch:
        os.environ.update(dict.fromkeys(_PLACES, scratch))  # never a real device's
        if arguments.replay:
            with TARGETS[arguments.target].start(Path(scratch)) as check:
                was_accepted = check(arguments.replay.read_bytes())
            print(
                f"Every property held. The input was {'accepted' if was_accepted else 'refused'}."
            )
            return 0
        if not importlib.util.find_spec("atheris"):
            parser.error("fuzzing needs atheris. Run `pip install -e '.[fuzz]'`")
        # libFuzzer ends its process with no cleaning up, so it gets one of its own.
        engine = [sys.executable, "-m", f"{__package__}.engine", arguments.target, scratch]
        return subprocess.run([*engine, *_libfuzzer_flags(arguments, Path(scratch))]).returncode


def _libfuzzer_flags(arguments: argparse.Namespace, scratch: Path) -> list[str]:
    target, kept = TARGETS[arguments.target], arguments.keep / arguments.target
    (corpus := kept / "corpus").mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(target.seeds(scratch)):
        (corpus / f"seed-{number}").write_bytes(seed)
    # A word may have 64 bytes; libFuzzer repeats it by itself.
    words = ("".join(f"\\x{byte:02x}" for byte in word[:64]) for word in target.words)
    (scratch / "words").write_text("".join(f'"{word}"\n' for word in words))
    return [
        str(corpus),
        f"-dict={scratch / 'words'}",
        f"-artifact_prefix={kept}/",
        f"-max_total_time={arguments.seconds}",
        f"-seed={arguments.seed}",
        f"-max_len={target.max_bytes}",
        f"-timeout={_SECONDS_AN_INPUT}",
        f"-rss_limit_mb={_MEMORY_MB}",
    ]


if __name__ == "__main__":
    sys.exit(main())
