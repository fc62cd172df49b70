"""``doctor``: checks each part of the device, and gives one next step for each failure."""

import contextlib
import json
import os
import shutil
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

from mindreach.apps.arm.hardware import open_driver
from mindreach.cli.voice import patient_settings
from mindreach.clock import Clock, RealClock
from mindreach.errors import DeviceError, MindreachError
from mindreach.headsets.dongle import find_dongles, latency_ms
from mindreach.headsets.factory import open_headset
from mindreach.headsets.headset import Cause
from mindreach.paradigms.decoder import Decoder, Reading
from mindreach.paradigms.runtime import runtime_module
from mindreach.safety.controls import Controls
from mindreach.safety.latches import Latches
from mindreach.signal.montage import PRESETS
from mindreach.store.bundle import Verdict, base_model_path, load_bundle
from mindreach.store.device import DeviceStore
from mindreach.store.settings import Settings
from mindreach.store.settings_file import load_settings
from mindreach.ui.buttons import Buttons
from mindreach.ui.channel import DisplayChannel
from mindreach.ui.panel import open_panel_device
from mindreach.ui.pins import OutputPin
from mindreach.ui.speech import Speech, player
from mindreach.ui.speech.piper import Piper, PiperSettings
from mindreach_arm.geometry import ArmError

_HEADSET_SECONDS = 10.0
_LISTEN_HOPS = 9
_MIN_FREE_MB = 200


def doctor(arguments: Namespace) -> int:
    results = examine(load_settings(arguments.settings), RealClock())
    if arguments.json:
        print(
            json.dumps({name: {"ok": ok, "detail": words} for name, (ok, words) in results.items()})
        )
    else:
        for name, (ok, words) in results.items():
            print(f"{'ok  ' if ok else 'FAIL'} {name:<12}{words}")
    return 0 if all(ok for ok, _ in results.values()) else 1


def examine(settings: Settings, clock: Clock) -> dict[str, tuple[bool, str]]:
    checks: dict[str, Callable[[Settings], str]] = {
        "runtime": lambda _: runtime_module().__name__.split(".")[0],
        "model": _model,
        "profile": _profile,
        "ports": _ports,
        "permissions": _permissions,
        "headset": lambda given: _headset(given, clock),
        "display": _display,
        "buttons": _buttons,
        "speech": _speech,
        "voice": _natural_voice,
        "arm": lambda given: _arm(given, clock),
        "disk": _disk,
    }
    if not _has_natural_voice(settings):
        del checks["voice"]
    results = {}
    for name, check in checks.items():
        try:
            results[name] = (True, check(settings))
        except (MindreachError, ArmError, OSError) as error:
            results[name] = (False, str(error))
    return results


def _model(settings: Settings) -> str:
    Decoder(DeviceStore(settings.patient.folder).base(), 250, PRESETS["cyton"])
    return "the base model repeats its test answer"


def _profile(settings: Settings) -> str:
    profile = DeviceStore(settings.patient.folder).patient().load_profile()
    if profile is None:
        return "none yet; `mindreach run` starts with a calibration"
    if profile.verdict is Verdict.NOT_YET:
        raise DeviceError("The last calibration did not work. Run `mindreach run --calibrate`.")
    if missing := [name for name in profile.channels if name not in settings.headset.electrodes]:
        raise DeviceError(f"The profile needs {', '.join(missing)}. Correct headset.electrodes.")
    return f"{profile.verdict.value}: {', '.join(profile.classes)}"


def _serial_ports(settings: Settings) -> list[str]:
    headset = settings.headset
    if headset.kind not in ("cyton", "brainflow"):
        return []
    if headset.port != "auto":
        return [headset.port] if Path(headset.port).exists() else []
    return find_dongles() if headset.kind == "cyton" else []


def _ports(settings: Settings) -> str:
    ports = _serial_ports(settings)
    if not ports and settings.headset.kind == "cyton":
        raise DeviceError("The headset's USB dongle is not plugged in. Plug it in.")
    return ", ".join(ports) or "the headset needs none"


def _permissions(settings: Settings) -> str:
    for port in _serial_ports(settings):
        if not os.access(port, os.R_OK | os.W_OK):
            raise DeviceError(f"This account may not use {port}. Add it to the dialout group.")
    folder = Path(settings.patient.folder).expanduser()
    if folder.is_dir() and folder.stat().st_mode & 0o077:
        raise DeviceError(f"Other accounts can look into {folder}. Run `chmod 700` on it.")
    return "ports can be used, and the patient's folder is private"


