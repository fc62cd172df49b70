"""Judges each hop of each electrode. docs/quality-gate.md gives the limits and their reasons."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np

from mindreach.locale import N_
from mindreach.signal.band_power import QuietPower
from mindreach.signal.filters import butterworth, notch
from mindreach.signal.hum import MAINS_HZ, HumLeak
from mindreach.signal.pulse import PulseFinder
from mindreach.signal.rails import railed


class Fault(Enum):
    """What can be wrong with an electrode, in order of precedence.

    Each value is the reason, then the next step.
    """

    LOST = N_("{electrode} is losing data. Move the dongle closer to the headset.")
    RAILED = N_("{electrode} is at the amplifier's limit. Press it on and add gel.")
    FLAT = N_("{electrode} is flat. Check its lead.")
    BRIDGED = N_(
        "{electrode} copies another electrode. "
        "Wipe off the gel between them and check the ear clips."
    )
    MAINS = N_(
        "{electrode} is swamped by mains hum. Press it on, add gel and move power cables away."
    )
    MUSCLE = N_("{electrode} is picking up muscle. Relax the jaw, face and neck.")
    HUGE = N_("{electrode} is far too large for EEG. Keep still and check that it sits firmly.")
    UNLIKE = N_(
        "{electrode} is unlike the EEG of the calibration. Check the ear clips, or calibrate again."
    )
    PULSE = N_("{electrode} sways with the heartbeat. Move it a little and press it on.")

    def explain(self, electrode: str) -> str:
        """In English, for a command or a bundle too. It is translated where it is shown."""
        return self.value.format(electrode=electrode)


DEAD = (Fault.LOST, Fault.RAILED, Fault.FLAT)
_FAULTS = tuple(Fault)

# Rows of a levels array, all in microvolts: RMS, except the slow waves' peak.
EEG = 0
MUSCLE = 1
SLOW = 2
MAINS = 3

_MAX_LOST_SHARE = 0.03
_CLIPPED_SHARE = 0.4
_FLAT_MICROVOLTS = 0.1
_HUGE_SLOW_MICROVOLTS = 1000.0
_PAST_MUSCLE_MICROVOLTS = 1000.0  # RMS
_BRIDGED_SHARE = 1e-5  # of a channel's power, left in its difference from another
# A limit is a multiple of the person's usual level, kept between a floor and a ceiling.
_MULTIPLE = np.array([[8.0], [3.0], [2.3], [10.0]])
_FLOOR = np.array([[25.0], [8.0], [40.0], [100.0]])  # microvolts, by row
_CEILING = np.array([[150.0], [120.0], [300.0], [500.0]])  # microvolts, by row
_UNCALIBRATED = np.array([[150.0], [10.0], [20.0], [50.0]])  # microvolts, by row
_HARMFUL_LEAK = 4.0  # times the quiet power in the bands in use
_HARMFUL_BLINK = 8.0  # likewise; a blink is brief, and reaches few electrodes
_SETTLING_HOPS = 2
_SWAY_HOPS = 12
_LOOSE_SHARE = 0.6
_TRACKED = slice(MUSCLE, SLOW + 1)
_TRACKING_STEP = 0.002  # in log level, each hop
_MAX_TRACKED_RISE = 2.0  # times the calibration's level


@dataclass(frozen=True)
class Quality:
    """The verdict on one hop."""

    faults: dict[int, Fault]
    """By channel index."""
    blink: bool
    """A blink, or another passing slow wave, has reached the bands in use."""
    spoiled: bool
    """Too much is wrong for the other electrodes to stand in."""
    dead: bool
    """Most electrodes carry nothing."""
    pulsing: tuple[int, ...] = ()
    """Channels that carry a heartbeat. They are worth naming, and stay in use."""
    leaking: tuple[int, ...] = ()
    """Channels whose hum gets past the notches. It is a fault only if it fills the bands in use."""

    @classmethod
    def of(
        cls,
        n_channels: int,
        faults: dict[int, Fault],
        blink: bool = False,
        pulsing: tuple[int, ...] = (),
        leaking: tuple[int, ...] = (),
    ) -> "Quality":
        """The verdict that follows from these electrodes' faults."""
        kinds = list(faults.values())
        return cls(
            faults,
            blink,
            spoiled=len(kinds) > n_channels // 4 or kinds.count(Fault.MUSCLE) > 1,
            dead=sum(kind in DEAD for kind in kinds) > n_channels / 2,
            pulsing=pulsing,
            leaking=leaking,
        )

    def of_channels(self, picks: Sequence[int]) -> "Quality":
        """The verdict had only ``picks`` been worn, renumbered in their order."""
        faults = {new: self.faults[old] for new, old in enumerate(picks) if old in self.faults}
        return Quality.of(len(picks), faults)


