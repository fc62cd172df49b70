"""Every command and flag. docs/commands.md is their manual."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn

from mindreach import __version__
from mindreach.cli.flags import (
    command,
    device_task,
    events_flag,
    file_flags,
    fit_flags,
    json_flag,
    layout_flag,
    seed_flag,
    task_group,
    whole_number,
)
from mindreach.cli.parser_device import add_device_commands
from mindreach.signal.settings import BAND_SETS


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See `{self.prog} --help`.\n")


class _Methods:
    """The trainer's methods, looked up only when one is named or help is shown."""

    def __iter__(self) -> Iterator[str]:
        from mindreach_tools.published.methods import method_names

        return iter(["cnn-gru", *method_names()])


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="mindreach", description="Typing by EEG. Not a certified medical device.")
    parser.add_argument("--version", action="version", version=f"mindreach {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for add in (
        _demo,
        _run,
        _doctor,
        _inspect,
        _calibrate,
        _decode,
        _simulate,
        _words,
        _arm,
        _train,
        _bench,
    ):
        add(commands)
    add_device_commands(commands)
    return parser


def _demo(commands: Any) -> None:
    summary = "watch a simulated patient calibrate, then type, use the arm or exercise"
    parser = command(commands, "demo", "mindreach.cli.demo:demo", summary)
    parser.add_argument(
        "task", nargs="?", choices=["spell", "grasp", "pour", "rehab"], default="spell"
    )
    layout_flag(parser)
    parser.add_argument("--phrase", help="what the patient means to type")
    parser.add_argument("--headless", action="store_true", help="draw nothing")
    parser.add_argument("--out", type=Path, metavar="HTML", help="where rehab's report goes")
    parser.add_argument("--idle", action="store_true", help="in rehab, the patient does nothing")
    parser.add_argument("--fast", action="store_true", help="run as fast as the computer can")
    seed_flag(parser)
    json_flag(parser)


def _run(commands: Any) -> None:
    parser = device_task(commands, "run", "run:run", "run the bedside device")
    parser.add_argument("--bundle", type=Path, help="decode with this, not the patient's profile")
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--port", help="the headset's serial port")
    source.add_argument("--replay", type=Path, metavar="FILE", help="play a recording instead")
    parser.add_argument("--contact", action="store_true", help="only show the electrodes' contact")
    parser.add_argument("--service", action="store_true", help="start whatever is missing or wrong")
    parser.add_argument("--calibrate", action="store_true", help="start with a new calibration")
    parser.add_argument("--headless", action="store_true", help="draw nothing")
    file_flags(parser, picks=False)


def _doctor(commands: Any) -> None:
    parser = device_task(commands, "doctor", "doctor:doctor", "check every part")
    json_flag(parser)


def _inspect(commands: Any) -> None:
    parser = command(commands, "inspect", "mindreach.cli.files:inspect", "describe a recording")
    parser.add_argument("file", type=Path, metavar="FILE")
    events_flag(parser)
    file_flags(parser, picks=False)
    json_flag(parser)


def _calibrate(commands: Any) -> None:
    summary = "fit a person from their recordings"
    parser = command(commands, "calibrate", "mindreach.cli.calibrate:calibrate_files", summary)
    fit_flags(parser, "*")
    parser.add_argument("--base", type=Path, metavar="BUNDLE", help="in place of the shipped model")


def _decode(commands: Any) -> None:
    summary = "run a recording through the live path; prints a JSON line a hop"
    parser = command(commands, "decode", "mindreach.cli.files:decode", summary)
    parser.add_argument("bundle", type=Path, metavar="BUNDLE")
    parser.add_argument("file", type=Path, metavar="FILE")
    file_flags(parser)


def _simulate(commands: Any) -> None:
    kinds = task_group(commands, "simulate", "measure typing with replayed trials")
    summary = "type phrases through the real speller, each decision drawn from FILE's trials"
    parser = command(kinds, "spell", "mindreach.cli.simulate:spell", summary)
    parser.add_argument("bundle", type=Path, metavar="BUNDLE")
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--phrases", required=True, type=Path, metavar="TEXT", help="one a line")
    layout_flag(parser)
    events_flag(parser)
    file_flags(parser)
    seed_flag(parser)
    json_flag(parser)


def _words(commands: Any) -> None:
    summary = "list or forget the words that the speller has learned"
    parser = device_task(commands, "words", "words:words", summary)
    forget = parser.add_mutually_exclusive_group()
    forget.add_argument("--forget", nargs="+", metavar="WORD")
    forget.add_argument("--forget-all", action="store_true")


