"""Watches the eyes, hop by hop: are they closed, and was that a deliberate closing?"""

from collections import deque

import numpy as np

from mindreach.events import Eyes
from mindreach.paradigms.alpha_switch.classifier import alpha_levels, source_levels
from mindreach.paradigms.alpha_switch.long_closure import LongClosure
from mindreach.paradigms.correlation_check import CorrelationCheck
from mindreach.signal.front_end import FrontEnd, Hop
from mindreach.signal.settings import HOPS_PER_SECOND
from mindreach.store.bundle import Bundle

# Closedness is 0 at this person's open-eyed alpha, and about 1 at their closed-eyed alpha.
_CLOSING_LEVEL = 0.55  # closedness
_OPENING_LEVEL = 0.45  # closedness; alpha wanes to 0.6 or so while the eyes stay closed
_MAX_STEP = 0.4  # closedness that one hop may add to the case for a change
_CLOSING_EVIDENCE = 1.0  # closedness times hops
_OPENING_EVIDENCE = 0.9  # closedness times hops
_MIN_GESTURE_SECONDS = 1.5
_MAX_GESTURE_SECONDS = 10.0
_MAX_GAP_HOPS = 6  # unreadable, before a closing is forgotten

# What ``weights`` make of closed eyes, for a switch that has no ``eye_weights``.
_UNKNOWN_RISE = 0.9
_MAX_SOURCE_LEAD = 0.6  # closedness
_MAX_FAULTY_WEIGHT = 0.4  # share
_SETTLING_HOPS = 2  # the filters ring at the start, and after a fault
_LEARNING_HOPS = 30
_PENDING_HOPS = 5  # a closing is noticed this late, so the open level learns this late
_OPEN_MEMORY_HOPS = 100
_CLOSED_MEMORY_HOPS = 3000


class EyeWatcher:
    """The state of the eyes, read from occipital alpha through a person's switch.

    Reads the switch's spatial filters where it has them and every electrode is sound; otherwise,
    the alpha at its sound electrodes. Follows the open-eyed level as it drifts.
    """

    def __init__(self, switch: Bundle, sfreq: float) -> None:
        arrays = switch.arrays
        self.ch_names = switch.channels
        self._front_end = FrontEnd(
            len(self.ch_names), sfreq, switch.features, arrays.get("usual_levels")
        )
        self._correlations = CorrelationCheck(arrays.get("open_covariance"))
        weights = arrays.get("eye_weights", arrays["weights"] / _UNKNOWN_RISE)
        self._electrodes = _Baseline(weights, arrays.get("open_levels"))
        self._filters = arrays.get("source_filters")
        self._sources = _Baseline(
            arrays.get("source_weights", np.zeros(2)), arrays.get("source_open_levels")
        )
        self._closings = Closings()
        self._sound_hops = np.zeros(len(self.ch_names), int)

    def update(self, block: np.ndarray) -> Eyes:
        """Takes exactly one hop of (n_channels, n_samples) microvolts, in ``ch_names``' order."""
        (hop,) = self._front_end.push(block)
        self._sound_hops += 1
        # Leaking hum that is too slight to change an answer can still pass for a little alpha.
        self._sound_hops[[*hop.quality.faults, *hop.quality.leaking]] = 0
        sound = self._sound_hops > _SETTLING_HOPS
        closedness = self._closedness(hop, sound) if self._can_see(hop, sound) else None
        return self._closings.update(closedness)

    def _can_see(self, hop: Hop, sound: np.ndarray) -> bool:
        """Muscle at the temples or the forehead does not hide the back of the head."""
        weights = self._electrodes.weights.sum(axis=0)
        return bool(
            self._correlations.holds(hop)
            and sound.mean() >= 0.5
            and weights[~sound].sum() < _MAX_FAULTY_WEIGHT * weights.sum()
        )

    def _closedness(self, hop: Hop, sound: np.ndarray) -> float | None:
        """None until the open-eyed level is known."""
        closed = self._closings.closed
        closedness = self._electrodes.update(alpha_levels(hop.covariance), closed, sound)
        if closedness is None or self._filters is None or not sound.all():
            return closedness
        levels = source_levels(hop.covariance, self._filters)
        filtered = self._sources.update(levels, closed, np.ones(len(levels), bool))
        # A filter cancels one electrode with another, so noise on any of them can pass for alpha.
        return None if filtered is None else min(filtered, closedness + _MAX_SOURCE_LEAD)


