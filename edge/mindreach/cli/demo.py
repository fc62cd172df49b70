"""``demo``."""

import contextlib
import json
import sys
import tempfile
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path

from mindreach.cli.foreground import open_display, run_until_stopped
from mindreach.clock import VirtualClock
from mindreach.errors import MindreachError
from mindreach.service.assembly import Options
from mindreach.simulation.demos import ArmDemo, Demo, RehabDemo, SpellDemo
from mindreach.simulation.phrases import typable
from mindreach.simulation.rig import Rig
from mindreach.store.patient import PatientStore
from mindreach.store.settings import Settings

_PHRASE = "i would like some water"
_SPEED = 15
_SET_UP_SECONDS = 1200
_LINGER_SECONDS = 30


def demo(arguments: Namespace) -> int:
    play = _demo_of(arguments)
    write_report = _report_writer(arguments.out) if isinstance(play, RehabDemo) else None
    print(
        "The patient is simulated and the devices emulated: this shows that the parts work "
        f"together, not how well a person would do. They will calibrate, then {play.intent}.",
        file=sys.stderr,
    )
    clock = VirtualClock(None if arguments.fast else _SPEED)
    banner = "Simulated patient" + ("" if arguments.fast else f", {_SPEED}x speed")
    with tempfile.TemporaryDirectory() as folder:
        given = {"patient": {"folder": folder}, "speller": {"layout": arguments.layout}}
        settings = Settings.model_validate(given)
        options = Options(banner=banner, seed=arguments.seed)
        rig = Rig(settings, clock, play.wants, options, arm=isinstance(play, ArmDemo))
        with contextlib.closing(rig):
            display = open_display(settings, rig.channel, arguments.headless, private=False)
            run_until_stopped(partial(_play, rig, play, bool(display)), display, rig.channel)
            result, profile = play.result(rig), rig.store.load_profile()
            if write_report and "trials" in result:
                result["report"] = str(write_report(rig.store))
    if arguments.json:
        calibration = (
            {"verdict": profile.verdict.value, "classes": profile.classes} if profile else {}
        )
        print(
            json.dumps(
                result | calibration | {"simulated": True, "patient_seconds": round(clock.now())}
            )
        )
    else:
        print(
            f"The simulated patient {'managed' if result['succeeded'] else 'did not manage'} to "
            f"{play.intent}, in {clock.now() / 60:.0f} minutes of their time with calibration."
        )
        if "report" in result:
            print(f"The report is {result['report']}")
    return 0 if result["succeeded"] else 1


def _demo_of(arguments: Namespace) -> Demo:
    if arguments.task == "rehab":
        return RehabDemo(arguments.idle)
    if arguments.task != "spell":
        return ArmDemo(pour=arguments.task == "pour")
    tree, asked = arguments.layout == "tree", arguments.phrase or _PHRASE
    phrase = typable(asked, Settings().speller.alphabet, letters_only=tree)
    if not phrase or phrase != asked.lower():
        raise MindreachError(f"The speller cannot type that phrase. Try {phrase or _PHRASE!r}.")
    return SpellDemo(phrase, tree)


def _report_writer(out: Path | None) -> Callable[[PatientStore], Path]:
    """What could stop the report is found out before the session."""
    from mindreach_tools.report.command import (
        check_destination,
        check_extra,
        sessions_of,
        write_page,
    )

    check_extra()
    if out:
        check_destination(out, [])

    def write(store: PatientStore) -> Path:
        path = out or Path(tempfile.mkdtemp(prefix="mindreach-")) / "report.html"
        write_page(path, "Simulated patient", sessions_of(store), note="The EEG is simulated.")
        return path

    return write


def _play(rig: Rig, play: Demo, linger: bool) -> None:
    def each_tick() -> None:
        rig.pump()
        if play.step(rig):
            if linger:
                rig.clock.sleep(_LINGER_SECONDS)
            rig.channel.stop.set()
        elif rig.clock.now() > _SET_UP_SECONDS + play.seconds:
            rig.channel.stop.set()

    rig.daemon.run(each_tick)