def _headset(settings: Settings, clock: Clock) -> str:
    readings: list[Reading] = []
    with contextlib.closing(open_headset(settings, clock)) as headset:
        decoder = Decoder(load_bundle(base_model_path()), headset.sfreq, headset.ch_names)
        deadline = clock.now() + _HEADSET_SECONDS
        while len(readings) < _LISTEN_HOPS:
            overdue = clock.now() > deadline
            if headset.fault and (overdue or headset.fault.cause is Cause.UNPLUGGED):
                raise DeviceError(headset.fault.message)
            if overdue:
                raise DeviceError("The headset sends too little. Move it closer.")
            readings += decoder.push(headset.read().samples)
            clock.sleep(0.04)
        for port in _serial_ports(settings):
            if (latency := latency_ms(port) or 0) > 1:
                raise DeviceError(
                    f"{port} holds data back for {latency} ms. Write 1 to its latency_timer, "
                    "under /sys/bus/usb-serial/devices."
                )
    for name, fault in readings[-1].faults.items():
        raise DeviceError(fault.explain(name))
    stream = f"{len(headset.ch_names)} good electrodes at {headset.sfreq:g} Hz"
    return f"{stream}, {headset.lost_samples} samples lost"


def _display(settings: Settings) -> str:
    if settings.panel.device != "none":
        open_panel_device(settings.panel)
    if settings.screen.kind in ("terminal", "none"):
        return f"set to {settings.screen.kind}"
    from mindreach.ui.window import Window, has_screen

    if has_screen():
        with contextlib.closing(Window(settings, _unheard_channel(settings))) as window:
            if window.visible:
                return "a screen opens"
    raise DeviceError('No screen was found. Connect one, or set screen.kind = "terminal".')


def _unheard_channel(settings: Settings) -> DisplayChannel:
    """The window draws no frame here, so it reads no key and the latches are never touched."""
    return DisplayChannel(Controls(Latches(Path(settings.patient.folder)), RealClock()))


def _buttons(settings: Settings) -> str:
    if settings.gpio.call is None:
        raise DeviceError("There is no call button. Wire one, and set gpio.call.")
    with contextlib.closing(Buttons(settings.gpio, lambda press: None, RealClock())) as buttons:
        buttons.wire()
        for button in buttons.held_down():
            raise DeviceError(
                f"The {button.name.lower()} button reads as pressed. Check its wiring."
            )
    gpio = settings.gpio
    for number in (gpio.buzzer, gpio.ready, gpio.fault, gpio.trigger):
        OutputPin(number).close()
    return f"{len(gpio.pins)} pins"


def _speech(settings: Settings) -> str:
    speech = patient_settings(settings).speech
    if not speech.enabled:
        return "switched off"
    if problem := Speech(speech, RealClock()).problem:
        raise DeviceError(problem)
    if (speech.tones or speech.natural_voice) and not player.player_program():
        raise DeviceError(player.MISSING)
    return "espeak-ng"


def _has_natural_voice(settings: Settings) -> bool:
    with contextlib.suppress(MindreachError):  # the line for speech reports it
        settings = patient_settings(settings)
    return settings.speech.enabled and bool(settings.speech.natural_voice)


def _natural_voice(settings: Settings) -> str:
    """Has Piper make a sound, and plays nothing."""
    clock = RealClock()
    with contextlib.closing(Piper(PiperSettings.of(patient_settings(settings)))) as piper:
        while piper.loading:
            piper.step(clock.now())
            clock.sleep(0.02)
        if piper.fault or not piper.voice:
            raise DeviceError(piper.fault)
        return f"Piper loads {piper.voice.name}; hear it with `mindreach voice test`"


def _arm(settings: Settings, clock: Clock) -> str:
    """Reads the arm, and moves nothing."""
    if settings.arm.kind == "none":
        return "none is set up"
    if settings.gpio.stop is None:
        raise DeviceError("The arm will not move without a stop button. Wire one; set gpio.stop.")
    with contextlib.closing(open_driver(settings.arm, clock)) as driver:
        driver.connect()
        feedback = driver.read()
    if feedback.alarm:
        raise DeviceError(feedback.alarm)
    x, y, z = driver.geometry.grip_point(feedback.pose)
    return f"its grip is {x:.0f} mm forward, {y:.0f} mm left and {z:.0f} mm up"


def _disk(settings: Settings) -> str:
    folder = Path(settings.patient.folder).expanduser().absolute()
    nearest = next(path for path in (folder, *folder.parents) if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise DeviceError(f"Nothing can be saved in {nearest}. Set patient.folder elsewhere.")
    free = shutil.disk_usage(nearest).free // 10**6
    if free < _MIN_FREE_MB:
        raise DeviceError(f"Only {free} MB is free in {nearest}. Free some space.")
    return f"{free} MB free"
