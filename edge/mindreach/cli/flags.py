"""The pieces that commands are declared with."""

import argparse
import contextlib
import importlib
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any


def command(commands: Any, name: str, target: str, summary: str) -> argparse.ArgumentParser:
    module, function = target.split(":")
    parser = commands.add_parser(name, help=summary, description=summary)
    parser.set_defaults(run=lambda given: getattr(importlib.import_module(module), function)(given))
    return parser


def task_group(commands: Any, name: str, summary: str) -> Any:
    parser = commands.add_parser(name, help=summary, description=summary)
    return parser.add_subparsers(required=True, metavar="TASK")


def device_task(commands: Any, name: str, target: str, summary: str) -> argparse.ArgumentParser:
    """A command of this package that reads the settings."""
    parser = command(commands, name, f"mindreach.cli.{target}", summary)
    settings_flag(parser)
    return parser


def settings_flag(parser: argparse.ArgumentParser, default: str | None = None) -> None:
    summary = "the settings file; else mindreach/settings.toml in ~/.config, or /etc once installed"
    parser.add_argument("--settings", type=Path, metavar="TOML", default=default, help=summary)


def patient_flag(parser: argparse.ArgumentParser, default: str | None = None) -> None:
    summary = "the patient, if not the one in use"
    parser.add_argument("--patient", metavar="NAME", default=default, help=summary)


def recording_argument(parser: argparse.ArgumentParser) -> None:
    summary = "a recording: EDF, BDF, OpenBCI text and others"
    parser.add_argument("file", type=Path, metavar="FILE", help=summary)


def bundle_argument(parser: argparse.ArgumentParser) -> None:
    summary = "a decoder, as written by `calibrate` or `train`"
    parser.add_argument("bundle", type=Path, metavar="BUNDLE", help=summary)


def whole_number(low: int, high: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.isdecimal() or not low <= int(text) <= high:
            raise argparse.ArgumentTypeError(f"{text} is not a whole number from {low} to {high}")
        return int(text)

    return parse


def positive(text: str) -> float:
    with contextlib.suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise argparse.ArgumentTypeError(f"{text} is not a number above 0")


def events_flag(parser: argparse.ArgumentParser, count: str | None = None) -> None:
    summary = "rows of onset, duration and label, in place of the recording's own"
    parser.add_argument("--events", nargs=count, type=Path, metavar="TABLE", help=summary)


def json_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def layout_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--layout",
        choices=["adaptive", "tree", "quick-tree"],
        default="adaptive",
        help="the speller: adaptive (the default) predicts; tree is fixed and alphabetical; "
        "quick-tree is that, with a decision every half second, confirmed by closing the eyes",
    )


def seed_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seed",
        type=whole_number(0, 2**31),
        default=0,
        help="starts the random choices; change it for another run (default 0)",
    )


def file_flags(parser: argparse.ArgumentParser, picks: bool = True) -> None:
    parser.add_argument(
        "--ch-names", metavar="NAMES", help="the file's electrodes in order, if it names none"
    )
    parser.add_argument(
        "--sfreq",
        type=positive,
        metavar="HZ",
        help="the true rate, if the file has none or a wrong one",
    )
    parser.add_argument(
        "--markers", metavar="NAMES", help="take events only from these columns or streams"
    )
    parser.add_argument(
        "--scale", type=positive, default=1.0, help="multiplies the samples, if in the wrong unit"
    )
    if picks:
        parser.add_argument(
            "--channels", metavar="NAMES", help="use only these: C3,Cz,C4 or a preset such as cyton"
        )


def fit_flags(parser: argparse.ArgumentParser, n_files: str, codes: bool = False) -> None:
    parser.add_argument(
        "files",
        nargs=n_files,
        type=Path,
        metavar="FILE",
        help="one person's recordings, with their trials annotated",
    )
    what = parser.add_mutually_exclusive_group(required=True) if codes else parser
    examples = "target,nontarget for P300; " * codes + "left,right or move=T1+T2,rest=T0"
    what.add_argument(
        "--classes", required=not codes, help=f"annotations to tell apart: {examples}"
    )
    if codes:
        what.add_argument(
            "--codes",
            type=Path,
            metavar="TEXT",
            help="for c-VEP: a file of the codes shown, one a row",
        )
    parser.add_argument(
        "--out", required=True, type=Path, metavar="BUNDLE", help="where to write the decoder"
    )
    events_flag(parser, "+")
    file_flags(parser)
    json_flag(parser)
