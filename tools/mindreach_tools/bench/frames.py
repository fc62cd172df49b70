"""The time to draw a frame of flickering keys, while the daemon's work goes on beside it.

The real window draws on SDL's dummy driver, and a sleep stands in for the wait for the refresh.
A frame's time runs from one refresh until the next picture is ready to flip, so it includes
waiting for Python's lock and for a core. The driver's own copy to the screen is left out.
"""

import contextlib
import math
import os
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import count
from pathlib import Path
from unittest import mock

import numpy as np

from mindreach.apps.app import AskingApp
from mindreach.apps.speller.feature import Spelling
from mindreach.cli.foreground import run_until_stopped
from mindreach.clock import RealClock
from mindreach.errors import MindreachError
from mindreach.events import Frame
from mindreach.paradigms.cvep.codebook import Codebook
from mindreach.paradigms.cvep.gold import codes_for
from mindreach.paradigms.cvep.paradigm import PARADIGM as CVEP
from mindreach.paradigms.cvep.paradigm import trials_of
from mindreach.paradigms.live import LiveDecoder
from mindreach.recordings.recording import Event, Recording
from mindreach.safety.controls import Controls
from mindreach.safety.latches import Latches
from mindreach.safety.supervisor import give_way
from mindreach.scene import Codes, Key, Scene, in_rows
from mindreach.selection.evidence import Trial
from mindreach.signal.montage import PRESETS
from mindreach.simulation.eeg import SimulatedEeg
from mindreach.store.bundle import Bundle
from mindreach.store.settings import Settings
from mindreach.ui.channel import DisplayChannel
from mindreach.ui.lights import switch_lights
from mindreach.ui.window import Window

_SETTINGS = {
    "screen": {"width": 1920, "height": 1080},
    "flicker": {"seizure_warning_acknowledged": True},
}
_FRAMES = 2100
_PEER_FRAMES = 600
_WARM_UP_FRAMES = 150  # the window measures the refresh before it lights a key
_REFRESH_HZ = 60
_KEYS = 40
_KEYS_ACROSS = 8
_CHANNELS = PRESETS["all-round"]
_SFREQ = 250  # Hz
_TICKS_A_SECOND = 25
_QUESTION_SECONDS = 3
_FIT_EVERY_SECONDS = 6.0
_N_TRIALS = 20
_PHRASE = "could you open the window a little and turn my pillow over please "


def frame_figures() -> dict[str, float]:
    """Milliseconds a frame, for the window and for a peer that redraws everything."""
    with mock.patch.dict(os.environ, SDL_VIDEODRIVER="dummy"):
        ours, for_a_core = _measure(_TimedWindow, _FRAMES)
        peers, _ = _measure(_RedrawingWindow, _PEER_FRAMES)
    figures = {
        "frame_median_ms": np.median(ours),
        "frame_99.9th_percentile_ms": np.percentile(ours, 99.9),
        "frame_99.9th_less_core_wait_ms": np.percentile(ours - for_a_core, 99.9),
        "frame_worst_ms": ours.max(),
        "frames_late": np.count_nonzero(ours > 1000 / _REFRESH_HZ),
        "frames_timed": len(ours),
        "frame_by_redrawing_median_ms": np.median(peers),
        "frame_by_redrawing_99th_ms": np.percentile(peers, 99),
    }
    return {name: round(float(value), 2) for name, value in figures.items()}


class _TimedWindow(Window):
    """Its player is told that every frame was on time, so that it never refuses, and rests."""

    visible = True

    def __init__(self, settings: Settings, channel: DisplayChannel, frames: int) -> None:
        super().__init__(settings, channel)
        self.times: list[tuple[float, float]] = []
        """Each frame's seconds, and how many of them went on waiting for a core."""
        self._wanted = frames + _WARM_UP_FRAMES
        self._due, self._waited = time.monotonic(), _seconds_waited_for_a_core()
        channel.now = lambda: len(self.times) / _REFRESH_HZ

    def _flip(self) -> None:
        ready, waited = time.monotonic(), _seconds_waited_for_a_core()
        self.times.append((ready - self._due, min(waited - self._waited, ready - self._due)))
        if len(self.times) >= self._wanted:
            self._channel.stop.set()
        self._waited = waited
        self._due += math.ceil((ready - self._due) * _REFRESH_HZ) / _REFRESH_HZ
        time.sleep(max(0.0, self._due - time.monotonic()))


class _RedrawingWindow(_TimedWindow):
    """The usual game loop: paints the whole scene for every frame, with its text cached."""

    def _collect_painting(self) -> bool:
        self._picture = self._painter.paint(self._scene)
        return True

    def _draw_lights(self, lit: tuple[int, ...]) -> None:
        switch_lights(self._surface, self._picture.surface, self._picture.lights, (), lit)