def probe_filters(sfreq: float) -> list[np.ndarray]:
    """The cascades whose outputs ``measure`` takes."""
    hum = mains_notches(sfreq)
    return [
        np.concatenate([hum, butterworth(4, (6.5, 45), sfreq)]),
        np.concatenate([hum, butterworth(4, _muscle_band(sfreq), sfreq)]),
        butterworth(2, (1.5, 6), sfreq),
        butterworth(2, (48.5, 51.5), sfreq),
        butterworth(2, (58.5, 61.5), sfreq),
    ]


def _muscle_band(sfreq: float) -> tuple[float, float]:
    return 32, min(95, 0.45 * sfreq)


def mains_notches(sfreq: float) -> np.ndarray:
    """Both frequencies, always: one setting fewer to get wrong."""
    return np.concatenate([notch(hertz, sfreq) for hertz in MAINS_HZ])


def measure(probes: np.ndarray) -> np.ndarray:
    """One hop's (4, n_channels) levels in microvolts, in rows EEG, MUSCLE, SLOW and MAINS.

    ``probes`` is (5, n_channels, n_samples): the outputs of ``probe_filters``.
    """
    levels = np.sqrt(np.einsum("pcn,pcn->pc", probes, probes) / probes.shape[-1])
    levels[SLOW] = np.abs(probes[SLOW]).max(axis=1)
    levels[MAINS] = np.maximum(levels[MAINS], levels[MAINS + 1])
    return levels[:4]


