"""``run``: puts the bedside device together from the settings."""

import contextlib
import logging
import tempfile
import threading
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from mindreach.apps.session import Start
from mindreach.cli.foreground import open_display, run_until_stopped
from mindreach.cli.inputs import open_recording, warn_of
from mindreach.clock import Clock, RealClock
from mindreach.daemon import Daemon, Parts
from mindreach.errors import BundleError, DeviceError, MindreachError
from mindreach.headsets.factory import open_headset
from mindreach.headsets.headset import Headset
from mindreach.headsets.lsl import LslOutlet
from mindreach.headsets.replay import Replay
from mindreach.reach.assembly import guard_for, open_camera, open_driver
from mindreach.reach.desk import ArmDesk
from mindreach.reach.sight import Sight
from mindreach.signal.front_end import check_rate
from mindreach.store.bundle import Bundle, Kind, base_model_path, load_bundle
from mindreach.store.patient import PatientStore
from mindreach.store.settings import Settings, load_settings
from mindreach.store.workspace import load_workspace
from mindreach.ui.buttons import Buttons
from mindreach.ui.link import Link
from mindreach.ui.panel import Panel, open_panel_device
from mindreach.ui.speech import Speech
from mindreach_arm.controller import Controller
from mindreach_arm.geometry import ArmError


def run(arguments: Namespace) -> None:
    logging.basicConfig(level=logging.INFO, format="mindreach: %(message)s")
    settings, clock, link = load_settings(arguments.settings), RealClock(), Link()
    base, store = load_bundle(base_model_path()), PatientStore(Path(settings.patient.folder))
    problems: list[str] = []
    profile = load_bundle(arguments.bundle) if arguments.bundle else _profile(store, problems)
    with contextlib.ExitStack() as stack:
        if arguments.replay:
            # What a recording types is not the patient's, and must not replace their text.
            store = PatientStore(Path(stack.enter_context(tempfile.TemporaryDirectory())))
            profile = profile or base
        headset = stack.enter_context(
            contextlib.closing(_headset(arguments, settings, profile, clock))
        )
        if profile and (missing := [c for c in profile.channels if c not in headset.ch_names]):
            problem = f"The profile needs {', '.join(missing)}, which headset.electrodes lacks."
            if arguments.bundle:
                raise BundleError(f"{problem} Correct that setting, or use another bundle.")
            profile = None
            problems.append(f"{problem} Calibrating anew.")
        buttons = stack.enter_context(contextlib.closing(Buttons(settings.gpio, link.presses.put)))
        speech = stack.enter_context(contextlib.closing(Speech(settings.speech)))
        banner = "Replayed recording" if arguments.replay else ""
        parts = Parts(settings, headset, store, base, profile, link, buttons, speech, clock, banner)
        if settings.arm.kind != "none" and not arguments.replay:
            try:
                desk = stack.enter_context(contextlib.closing(_arm_desk(settings, clock, buttons)))
                parts = replace(parts, arm=desk)
            except (ArmError, MindreachError) as error:  # typing and calling need no arm
                problems.append(str(error))
        if name := settings.lsl.marker_stream:
            parts = replace(parts, announce=LslOutlet(name).send)
        daemon = Daemon(parts, _how_to_start(arguments, profile))
        _start_panel(settings, link, problems)
        daemon.tell(" ".join(problems))
        try:
            display = open_display(settings, link, arguments.headless, private=True)
        except MindreachError as error:  # the call button must work with no screen
            daemon.tell(str(error))
            display = None
        run_until_stopped(daemon.run, display, link)
    logging.getLogger("mindreach").info("Stopped.")


def _arm_desk(settings: Settings, clock: Clock, buttons: Buttons) -> ArmDesk:
    driver = open_driver(settings.arm, clock)
    guard = guard_for(driver, settings.arm)
    workspace = load_workspace(Path(settings.arm.workspace_file).expanduser())
    sight = Sight(settings.arm, workspace, open_camera(settings.arm), clock)
    return ArmDesk(Controller(driver, guard, clock, buttons.stop_pressed), guard, sight)


def _profile(store: PatientStore, problems: list[str]) -> Bundle | None:
    """A damaged profile must not keep the call button from working."""
    try:
        return store.load_profile()
    except BundleError as error:
        problems.append(str(error))
        return None


def _headset(given: Namespace, settings: Settings, profile: Bundle | None, clock: Clock) -> Headset:
    if not given.replay:
        return open_headset(settings, clock, given.port)
    recording = open_recording(given.replay, given)
    check_rate(recording.sfreq, recording.name)
    warn_of(recording)
    return Replay(recording.pick((profile and profile.channels) or recording.electrodes()), clock)


def _how_to_start(arguments: Namespace, profile: Bundle | None) -> Start:
    if arguments.replay and arguments.calibrate:
        raise MindreachError("A recording cannot follow cues. Use `mindreach calibrate` on it.")
    if arguments.contact:
        return Start.CONTACT
    if arguments.calibrate:
        return Start.CALIBRATE
    untested = profile is not None and (profile.kind is Kind.NETWORK or not profile.measured)
    return Start.SPELLING if arguments.replay or untested else Start.USUAL


def _start_panel(settings: Settings, link: Link, problems: list[str]) -> None:
    if settings.panel.device == "none":
        return
    try:
        panel = Panel(open_panel_device(settings.panel), link, settings.screen.font)
    except (DeviceError, OSError) as error:
        problems.append(str(error))
        return
    threading.Thread(target=panel.run, name="panel", daemon=True).start()
