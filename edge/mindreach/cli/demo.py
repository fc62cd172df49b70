"""``demo``."""

import contextlib
import json
import sys
import tempfile
from argparse import Namespace
from functools import partial

from mindreach.cli.foreground import open_display, run_until_stopped
from mindreach.clock import VirtualClock
from mindreach.errors import MindreachError
from mindreach.simulation.phrases import typable
from mindreach.simulation.rig import Rig
from mindreach.simulation.typist import is_typed, key_towards
from mindreach.store.settings import Settings

_PHRASE = "i would like some water"
_SPEED = 15
_SET_UP_SECONDS, _SECONDS_PER_LETTER = 1200, 300
_LINGER_SECONDS = 30


def demo(arguments: Namespace) -> int:
    tree = arguments.layout == "tree"
    phrase = typable(arguments.phrase or _PHRASE, Settings().speller.alphabet, letters_only=tree)
    if not phrase or phrase != (arguments.phrase or _PHRASE).lower():
        raise MindreachError(f"The speller cannot type that phrase. Try {phrase or _PHRASE!r}.")
    print(
        "The patient is simulated and the headset emulated: this shows that the parts work "
        f"together, not how well a person would do. They will calibrate, then type {phrase!r}.",
        file=sys.stderr,
    )
    clock = VirtualClock(None if arguments.fast else _SPEED)
    banner = "Simulated patient" + ("" if arguments.fast else f", {_SPEED}x speed")
    with tempfile.TemporaryDirectory() as folder:
        settings = Settings.model_validate(
            {
                "patient": {"folder": folder},
                "speller": {"layout": arguments.layout},
                "speech": {"enabled": False},
            }
        )
        wants = partial(key_towards, phrase=phrase, tree=tree)
        with contextlib.closing(Rig(settings, clock, wants, arguments.seed, banner)) as rig:
            display = open_display(settings, rig.link, arguments.headless, private=False)
            run_until_stopped(partial(_play, rig, phrase, bool(display)), display, rig.link)
        typed, profile = rig.daemon.session.text.rstrip(), rig.store.load_profile()
    result = {
        "succeeded": typed == phrase,
        "simulated": True,
        "intended": phrase,
        "typed": typed,
        "verdict": profile and profile.verdict.value,
        "classes": profile and profile.classes,
        "patient_seconds": round(clock.now()),
    }
    summary = (
        f"The simulated patient meant {phrase!r} and typed {typed!r}, "
        f"in {clock.now() / 60:.0f} minutes of their time with calibration."
    )
    print(json.dumps(result) if arguments.json else summary)
    return 0 if result["succeeded"] else 1


def _play(rig: Rig, phrase: str, linger: bool) -> None:
    def each_tick() -> None:
        rig.pump()
        if is_typed(rig.daemon.session.text, phrase):
            rig.clock.sleep(_LINGER_SECONDS * linger)
            rig.link.stop.set()
        elif rig.clock.now() > _SET_UP_SECONDS + _SECONDS_PER_LETTER * len(phrase):
            rig.link.stop.set()

    rig.daemon.run(each_tick)
