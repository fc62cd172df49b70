"""The sub-commands that the tools add to ``mindreach``. Declaring them imports nothing heavy."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mindreach.cli.flags import (
    command,
    events_flag,
    file_flags,
    fit_flags,
    json_flag,
    patient_flag,
    seed_flag,
    settings_flag,
    whole_number,
)
from mindreach.signal.settings import BAND_SETS


def add_tool_commands(commands: Any) -> None:
    _report(commands)
    _train(commands)
    _bench(commands)


class _Methods:
    """The trainer's methods, looked up only when one is named or help is shown."""

    def __iter__(self) -> Iterator[str]:
        from mindreach_tools.published.methods import method_names

        return iter(["cnn-gru", *method_names()])


def _report(commands: Any) -> None:
    summary = "write the therapist's report on communication and rehab (needs the report extra)"
    parser = command(commands, "report", "mindreach_tools.report.command:report", summary)
    parser.add_argument(
        "files",
        nargs="*",
        type=Path,
        metavar="FILE",
        help="recordings, one for each session; else the patient's own records are used",
    )
    settings_flag(parser)
    patient_flag(parser)
    parser.add_argument(
        "--session",
        type=whole_number(1, 10**6),
        help="the session to show in detail; else the last",
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--out", type=Path, metavar="HTML", help="where the page goes; else rehab-NAME.html here"
    )
    where.add_argument(
        "--stick", action="store_true", help="write the page and CSV to the USB stick"
    )
    parser.add_argument("--csv", type=Path, help="also write every trial here")
    parser.add_argument(
        "--classes", default="left,right", help="the files' annotations (default left,right)"
    )
    parser.add_argument(
        "--side",
        choices=["left", "right", "both"],
        default="both",
        help="with files: the affected side (default both)",
    )
    parser.add_argument("--bundle", type=Path, help="decode the files with this")
    parser.add_argument("--note", default="", help="shown at the top")
    parser.add_argument("--with-text", action="store_true", help="include what the patient said")
    events_flag(parser, "+")
    file_flags(parser)
    json_flag(parser)


def _train(commands: Any) -> None:
    summary = "train a network and export it as int8 (needs the train extra)"
    parser = command(commands, "train", "mindreach_tools.training.command:train", summary)
    fit_flags(parser, "+")
    parser.add_argument(
        "--method",
        choices=_Methods(),
        default="cnn-gru",
        metavar="NAME",
        help="one of %(choices)s (default cnn-gru)",
    )
    parser.add_argument(
        "--epochs", type=whole_number(1, 10_000), help="at most this many passes over the trials"
    )
    parser.add_argument(
        "--source", nargs="+", type=Path, default=[], metavar="PATH",
        help="other people's recordings, or folders of them; for transfer, also labelled images",
    )  # fmt: skip
    parser.add_argument("--base-model", action="store_true", help="serve any person and headset")
    parser.add_argument("--from-scratch", action="store_true", help="ignore the shipped weights")
    parser.add_argument("--bands", help=f"{', '.join(BAND_SETS)}, or ranges such as 8-13,13-30")
    parser.add_argument("--grid", type=whole_number(4, 32), help="pixels along a frame's side")
    parser.add_argument("--flow", action="store_true", help="add optical flow to the frames")
    seed_flag(parser)
    transfer = parser.add_argument_group("for --method transfer")
    transfer.add_argument(
        "--backbone",
        choices=["small", "alexnet", "vgg16", "vgg19", "resnet"],
        help="the image network (default small)",
    )
    transfer.add_argument(
        "--weights", type=Path, metavar="FILE", help="the backbone's; imagenet downloads them"
    )
    transfer.add_argument(
        "--fine-tune", type=whole_number(0, 2), metavar="N", help="its last N layers learn the EEG"
    )
    transfer.add_argument("--no-joint", action="store_true", help="use no domain discriminator")