class QualityMonitor:
    """The quality gate: holds each electrode to fixed limits, and to the person's usual levels.

    ``usual`` is (4, n_channels) microvolts: the median levels of their calibration, if there has
    been one. ``hears_slow_waves`` is for a decoder that listens where blinks and heartbeats are.
    """

    def __init__(
        self,
        n_channels: int,
        sfreq: float,
        usual: np.ndarray | None = None,
        hears_slow_waves: bool = False,
        rails: np.ndarray | None = None,
    ) -> None:
        self._rails = rails
        self._calibrated = usual is not None
        self._usual = np.tile(_UNCALIBRATED, n_channels) if usual is None else usual.astype(float)
        self._highest = self._usual[_TRACKED] * (np.inf if usual is None else _MAX_TRACKED_RISE)
        self._faintest = _FLAT_MICROVOLTS if usual is None else usual[EEG] / 10
        self._hears_slow_waves = hears_slow_waves
        self._n_hops = 0
        self._sway_share = np.zeros(n_channels)
        self._just_swayed = np.zeros(n_channels, bool)
        self._hum_leak = HumLeak(sfreq, _muscle_band(sfreq))
        self._pulse = PulseFinder(n_channels)
        self._quiet_power = QuietPower(n_channels)

    def judge(
        self,
        raw: np.ndarray,
        lost_share: np.ndarray,
        probes: np.ndarray,
        levels: np.ndarray,
        power: np.ndarray,
    ) -> Quality:
        """The verdict on the next hop.

        ``raw`` is (n_channels, n_samples) microvolts with its gaps filled, and ``levels`` is what
        ``measure`` makes of ``probes``. ``lost_share`` is (n_channels,), and so is ``power``: the
        square microvolts in the bands that the decoder listens to.
        """
        over = levels > np.minimum(np.maximum(_MULTIPLE * self._usual, _FLOOR), _CEILING)
        settled = self._n_hops >= _SETTLING_HOPS
        if not settled:
            over[: MUSCLE + 1] = False  # the notches still ring
        rise = self._quiet_power.rise(power)
        leaking = self._hum_leak.explains(
            probes[MUSCLE], self._usual[MUSCLE], levels[MAINS], over[MUSCLE]
        )
        top, bottom = raw.max(axis=1), raw.min(axis=1)
        still = top - bottom < _FLAT_MICROVOLTS
        at_extremes = ((raw == top[:, None]) | (raw == bottom[:, None])).sum(axis=1)
        clipped = (at_extremes > _CLIPPED_SHARE * raw.shape[1]) & (top - bottom > 20)
        # Anything rough and large enough fills the hum probe too, and is named for what it is.
        wild = over[EEG] & (levels[EEG] > np.maximum(levels[MAINS], _PAST_MUSCLE_MICROVOLTS))
        rough = over[MUSCLE] & ~leaking & ~wild
        humming = over[MAINS] & ~wild & ~(rough & (levels[MUSCLE] > levels[MAINS]))
        found = np.array(
            [
                lost_share > _MAX_LOST_SHARE,
                clipped | railed(raw, self._rails),
                still | (levels[EEG] < self._faintest),
                _copies_another(probes[EEG]),
                humming | (leaking & (rise > _HARMFUL_LEAK)),
                rough,
                wild | (over[EEG] & ~leaking) | (levels[SLOW] > _HUGE_SLOW_MICROVOLTS),
            ]
        )
        faulty = found.any(axis=0)
        faults = {int(i): _FAULTS[found[:, i].argmax()] for i in np.flatnonzero(faulty)}
        self._track(levels, alive=found[: len(DEAD)].sum(axis=0) == 0)
        beating = self._pulse.explains(probes[SLOW], levels[SLOW])
        # A strong blink can make a forehead electrode huge, and is still a blink.
        blink = self._is_blink(over[SLOW], beating, ~(wild | found[:-1].any(axis=0)), rise)
        self._quiet_power.learn(power, settled & ~(faulty | leaking | over[SLOW]))
        return Quality.of(len(raw), faults, blink, _where(self._pulse.pulsing), _where(leaking))

    def _is_blink(
        self, swaying: np.ndarray, beating: np.ndarray, sound: np.ndarray, rise: np.ndarray
    ) -> bool:
        """Whether a passing slow wave reaches the decoder. All are (n_channels,)."""
        # One electrode that sways all the time is loose, and the filters deal with it.
        self._sway_share += (swaying - self._sway_share) / _SWAY_HOPS
        loose = (self._sway_share > _LOOSE_SHARE) & (np.count_nonzero(self._sway_share > 0.3) == 1)
        passing = swaying & sound & ~loose
        if self._hears_slow_waves:
            return bool(passing.any())
        passing &= ~beating
        # Narrow bands answer up to a hop later than the probe.
        reached, self._just_swayed = passing | (self._just_swayed & sound), passing
        return bool(reached.any() and rise[reached].mean() > _HARMFUL_BLINK)

    def _track(self, levels: np.ndarray, alive: np.ndarray) -> None:
        """Small steps towards each level follow its median, which artifacts hardly move."""
        self._n_hops += 1
        step = _TRACKING_STEP if self._calibrated else max(_TRACKING_STEP, 2 / (4 + self._n_hops))
        usual = self._usual[_TRACKED]
        usual *= np.exp(np.where(alive, step, 0.0) * np.sign(levels[_TRACKED] - usual))
        np.minimum(usual, self._highest, out=usual)


def _where(found: np.ndarray) -> tuple[int, ...]:
    return tuple(found.nonzero()[0].tolist())


def _copies_another(eeg: np.ndarray) -> np.ndarray:
    """True for the later channel of each pair that is the same signal."""
    products = eeg @ eeg.T
    power = products.diagonal()
    same = power + power[:, None] - 2 * products < _BRIDGED_SHARE * power
    return same.argmax(axis=1) < np.arange(len(eeg))


def artifact_words(faults: dict[str, Fault]) -> str:
    """The commonest fault, as the reason that a trial is not scored."""
    kinds = [fault.name.lower() for fault in faults.values()]
    return f"{max(kinds, key=kinds.count, default='lost')} signal"
