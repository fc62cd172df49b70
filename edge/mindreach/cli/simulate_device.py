"""``simulate session`` and ``simulate calls``: the real daemon on a virtual clock."""

import contextlib
import io
import json
import logging
import sys
from argparse import Namespace
from collections.abc import Iterator

from mindreach.cli.inputs import open_recording, warn_of
from mindreach.cli.notices import warn
from mindreach.errors import BundleError, MindreachError
from mindreach.events import Button, Switch
from mindreach.paradigms.decoder import ready_to_decode
from mindreach.paradigms.live import switch_of, usable_switch
from mindreach.simulation.night import Night, replay_to_sleeping_device
from mindreach.simulation.switch_user import SwitchSession
from mindreach.store.bundle import load_bundle
from mindreach.store.settings_fallback import load_or_fall_back, load_strictly
from mindreach.store.text_files import encoding_of

_SWITCHES = {str(index + 1): Switch(index) for index in range(5)}
_PRESSES: dict[str, Button | Switch] = {
    **_SWITCHES,
    "call": Button.CALL,
    "stop": Button.STOP,
    "select": Button.SELECT,
    "yes_no": Button.YES_NO,
}
_MAX_WAIT_SECONDS = 86_400
_MAX_LINE_CHARACTERS = 1000


def session(arguments: Namespace) -> None:
    logging.basicConfig(level=logging.WARNING, format="mindreach: warning: %(message)s")
    loaded = load_or_fall_back(arguments.settings)
    if loaded.problem and not loaded.fell_back:
        load_strictly(arguments.settings)
    with contextlib.closing(SwitchSession(loaded, arguments.buttons, arguments.seed)) as device:
        for number, line in enumerate(_lines(), start=1):
            match line.lower().split():
                case []:
                    continue
                case ["press", name] if name in _PRESSES:
                    device.press(_PRESSES[name])
                case ["hold", name, seconds] if name in _SWITCHES and _is_time(seconds):
                    device.press(_PRESSES[name], float(seconds))
                case ["wait", seconds] if _is_time(seconds):
                    device.wait(float(seconds))
                case _:
                    raise MindreachError(
                        f"Line {number}, {line.strip()[:40]!r}, is not understood. Write `press 1` "
                        "to `press 5`, `press call`, `press stop`, `press select`, `press yes_no`, "
                        f"`hold 1 SECONDS`, or `wait SECONDS` with at most {_MAX_WAIT_SECONDS}."
                    )
            print(json.dumps(device.report()), flush=True)


def calls(arguments: Namespace) -> None:
    bundle = load_bundle(arguments.bundle)
    switch = switch_of(bundle)
    if switch is None:
        raise BundleError(
            f"{arguments.bundle} holds no eyes-closed switch. Make one with "
            "`mindreach calibrate --classes eyes_closed,rest`."
        )
    recordings = [open_recording(path, arguments) for path in arguments.files]
    channels = tuple(dict.fromkeys((*bundle.channels, *switch.channels)))
    picked = [ready_to_decode(recording, channels) for recording in recordings]
    warn_of(*recordings)
    if not usable_switch(bundle):
        warn("The switch has not passed a calibration, so the device takes no call from it.")
    night = sum(
        (
            replay_to_sleeping_device(bundle, one, arguments.seed + at)
            for at, one in enumerate(picked)
        ),
        Night(),
    )
    if arguments.json:
        facts = {"calls": night.calls, "hours": round(night.seconds / 3600, 6)}
        print(json.dumps(facts | {"prompted": night.prompted, "wakings": night.wakings}))
        return
    print(
        f"Calls in {night.seconds / 60:.1f} minutes of recording: {night.calls}. "
        f"Times that the prompts began: {night.prompted}. Wakings: {night.wakings}."
    )


def _lines() -> Iterator[str]:
    """One at a time, since the next may depend on our answer; from a file, however it was saved."""
    stream = sys.stdin
    if isinstance(stream, io.TextIOWrapper) and isinstance(stream.buffer, io.BufferedReader):
        encoding = encoding_of(stream.buffer.peek(200))
        stream.reconfigure(encoding=encoding, errors="replace", newline=None)
    lines = iter(lambda: stream.readline(_MAX_LINE_CHARACTERS + 1), "")
    for number, line in enumerate(lines, start=1):
        if len(line.rstrip("\n")) > _MAX_LINE_CHARACTERS:
            raise MindreachError(
                f"Line {number} is over {_MAX_LINE_CHARACTERS} characters. Give one command each."
            )
        yield line.rstrip("\x1a")


def _is_time(text: str) -> bool:
    try:
        return 0 <= float(text) <= _MAX_WAIT_SECONDS
    except ValueError:
        return False