def _bench(commands: Any) -> None:
    summary = "measure speed, accuracy, arm safety, endurance or the console"
    bench = commands.add_parser("bench", help=summary, description=summary)
    kinds = bench.add_subparsers(required=True, metavar="KIND")
    summary = "time and memory on this machine; needs no data"
    json_flag(command(kinds, "speed", "mindreach_tools.bench.speed:command", summary))
    summary = "the arm's guard under random commands and faults, and the stop button's latency"
    parser = command(kinds, "arm", "mindreach_tools.bench.arm:command", summary)
    parser.add_argument(
        "--runs",
        type=whole_number(1, 10**6),
        help="how many random runs (default 1000), or moves with --physics (default 200)",
    )
    parser.add_argument(
        "--physics",
        nargs="?",
        const="",
        metavar="MJCF",
        help="carry, pour, stop and collide in MuJoCo, with the maker's model or else a simple one",
    )
    parser.add_argument(
        "--seed", type=whole_number(0, 10**6), default=0, help="of the --physics trials (default 0)"
    )
    json_flag(parser)
    summary = "days of simulated use with faults; then start-up time and load in real time"
    parser = command(kinds, "endurance", "mindreach_tools.bench.endurance.command:command", summary)
    length = parser.add_mutually_exclusive_group()
    length.add_argument(
        "--hours", type=whole_number(1, 1000), default=8, help="on a virtual clock (default 8)"
    )
    length.add_argument("--days", type=whole_number(1, 365), help="whole days instead")
    parser.add_argument(
        "--short-steps",
        action="store_true",
        help="step every 40 ms throughout, as a real device does; several times slower",
    )
    parser.add_argument(
        "--input",
        choices=["imagery", "p300", "cvep"],
        default="imagery",
        help="how the simulated patient answers (default imagery)",
    )
    json_flag(parser)
    summary = "the console's memory, a call's delay, and the bedside loop beside it; on loopback"
    parser = command(kinds, "console", "mindreach_tools.bench.console.command:command", summary)
    parser.add_argument(
        "--calls", type=whole_number(1, 1000), default=20, help="how many are timed (default 20)"
    )
    parser.add_argument(
        "--seconds",
        type=whole_number(1, 3600),
        default=18,
        help="for which the loop is timed, in each of five conditions (default 18)",
    )
    json_flag(parser)
    summary = "accuracy on real recordings, beside standard decoders (needs the bench extra)"
    parser = command(kinds, "accuracy", "mindreach_tools.bench.accuracy:command", summary)
    _comparison_flags(parser)
    summary = "the papers' methods and baselines beside the default (needs the bench extra)"
    parser = command(kinds, "methods", "mindreach_tools.bench.comparison.command:command", summary)
    _comparison_flags(parser)
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("build/methods"),
        metavar="FOLDER",
        help="for the tables and plots (default %(default)s)",
    )
    parser.add_argument(
        "--people", type=whole_number(1, 10**4), metavar="N", help="only the first N people"
    )
    parser.add_argument("--epochs", type=whole_number(1, 10_000), help="the cap for each network")
    parser.add_argument(
        "--images", type=Path, default=Path("/usr/share/datasets/fashion-mnist"), metavar="FOLDER",
        help="the source for transfer",
    )  # fmt: skip
    parser.add_argument("--jobs", type=whole_number(1, 10**4), help="runs at once; else one a core")
    parser.add_argument("--dask", metavar="ADDRESS", help="send the runs to this Dask scheduler")
    seed_flag(parser)
    summary = "download a public data set and score the default decoder (needs the moabb extra)"
    parser = command(kinds, "moabb", "mindreach_tools.bench.fetched:command", summary)
    parser.add_argument("dataset", choices=["bci-iv-2a", "physionet"], help="the data set")
    parser.add_argument(
        "--people",
        nargs="+",
        type=whole_number(1, 10**4),
        metavar="NUMBER",
        help="only these, by the data set's numbers",
    )
    parser.add_argument("--channels", metavar="NAMES", help="C3,Cz,C4 or a preset such as cyton")
    json_flag(parser)


def _comparison_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--data",
        type=Path,
        default=Path("../shared/data"),
        metavar="FOLDER",
        help="the recordings, laid out as in docs/benchmarks.md (default %(default)s)",
    )
    parser.add_argument("--tasks", nargs="+", metavar="TASK", help="only these tasks")
    parser.add_argument("--methods", nargs="+", metavar="METHOD", help="only these decoders")
    parser.add_argument(
        "--dev", action="store_true", help="use the splits to tune on, not the test"
    )
    parser.add_argument(
        "--cache",
        type=Path,
        default=Path("build/bench"),
        metavar="FOLDER",
        help="keeps finished work for the next run (default %(default)s)",
    )
    json_flag(parser)
