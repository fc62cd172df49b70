"""What the quality gate makes of a recording, in total: how much it withholds, and why."""

from collections import Counter, defaultdict
from itertools import islice
from typing import Any

from mindreach.events import Reading, Withheld
from mindreach.paradigms.decoder import Decoder
from mindreach.recordings.recording import Recording
from mindreach.signal.quality import Fault
from mindreach.store.bundle import NO_MODEL

_NOTABLE_SHARE = 0.1  # of the hops, for a cause of withholding
_LASTING_SHARE = 0.25  # of the hops, for an electrode's fault
_CAUSES = {
    "blink": "blinks or slow waves",
    "lost": "lost data",
    "railed": "electrodes at the amplifier's limit",
    "flat": "flat electrodes",
    "bridged": "bridged electrodes",
    "mains": "mains hum",
    "muscle": "muscle",
    "huge": "swings too large for EEG",
    "unlike": "EEG unlike the calibration's",
}


class Survey:
    """Counts readings, from the first full window on."""

    def __init__(self) -> None:
        self.n_hops = 0
        self._causes: Counter[str] = Counter()
        self._faults: Counter[tuple[str, Fault]] = Counter()

    def add(self, reading: Reading) -> None:
        if reading.withheld is Withheld.STARTING:
            return
        self.n_hops += 1
        pulses = dict.fromkeys(reading.pulsing, Fault.PULSE)
        self._faults.update((pulses | reading.faults).items())
        if reading.withheld is Withheld.BLINK:
            self._causes["blink"] += 1
        elif reading.withheld:
            ((commonest, _),) = Counter(reading.faults.values()).most_common(1)
            self._causes[commonest.name.lower()] += 1

    def facts(self) -> dict[str, dict[str, Any]]:
        """The share withheld for each cause, and the electrodes that have each lasting fault."""
        electrodes = defaultdict(list)
        for name, fault, _share in self._lasting():
            electrodes[fault.name.lower()].append(name)
        shares = {cause: round(n / self.n_hops, 3) for cause, n in self._causes.most_common()}
        return {"withheld": shares, "faults": dict(electrodes)}

    def advice(self, span: str = "the recording") -> list[str]:
        """A sentence for each cause that cost much, and for each electrode's lasting fault."""
        costs = [
            f"For {count / self.n_hops:.0%} of {span}, {_CAUSES[cause]} withheld commands."
            + self._next_step(cause)
            for cause, count in self._causes.most_common()
            if count > _NOTABLE_SHARE * self.n_hops
        ]
        return costs + [
            f"For {share:.0%} of {span}, {fault.explain(name)}"
            for name, fault, share in self._lasting()
        ]

    def _next_step(self, cause: str) -> str:
        """For its worst electrode, unless that lasted long enough for a sentence of its own."""
        for (name, fault), count in self._faults.most_common():
            if fault.name.lower() == cause:
                return "" if count > _LASTING_SHARE * self.n_hops else f" {fault.explain(name)}"
        return ""

    def _lasting(self) -> list[tuple[str, Fault, float]]:
        return [
            (name, fault, count / self.n_hops)
            for (name, fault), count in self._faults.items()
            if count > _LASTING_SHARE * self.n_hops
        ]


def survey(recording: Recording, max_hops: int | None = None) -> Survey:
    """By the gate alone, in the imagery bands, knowing nothing of the person."""
    decoder = Decoder(NO_MODEL, recording.sfreq, recording.ch_names, recording.rails)
    found = Survey()
    readings = (reading for chunk in recording.chunks() for reading in decoder.push(chunk))
    for reading in islice(readings, max_hops):
        found.add(reading)
    return found
