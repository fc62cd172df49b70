"""Everything that the device hears in one hop: the control signal and the eyes."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from mindreach.paradigms.alpha_switch import SWITCH
from mindreach.paradigms.alpha_switch.classifier import EYES_CLOSED, EyeGesture
from mindreach.paradigms.decoder import Decoder, Reading
from mindreach.signal.hops import HopSplitter
from mindreach.store.bundle import Bundle, Verdict


@dataclass(frozen=True)
class Observation:
    reading: Reading
    electrodes: tuple[str, ...]
    early: dict[int, np.ndarray] = field(default_factory=dict)
    """Probabilities from only the latest hops, by their number."""
    eyes_closed: bool = False
    gesture: bool = False
    switch_works: bool = True
    """False while the electrodes that the switch leans on are at fault."""
    can_see: bool = True
    """False while the screen is not showing, or flickering, what the question needs."""
    exercise: Reading | None = None
    """From a rehab session's own decoder."""
    exercise_p: dict[str, float] = field(default_factory=dict)


def usable_switch(bundle: Bundle) -> Bundle | None:
    switch = bundle if bundle.kind == SWITCH else bundle.switch
    return switch if switch and switch.verdict is not Verdict.NOT_YET else None


class LiveDecoder:
    def __init__(self, bundle: Bundle, sfreq: float, ch_names: tuple[str, ...]) -> None:
        self.awake = True
        self._splitter = HopSplitter(len(ch_names), sfreq)
        self._ch_names = ch_names
        self._control = Decoder(bundle, sfreq, ch_names)
        switch = usable_switch(bundle)
        self._switch = Decoder(switch, sfreq) if switch else None
        self._switch_weights = switch.arrays["weights"].sum(axis=0) if switch else np.ones(1)
        self._switch_works = True
        self._gesture = EyeGesture()
        self._sfreq = sfreq
        self.exercise: Bundle | None = None
        self._exercise: Decoder | None = None

    def push(self, samples: np.ndarray) -> Iterator[Observation]:
        for first_sample, block in self._splitter.push(samples):
            gesture = self._watch_eyes(block)
            # Sleep and closed eyes are not drift.
            self._control.adapt = self.awake and not self._gesture.closed
            reading = self._read(self._control, block)
            early = {} if reading.withheld else self._control.early_answers()
            exercise, odds = self._follow_exercise(first_sample, block)
            yield Observation(
                reading,
                self._control.ch_names,
                early,
                self._gesture.closed,
                gesture,
                self._switch_works,
                exercise=exercise,
                exercise_p=odds,
            )

    def _follow_exercise(
        self, first_sample: int, block: np.ndarray
    ) -> tuple[Reading | None, dict[str, float]]:
        if self.exercise is None:
            self._exercise = None
        # Started on a whole second, its hops are cut where ours are.
        elif self._exercise is None and first_sample % self._sfreq == 0:
            self._exercise = Decoder(self.exercise, self._sfreq, self._ch_names)
        if self._exercise is None:
            return None, {}
        self._exercise.adapt = self._control.adapt
        reading = self._read(self._exercise, block)
        p = () if reading.p is None else reading.p.tolist()
        return reading, dict(zip(self._exercise.classes, p, strict=False))

    def _watch_eyes(self, block: np.ndarray) -> bool:
        if not self._switch:
            return False
        reading = self._read(self._switch, block)
        faulty = [name in reading.faults for name in self._switch.ch_names]
        self._switch_works = self._switch_weights[faulty].sum() < 0.4 * self._switch_weights.sum()
        if (p := reading.sound_p) is None:
            return self._gesture.update(None)
        return self._gesture.update(float(p[self._switch.classes.index(EYES_CLOSED)]))

    def _read(self, decoder: Decoder, block: np.ndarray) -> Reading:
        (reading,) = decoder.push(block[[self._ch_names.index(name) for name in decoder.ch_names]])
        return reading