def _arm(commands: Any) -> None:
    group = task_group(commands, "arm", "set up the arm's places and camera")

    def task(name: str, function: str, summary: str) -> argparse.ArgumentParser:
        return device_task(group, name, f"arm:{function}", summary)

    teach = task("teach", "teach", "remember a place, by moving the arm there or by measuring")
    teach.add_argument("name", metavar="NAME")
    teach.add_argument("--kind", choices=["object", "vessel", "place"], default="place")
    teach.add_argument("--at", nargs=3, type=float, metavar=("X", "Y", "Z"), help="millimetres")
    task("places", "places", "list the places").add_argument("--forget", metavar="NAME")
    task("tag", "print_tag", "print a tag as SVG").add_argument("number", type=whole_number(0, 49))
    task("calibrate-camera", "calibrate_camera", "show the camera where the arm is")


def _train(commands: Any) -> None:
    summary = "train a network and export it as int8 (needs the train extra)"
    parser = command(commands, "train", "mindreach_tools.training.command:train", summary)
    fit_flags(parser, "+")
    parser.add_argument(
        "--method", choices=_Methods(), default="cnn-gru", metavar="NAME", help="%(choices)s"
    )
    parser.add_argument("--epochs", type=whole_number(1, 10_000), help="at most this many")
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
    transfer.add_argument("--backbone", choices=["small", "alexnet", "vgg16", "vgg19", "resnet"])
    transfer.add_argument(
        "--weights", type=Path, metavar="FILE", help="the backbone's; imagenet downloads them"
    )
    transfer.add_argument(
        "--fine-tune", type=whole_number(0, 2), metavar="N", help="its last N layers learn the EEG"
    )
    transfer.add_argument("--no-joint", action="store_true", help="use no domain discriminator")


def _bench(commands: Any) -> None:
    kinds = commands.add_parser("bench", help="measure speed, accuracy, arm safety or endurance")
    kinds = kinds.add_subparsers(required=True, metavar="KIND")
    summary = "time and memory on this machine; needs no data"
    json_flag(command(kinds, "speed", "mindreach_tools.bench.speed:command", summary))
    summary = "the arm's guard under random commands and faults, and the stop button's latency"
    parser = command(kinds, "arm", "mindreach_tools.bench.arm:command", summary)
    parser.add_argument("--runs", type=whole_number(1, 10**6), default=1000)
    json_flag(parser)
    summary = "hours of simulated use with faults; then start-up time and load in real time"
    parser = command(kinds, "endurance", "mindreach_tools.bench.endurance:command", summary)
    parser.add_argument("--hours", type=whole_number(1, 1000), default=8)
    json_flag(parser)
    summary = "accuracy on real recordings, beside standard decoders (needs the bench extra)"
    parser = command(kinds, "accuracy", "mindreach_tools.bench.accuracy:command", summary)
    _comparison_flags(parser)
    summary = "the papers' methods and baselines beside the default (needs the bench extra)"
    parser = command(kinds, "methods", "mindreach_tools.bench.comparison.command:command", summary)
    _comparison_flags(parser)
    parser.add_argument("--out", type=Path, default=Path("build/methods"), metavar="FOLDER")
    parser.add_argument("--people", type=whole_number(1, 10**4), metavar="N", help="the first N")
    parser.add_argument("--epochs", type=whole_number(1, 10_000), help="every network's budget")
    parser.add_argument(
        "--images", type=Path, default=Path("/usr/share/datasets/fashion-mnist"), metavar="FOLDER",
        help="the source for transfer",
    )  # fmt: skip
    parser.add_argument("--jobs", type=whole_number(1, 10**4), help="at once; else one a core")
    parser.add_argument("--dask", metavar="ADDRESS", help="send the runs to this Dask scheduler")
    seed_flag(parser)
    summary = "download a public data set and score the default decoder (needs the moabb extra)"
    parser = command(kinds, "moabb", "mindreach_tools.bench.fetched:command", summary)
    parser.add_argument("dataset", choices=["bci-iv-2a", "physionet"])
    parser.add_argument("--people", nargs="+", type=whole_number(1, 10**4), metavar="NUMBER")
    parser.add_argument("--channels", metavar="NAMES", help="C3,Cz,C4 or a preset such as cyton")
    json_flag(parser)


def _comparison_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--data", type=Path, default=Path("../shared/data"), metavar="FOLDER")
    parser.add_argument("--tasks", nargs="+", metavar="TASK", help="only these")
    parser.add_argument("--methods", nargs="+", metavar="METHOD", help="only these")
    parser.add_argument("--dev", action="store_true", help="the splits to tune on")
    parser.add_argument("--cache", type=Path, default=Path("build/bench"), metavar="FOLDER")
    json_flag(parser)