class Closings:
    """Closedness to closings, by a cumulative sum each way (Page, 1954).

    Opening needs alpha to stay under half way, so alpha that waxes and wanes is one closure. A
    gesture is a closing of a few seconds whose start and end were both seen.
    """

    def __init__(self) -> None:
        self.closed = False
        self._seen_open = False
        self._evidence = 0.0
        self._changing_hops = 0
        self._closed_hops = 0
        self._gap_hops = 0

    def update(self, closedness: float | None) -> Eyes:
        """Takes None for a hop that cannot be read."""
        self._closed_hops += 1
        if closedness is None:
            self._gap_hops += 1
            if self._gap_hops > _MAX_GAP_HOPS:
                self.closed = self._seen_open = False
                self._evidence, self._changing_hops = 0.0, 0
            return Eyes(closed=self.closed)
        self._gap_hops = 0
        if not self.closed and closedness < _OPENING_LEVEL:
            self._seen_open = True
        gesture = False
        if self._changes(closedness):
            seconds = (self._closed_hops - self._changing_hops) / HOPS_PER_SECOND
            if self.closed and self._seen_open:
                gesture = _MIN_GESTURE_SECONDS <= seconds <= _MAX_GESTURE_SECONDS
            self.closed = not self.closed
            self._closed_hops = self._changing_hops
            self._evidence, self._changing_hops = 0.0, 0
        return Eyes(True, self.closed, gesture, closedness)

    def _changes(self, closedness: float) -> bool:
        if self.closed:
            step, needed = _OPENING_LEVEL - closedness, _OPENING_EVIDENCE
        else:
            step, needed = closedness - _CLOSING_LEVEL, _CLOSING_EVIDENCE
        self._evidence = max(0.0, self._evidence + min(step, _MAX_STEP))
        self._changing_hops = self._changing_hops + 1 if self._evidence else 0
        return self._evidence >= needed


class _Baseline:
    """A weighted rise of log powers over their running open-eyed levels."""

    def __init__(self, weights: np.ndarray, open_levels: np.ndarray | None) -> None:
        self.weights = weights
        self._open = np.zeros(weights.shape) if open_levels is None else open_levels.astype(float)
        self._n_learned = 0 if open_levels is None else _LEARNING_HOPS
        self._pending: deque[np.ndarray] = deque()
        self._long_closure = LongClosure()

    def update(self, levels: np.ndarray, closed: bool, sound: np.ndarray) -> float | None:
        """``levels`` is shaped like the weights, and ``sound`` picks along their last axis."""

        def closedness_from(open_levels: np.ndarray) -> float:
            return self._weigh(np.where(sound, levels - open_levels, 0.0), sound)

        if (other := self._long_closure.update(self._open, closed, closedness_from)) is not None:
            self._open = other.copy()
            self._pending.clear()
        rise = np.where(sound, levels - self._open, 0.0)
        if self._n_learned < _LEARNING_HOPS:
            self._n_learned += 1
            self._open += rise / self._n_learned
            return None
        closedness = self._weigh(rise, sound)
        if closed:
            self._pending.clear()
            # Closed eyes teach it too, slowly, or a lasting rise would read as closed for ever.
            self._open += rise / _CLOSED_MEMORY_HOPS
        else:
            # Closings that pass unnoticed must not raise the level until the others do too.
            self._pending.append(rise / max(1.0, abs(closedness) / _MAX_STEP))
            if len(self._pending) > _PENDING_HOPS:
                # The calibration was at another time, so at first it gives way sooner.
                self._n_learned = min(self._n_learned + 1, _OPEN_MEMORY_HOPS)
                self._open += self._pending.popleft() / self._n_learned
        return closedness

    def _weigh(self, rise: np.ndarray, sound: np.ndarray) -> float:
        sound_share = self.weights[..., sound].sum() / self.weights.sum()
        return float((rise * self.weights).sum() / sound_share)
