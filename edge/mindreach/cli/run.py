"""``run``: puts the bedside device together from the settings."""

import contextlib
import logging
import os
import subprocess
import sys
import tempfile
import threading
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from mindreach.apps.arm.hardware import open_desk
from mindreach.apps.session import Start
from mindreach.cli.foreground import open_display, run_until_stopped
from mindreach.cli.inputs import open_recording, warn_of
from mindreach.clock import RealClock
from mindreach.daemon import Daemon, Parts
from mindreach.errors import BundleError, MindreachError
from mindreach.headsets.absent import AbsentHeadset
from mindreach.headsets.factory import open_headset
from mindreach.headsets.headset import Headset
from mindreach.headsets.lsl import LslOutlet
from mindreach.headsets.replay import Replay
from mindreach.paradigms.decoder import ready_to_decode
from mindreach.paradigms.live import LiveDecoder
from mindreach.service import updates
from mindreach.service.control import AlreadyRunning, ControlServer
from mindreach.service.notify import Notifier
from mindreach.service.service import Service
from mindreach.service.stick import StickWatcher
from mindreach.store.bundle import BASE_MODEL, Bundle, base_model_path, load_bundle
from mindreach.store.device import DeviceStore
from mindreach.store.patient import PatientStore
from mindreach.store.settings import GpioSettings
from mindreach.store.settings_file import load_settings, salvage_settings
from mindreach.ui.buttons import Buttons
from mindreach.ui.channel import DisplayChannel
from mindreach.ui.panel import Panel, open_panel_device
from mindreach.ui.speech import Speech
from mindreach_arm.geometry import ArmError

Part = TypeVar("Part")
_NEWS_SECONDS = 600.0


def run(arguments: Namespace) -> None:
    logging.basicConfig(level=logging.INFO, format="mindreach: %(message)s")
    with contextlib.ExitStack() as stack:
        _Assembly(arguments, stack).run()
    logging.getLogger("mindreach").info("Stopped.")