def _measure(kind: type[_TimedWindow], frames: int) -> tuple[np.ndarray, np.ndarray]:
    """Each frame's milliseconds, and those of them that it waited for a core."""
    settings = Settings.model_validate(_SETTINGS)
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(1, "fitting") as fitter:
        channel = DisplayChannel(Controls(Latches(Path(folder)), RealClock()))
        trials = _calibration_trials()
        daemon, window = (
            _Daemon(settings, channel, CVEP.profile(trials, _CHANNELS)),
            kind(settings, channel, frames),
        )
        fitting = fitter.submit(_fit_now_and_then, trials, channel.stop)
        run_until_stopped(daemon.run, window, channel)
        fitting.result()
    if channel.screen_problem or daemon.bits_shown < 0.9 * frames or not daemon.n_scored:
        raise MindreachError(
            f"Only {daemon.bits_shown} of {frames} frames flickered and were read."
        )
    whole, for_a_core = 1000 * np.array(window.times[_WARM_UP_FRAMES:]).T
    return whole, for_a_core


class _Daemon:
    """Scores every key's code and publishes at the real pace, and predicts once a second."""

    def __init__(self, settings: Settings, channel: DisplayChannel, profile: Bundle) -> None:
        self.bits_shown = self.n_scored = 0
        self._channel = channel
        self._eeg = SimulatedEeg(_CHANNELS, _SFREQ, 0)
        self._decoder = LiveDecoder(profile, _SFREQ, _CHANNELS)
        self._listener = CVEP.listener(_CHANNELS, CVEP.model(profile.arrays))
        self._spelling = Spelling(settings)
        self._codes = tuple(code.tobytes() for code in codes_for(_KEYS)[:_KEYS])
        channel.scene = self._question(0, self._spelling.speller("", 3))

    def run(self) -> None:
        channel, start, scene = self._channel, time.monotonic(), self._channel.scene
        for tick in count(1):
            if channel.stop.wait(start + tick / _TICKS_A_SECOND - time.monotonic()):
                return
            self._score(scene, tick / _TICKS_A_SECOND)
            second, within = divmod(tick, _TICKS_A_SECOND)
            if not within:
                speller = self._spelling.speller(_PHRASE[: second % len(_PHRASE)], 3)
                if second % _QUESTION_SECONDS == 0:
                    scene = self._question(second, speller)
            rows = tuple(tuple(replace(key, belief=within) for key in row) for row in scene.rows)
            channel.scene = replace(scene, rows=rows)

    def _score(self, scene: Scene, now: float) -> None:
        """The window's clock is its count of frames, so they are dated again by the EEG's."""
        waiting = self._channel.frames
        frames: list[Frame] = [waiting.popleft() for _ in range(len(waiting))]
        self.bits_shown += sum(bool(frame.lit) for frame in frames)
        behind = now - self._channel.now()
        own = (frame for frame in frames if scene.stimulus and frame.run == scene.stimulus.run)
        self._listener.shown([replace(frame, at=frame.at + behind) for frame in own])
        for observation in self._decoder.push(self._eeg.read(_SFREQ // _TICKS_A_SECOND)):
            self.n_scored += len(self._listener.hear(observation))

    def _question(self, run: int, speller: AskingApp) -> Scene:
        labels = [key.label for key in speller.view().keys][:_KEYS]
        keys = [Key(label, option) for option, label in enumerate(labels)]
        rows = in_rows(keys, _KEYS_ACROSS)
        codes = Codes(run, self._codes)
        self._listener.start(codes, _KEYS)
        return Scene("Speller", text=speller.view().text, rows=rows, listening=True, stimulus=codes)


def _calibration_trials() -> list[Trial]:
    seconds, book = CVEP.plan.trial_seconds, Codebook(codes_for(_KEYS), _REFRESH_HZ)
    events = [Event(1 + at * seconds, seconds, f"code {at}") for at in range(_N_TRIALS)]
    samples = SimulatedEeg(_CHANNELS, _SFREQ, 1).read(round((_N_TRIALS + 1) * seconds * _SFREQ))
    return trials_of(Recording.from_array("", samples, _SFREQ, _CHANNELS, events), book, _CHANNELS)


def _fit_now_and_then(trials: list[Trial], stop: threading.Event) -> None:
    """As during a calibration, which is far more often than in use."""
    give_way()
    while not stop.wait(_FIT_EVERY_SECONDS):
        CVEP.profile(trials, _CHANNELS)


def _seconds_waited_for_a_core() -> float:
    """By this thread, so far, while it was ready to run. 0 where Linux does not say."""
    with contextlib.suppress(OSError):
        return int(Path("/proc/thread-self/schedstat").read_bytes().split()[1]) / 1e9
    return 0.0
