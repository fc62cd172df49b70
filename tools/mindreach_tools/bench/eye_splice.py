"""Made-up patients, spliced from one person's real EEG with open and with closed eyes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from mindreach.events import Eyes
from mindreach.paradigms.alpha_switch.eyes import EyeWatcher
from mindreach.recordings.recording import Recording
from mindreach.safety.eye_call import EyeCall, Prompt
from mindreach.signal.hops import HopSplitter
from mindreach.signal.settings import HOPS_PER_SECOND
from mindreach.store.bundle import Bundle

_FADE_SECONDS = 0.2
_LEVEL_SECONDS = 5.0  # in which a join's offset dies away, so that drifts do not add up
_SETTLING_SECONDS = 20.0
_GESTURE_SECONDS = (3.0, 4.0)  # closed, and then as long open
_PATIENCE_SECONDS = 90.0


@dataclass(frozen=True)
class EyesEeg:
    """One person's (n_channels, n_samples) microvolts with open, and with closed, eyes."""

    opened: np.ndarray
    closed: np.ndarray
    sfreq: float


class Splicer:
    """Plays the open or the closed EEG, from a random place at each change, and fades between."""

    def __init__(self, eeg: EyesEeg, random: np.random.Generator) -> None:
        self._eeg, self._random = eeg, random
        self._n_fade = round(_FADE_SECONDS * eeg.sfreq)
        self._closed = False
        self._ahead = np.zeros((len(eeg.opened), 0))

    def read(self, closed: bool, seconds: float) -> np.ndarray:
        """The next (n_channels, n_samples) microvolts."""
        n_samples = round(seconds * self._eeg.sfreq)
        if closed != self._closed:
            self._closed, self._ahead = closed, self._ahead[:, : self._n_fade]
        while self._ahead.shape[1] < n_samples + self._n_fade:
            self._extend(self._eeg.closed if closed else self._eeg.opened)
        samples, self._ahead = np.split(self._ahead, [n_samples], axis=1)
        return samples

    def _extend(self, source: np.ndarray) -> None:
        start = self._random.integers(source.shape[1] - round(3 * self._eeg.sfreq))
        piece, n = source[:, start:], self._n_fade
        if self._ahead.size:
            tail = self._ahead[:, -n:]
            # Electrodes' offsets differ from piece to piece, and a step would ring.
            level = tail.mean(axis=1, keepdims=True)
            piece = piece - piece[:, :n].mean(axis=1, keepdims=True)
            turn = np.linspace(0, np.pi / 2, n)
            piece[:, :n] = (tail - level) * np.cos(turn) + piece[:, :n] * np.sin(turn)
            piece += level * np.exp(-np.arange(piece.shape[1]) / (_LEVEL_SECONDS * self._eeg.sfreq))
        self._ahead = np.concatenate([self._ahead[:, :-n], piece], axis=1)


def watch(switch: Bundle, sfreq: float, chunks: Iterable[np.ndarray]) -> Iterator[Eyes]:
    """The eyes at each hop of a stream on the switch's channels."""
    watcher, splitter = EyeWatcher(switch, sfreq), HopSplitter(len(switch.channels), sfreq)
    for chunk in chunks:
        for _, block in splitter.push(chunk):
            yield watcher.update(block)


def watch_recording(switch: Bundle, recording: Recording) -> list[Eyes]:
    return list(watch(switch, recording.sfreq, recording.pick(switch.channels).chunks()))


def blind(
    eeg: EyesEeg, holds: tuple[float, float], seconds: float, seed: int
) -> Iterator[np.ndarray]:
    """Eyes that close and open whatever is said, each for a time between the two ``holds``."""
    random = np.random.default_rng(seed)
    splicer, closed = Splicer(eeg, random), False
    while seconds > 0:
        hold = random.uniform(*holds)
        yield splicer.read(closed, hold)
        closed, seconds = not closed, seconds - hold


def replay(eyes: Iterable[Eyes], seed: int) -> tuple[int, int]:
    """How often the prompts start, and how many calls are made, by eyes that cannot hear them."""
    call, n_starts, n_calls = EyeCall(np.random.default_rng(seed)), 0, 0
    for now in eyes:
        idle = call.prompt is None
        n_calls += call.update(now, cued=False).call
        if idle and call.prompt is not None:
            n_starts += 1
    return n_starts, n_calls


def seconds_to_call(switch: Bundle, eeg: EyesEeg, delays: tuple[float, float], seed: int) -> float:
    """From the first closing to the call, or infinity.

    The patient makes gestures until spoken to, follows each prompt after a time between the two
    ``delays`` from its first sound, and begins again if no call is made.
    """
    random = np.random.default_rng([seed, 1])
    splicer, call = Splicer(eeg, random), EyeCall(np.random.default_rng(seed))
    changes = [(_SETTLING_SECONDS, True)]
    now = 0.0

    def patient() -> Iterator[np.ndarray]:
        closed, played = False, 0
        while now < _SETTLING_SECONDS + _PATIENCE_SECONDS:
            while changes and changes[0][0] <= played / eeg.sfreq:
                at, closed = changes.pop(0)
                if call.prompt is None:
                    changes.append((at + random.uniform(*_GESTURE_SECONDS), not closed))
            samples = splicer.read(closed, 0.05)
            played += samples.shape[1]
            yield samples

    for hop, eyes in enumerate(watch(switch, eeg.sfreq, patient()), start=1):
        now, before = hop / HOPS_PER_SECOND, call.prompt
        step = call.update(eyes, cued=False)
        if step.call:
            return now - _SETTLING_SECONDS
        if step.say:
            if before is None or call.prompt is None:
                changes.clear()
            changes.append((now + random.uniform(*delays), call.prompt is Prompt.CLOSE))
    return np.inf