class _Assembly:
    """A part that fails is named on the screen, and the rest start without it. At a terminal,
    though, a mistake in the settings is better reported at once."""

    def __init__(self, given: Namespace, stack: contextlib.ExitStack) -> None:
        self._given, self._stack, self._problems = given, stack, list[str]()
        self._unattended = given.service or "NOTIFY_SOCKET" in os.environ
        self._clock, self._link, self._news = RealClock(), DisplayChannel(), ""
        if self._unattended:
            self._settings, problem = salvage_settings(given.settings)
            self._problems += [problem] * bool(problem)
        else:
            self._settings = load_settings(given.settings)
        self._device = DeviceStore(self._settings.patient.folder)

    def run(self) -> None:
        settings, link, live = self._settings, self._link, not self._given.replay
        control = (
            self._optional(lambda: self._own(ControlServer(self._device.folder))) if live else None
        )
        parts = self._parts()
        daemon = self._daemon = Daemon(parts, _how_to_start(self._given, parts.profile))
        if settings.panel.device != "none":
            self._optional(
                lambda: _start(
                    Panel(open_panel_device(settings.panel), link, settings.screen.font).run
                )
            )
        display = self._optional(
            lambda: open_display(settings, link, self._given.headless, True, self._unattended)
        )
        link.frames_shown = 0 if display else None
        daemon.lacks(self._problems)
        daemon.tell(self._news, _NEWS_SECONDS)
        sticks = StickWatcher(Path(settings.updates.stick_folder), self._device) if live else None
        if sticks:
            _start(partial(sticks.run, link.stop))
        # A replay says nothing of whether the device's model works, so it has a store of its own.
        device = self._device if live else DeviceStore(parts.store.folder)
        keeper = Service(daemon, device, link, self._clock, Notifier(), control, sticks)
        run_until_stopped(partial(daemon.run, keeper.tick), display, link)
        keeper.stopped_cleanly()

    def _parts(self) -> Parts:
        given, settings, clock = self._given, self._settings, self._clock
        base, store, profile = self._stored()
        if given.bundle:
            profile = load_bundle(given.bundle)
            if profile.method:
                updates.check_speed(profile, given.bundle)
        if given.replay:
            # What a recording types is not the patient's, and must not replace their text.
            store, profile = self._scratch_store(), profile or base
        headset = self._own(self._headset(profile))
        if profile and (missing := [c for c in profile.channels if c not in headset.ch_names]):
            problem = f"The profile needs {', '.join(missing)}, which headset.electrodes lacks."
            if given.bundle:
                raise BundleError(f"{problem} Correct that setting, or use another bundle.")
            profile = None
            self._problems.append(f"{problem} Calibrating anew.")
        if profile and not self._essential(
            partial(LiveDecoder, profile, headset.sfreq, headset.ch_names)
        ):
            profile = None
        post = self._link.presses.put
        buttons = self._own(
            self._essential(lambda: Buttons(settings.gpio, post)) or Buttons(GpioSettings(), post)
        )
        arm = outlet = None
        if settings.arm.kind != "none" and not given.replay:
            arm = self._optional(
                lambda: self._own(open_desk(settings.arm, clock, buttons.stop_pressed))
            )
        if name := settings.lsl.marker_stream:
            outlet = self._essential(lambda: LslOutlet(name))
        return Parts(
            settings, headset, store, base, profile, self._link, buttons,
            self._own(Speech(settings.speech)), clock, "Replayed recording" * bool(given.replay),
            announce=outlet.send if outlet else None, arm=arm,
            after_exercise=self._report_to_stick,
        )  # fmt: skip

    def _report_to_stick(self) -> None:
        """In a process of its own, so that Matplotlib takes neither our memory nor our time."""
        given = self._given
        if self._settings.rehab.report_to_stick and not given.replay:
            settings = ["--settings", str(given.settings)] * bool(given.settings)
            words = [sys.executable, "-m", "mindreach", "report", "--stick", *settings]
            _start(lambda: self._tell_of(subprocess.run(words, capture_output=True, text=True)))

    def _tell_of(self, report: subprocess.CompletedProcess[str]) -> None:
        last_words = report.stderr.strip().rpartition("\n")[2].removeprefix("mindreach: ")
        self._daemon.tell(last_words if report.returncode else "The report is on the stick.")

    def _stored(self) -> tuple[Bundle, PatientStore, Bundle | None]:
        loaded = None
        if not self._given.replay:
            self._optional(self._device.recover)
            loaded = self._optional(lambda: updates.load_or_roll_back(self._device))
        base, self._news = loaded or (load_bundle(base_model_path()), "")
        # Not knowing who the patient is, it must not show anyone's text.
        store = self._optional(self._device.patient) or self._scratch_store()
        return base, store, self._optional(store.load_profile)

    def _headset(self, profile: Bundle | None) -> Headset:
        given, settings = self._given, self._settings
        if given.replay:
            recording = open_recording(given.replay, given)
            picked = ready_to_decode(recording, profile.channels if profile else ())
            warn_of(recording)
            return Replay(picked, self._clock)
        headset = self._essential(lambda: open_headset(settings, self._clock, given.port))
        return headset or AbsentHeadset(settings.headset.electrodes, self._problems[-1])

    def _scratch_store(self) -> PatientStore:
        folder = self._optional(lambda: self._stack.enter_context(tempfile.TemporaryDirectory()))
        return PatientStore(Path(folder or os.devnull))

    def _own(self, part: Any) -> Any:
        return self._stack.enter_context(contextlib.closing(part))

    def _essential(self, make: Callable[[], Part]) -> Part | None:
        return self._optional(make) if self._unattended else make()

    def _optional(self, make: Callable[[], Part]) -> Part | None:
        try:
            return make()
        except AlreadyRunning:
            raise
        except (MindreachError, ArmError, OSError) as error:
            self._problems.append(str(error))
            return None


def _start(work: Callable[[], None]) -> None:
    threading.Thread(target=work, daemon=True).start()


def _how_to_start(arguments: Namespace, profile: Bundle | None) -> Start:
    if arguments.replay and arguments.calibrate:
        raise MindreachError("A recording cannot follow cues. Use `mindreach calibrate` on it.")
    if arguments.contact:
        return Start.CONTACT
    if arguments.calibrate:
        return Start.CALIBRATE
    untested = profile is not None and (profile.kind == BASE_MODEL or not profile.measured)
    return Start.SPELLING if arguments.replay or untested else Start.USUAL
