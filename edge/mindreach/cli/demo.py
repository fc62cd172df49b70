"""``demo``."""

import contextlib
import json
import sys
import tempfile
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path

from mindreach.apps.app import Mode
from mindreach.apps.calibration.stages import named_input
from mindreach.cli.foreground import open_display, run_until_stopped
from mindreach.clock import CatchingUpClock
from mindreach.errors import MindreachError
from mindreach.service.assembly import Options
from mindreach.simulation.arm_bench import truest_table
from mindreach.simulation.demos import (
    FLICKERING,
    PHRASE,
    SET_UP_SECONDS,
    ArmDemo,
    Demo,
    RehabDemo,
    SpellDemo,
    demo_settings,
)
from mindreach.simulation.hybrid_demo import HYBRID, HybridDemo
from mindreach.simulation.phrases import typable
from mindreach.simulation.rig import Rig
from mindreach.store.patient import PatientStore
from mindreach.store.settings import FlickerSettings, Settings
from mindreach.ui.terminal import Terminal

_SPEED = 15
_LINGER_SECONDS = 2


def demo(arguments: Namespace) -> int:
    if arguments.console:
        from mindreach.cli.demo_console import demo_console

        return demo_console(arguments)
    if arguments.blank or arguments.https:
        raise MindreachError("--blank and --https go with --console. Add that.")
    play = _demo_of(arguments)
    write_report = _report_writer(arguments.out) if isinstance(play, RehabDemo) else None
    print(
        "The patient is simulated and the devices emulated: this shows that the parts work "
        f"together, not how well a person would do. They will calibrate, then {play.intent}.",
        file=sys.stderr,
    )
    kind = arguments.input or ("imagery" if isinstance(play, RehabDemo) else "p300")
    if kind == HYBRID:
        kind = arguments.visual or "p300"
    if kind in FLICKERING and not arguments.headless:
        print("Flicker can cause seizures, so only the patient sees it.", file=sys.stderr)
    clock = CatchingUpClock(None if arguments.fast else _SPEED)
    banner = "Simulated patient" + ("" if arguments.fast else ", mostly sped up")
    with tempfile.TemporaryDirectory() as folder:
        settings = demo_settings(folder, kind, arguments.layout)
        options = Options(banner=banner, seed=arguments.seed)
        rig = Rig(settings, clock, play.wants, options, isinstance(play, ArmDemo), truest_table)
        rig.channel.flicker_refusal = None
        with contextlib.closing(rig):
            # Whoever is watching has acknowledged no seizure warning.
            harmless = settings.model_copy(update={"flicker": FlickerSettings()})
            display = open_display(harmless, rig.channel, arguments.headless, private=False)
            can_flash = display is not None and not isinstance(display, Terminal)
            flashes = named_input(kind, settings).flashes and kind not in FLICKERING
            live = can_flash and flashes and not arguments.fast
            playing = partial(_play, rig, play, bool(display), clock if live else None)
            run_until_stopped(playing, display, rig.channel)
            result, profile = play.result(rig), rig.store.load_profile()
            if write_report and "trials" in result:
                result["report"] = str(write_report(rig.store))
    if arguments.json:
        calibration = (
            {"verdict": profile.verdict.value, "classes": profile.classes, "input": profile.kind}
            if profile
            else {}
        )
        if isinstance(play, HybridDemo):
            calibration["input"] = HYBRID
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
        if not result["succeeded"] and result.get("setbacks"):
            print(f"The last move ended with: {result['setbacks'][-1]}")
        if "report" in result:
            print(f"The report is {result['report']}")
    return 0 if result["succeeded"] else 1


def _demo_of(arguments: Namespace) -> Demo:
    if arguments.input == HYBRID:
        if arguments.task not in ("grasp", "pour"):
            raise MindreachError("Only the arm takes two inputs. Try `demo grasp --input hybrid`.")
        return HybridDemo(pour=arguments.task == "pour")
    if arguments.visual:
        raise MindreachError("--visual goes with --input hybrid. Add that, or use --input alone.")
    if arguments.task == "rehab":
        return RehabDemo(arguments.idle)
    if arguments.task != "spell":
        return ArmDemo(pour=arguments.task == "pour")
    tree, asked = arguments.layout != "adaptive", arguments.phrase or PHRASE
    phrase = typable(asked, Settings().speller.alphabet, letters_only=tree)
    if not phrase or phrase != asked.lower():
        raise MindreachError(f"The speller cannot type that phrase. Try {phrase or PHRASE!r}.")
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


def _play(rig: Rig, play: Demo, linger: bool, live_clock: CatchingUpClock | None) -> None:
    """With a ``live_clock``, the window's own flashes are used once calibration is over."""

    def each_tick() -> None:
        calibrated = not isinstance(play, HybridDemo) or play.has_both
        if live_clock and rig.screen and calibrated and rig.daemon.session.app.mode is Mode.ASKING:
            live_clock.go_live()
            rig.watch_real_display()
        rig.pump()
        if play.step(rig):
            if linger:
                rig.clock.sleep(_LINGER_SECONDS * (1 if live_clock else _SPEED))
            rig.channel.stop.set()
        elif rig.clock.now() > SET_UP_SECONDS + play.seconds:
            rig.channel.stop.set()

    rig.daemon.run(each_tick)
