"""The process in which atheris runs. ``python -m tests.fuzz`` starts it."""

import sys
from pathlib import Path

import atheris


def main(name: str, folder: str, *flags: str) -> None:
    with atheris.instrument_imports(include=["mindreach", "mindreach_arm", "tomllib"]):
        from .table import TARGETS
    with TARGETS[name].start(Path(folder)) as check:
        atheris.Setup([name, *flags], check)
        atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
