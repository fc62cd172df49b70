"""The live path: samples in, a reading for each hop out."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mindreach.events import Reading, Withheld
from mindreach.paradigms.classes import is_rest
from mindreach.paradigms.correlation_check import CorrelationCheck
from mindreach.paradigms.estimate import CommandGate
from mindreach.paradigms.table import paradigm_of
from mindreach.recordings.recording import Recording
from mindreach.signal.front_end import FrontEnd, Hop, check_rate
from mindreach.signal.quality import Fault, Quality
from mindreach.store.bundle import Bundle

_BLINK_HOPS = 3


class Decoder:
    """Runs one bundle over a stream: filters, quality gate, classifier and command gate.

    ``ch_names`` is needed only for a base model; other bundles name their own channels.
    ``rails`` is as for ``FrontEnd``.
    """

    def __init__(
        self,
        bundle: Bundle,
        sfreq: float,
        ch_names: tuple[str, ...] = (),
        rails: np.ndarray | None = None,
    ) -> None:
        self.classes = bundle.classes
        self.ch_names = bundle.channels or ch_names
        self._front_end = FrontEnd(
            len(self.ch_names), sfreq, bundle.features, bundle.arrays.get("usual_levels"), rails
        )
        self._classifier = paradigm_of(bundle).classifier(bundle, sfreq, self.ch_names)
        self.window_hops = self._classifier.window_hops
        self._correlations = CorrelationCheck(bundle.arrays.get("reference"))
        self._gate = CommandGate(self._classifier.rule)
        self._is_command = np.array([not is_rest(name) for name in bundle.classes])
        self._window: deque[Quality] = deque(maxlen=self.window_hops)

    def push(self, chunk: np.ndarray, adapt: bool = True) -> list[Reading]:
        """A reading for each hop that ``chunk`` completes.

        ``chunk`` is (n_channels, n) microvolts in the order of ``ch_names``, NaN where lost.
        Without ``adapt``, nothing is learned from it about drift.
        """
        return [self._read(hop, adapt) for hop in self._front_end.push(chunk)]

    def early_answers(self) -> dict[int, np.ndarray]:
        """Probabilities from only the latest hops, by their number, where so few can be judged."""
        return self._classifier.early_answers()

    def _read(self, hop: Hop, adapt: bool) -> Reading:
        hop = self._classifier.judge(hop)
        if not self._correlations.holds(hop) and not hop.quality.spoiled:
            unlike = dict.fromkeys(range(len(self.ch_names)), Fault.UNLIKE)
            hop = replace(hop, quality=Quality.of(len(unlike), unlike))
        estimate = self._classifier.update(hop, adapt)
        self._window.append(hop.quality)
        withheld = self._withheld()
        index = self._gate.update(
            estimate.support * self._is_command, withheld is None, estimate.latest_support
        )
        mostly_dead = sum(quality.dead for quality in self._window) > self.window_hops / 2
        silent = withheld is Withheld.STARTING or hop.quality.dead or mostly_dead
        faults = {
            self.ch_names[channel]: fault
            for quality in self._window
            if quality.spoiled or quality is hop.quality
            for channel, fault in quality.faults.items()
        }
        pulsing = tuple(self.ch_names[channel] for channel in hop.quality.pulsing)
        if withheld is Withheld.BLINK:
            faults |= {name: Fault.PULSE for name in pulsing if name not in faults}
        return Reading(
            hop.t,
            None if silent else estimate.p,
            None if index is None else self.classes[index],
            withheld,
            faults,
            estimate.scalp,
            self.classes,
            pulsing,
        )

    def _withheld(self) -> Withheld | None:
        if len(self._window) < self.window_hops:
            return Withheld.STARTING
        if any(quality.spoiled for quality in self._window):
            return Withheld.SIGNAL
        if any(self._window[-back].blink for back in range(1, _BLINK_HOPS + 1)):
            return Withheld.BLINK
        return None


def ready_to_decode(recording: Recording, channels: tuple[str, ...]) -> Recording:
    """A base model names no channels, and takes them all."""
    check_rate(recording.sfreq, recording.name)
    return recording.pick(channels or recording.electrodes())


def decode_recording(bundle: Bundle, recording: Recording) -> Iterator[Reading]:
    """The live path over a file, blind to its annotations."""
    picked = ready_to_decode(recording, bundle.channels)
    decoder = Decoder(bundle, picked.sfreq, picked.ch_names, picked.rails)
    for chunk in picked.chunks():
        yield from decoder.push(chunk)
