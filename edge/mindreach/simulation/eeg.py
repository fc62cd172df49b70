"""Made-up EEG with the features of the real thing.

It shows that the parts work together, and says nothing about how well a real person will do.
"""

from collections.abc import Sequence

import numpy as np

from mindreach.recordings.recording import Event, Recording
from mindreach.signal.montage import positions

# Each rhythm: where it arises, its band, and its RMS in microvolts.
_RHYTHMS = (
    ("C3", (9, 12), 7.0), ("C4", (9, 12), 7.0), ("Cz", (9, 12), 5.0), ("Oz", (9, 11), 5.0),
    ("C3", (17, 25), 3.5), ("C4", (17, 25), 3.5), ("Cz", (17, 25), 4.5),
)  # fmt: skip
# A hand quietens the rhythms on the opposite side; the feet, those at the midline.
_QUIETENS = {"left": ("C4",), "right": ("C3",), "hands": ("C3", "C4"), "feet": ("Cz",)}
_CLOSED_EYES_ALPHA = 5.0  # times the amplitude with eyes open
_RESPONSE_SECONDS = 0.3
_BLINK_SECONDS = 0.3
_BLINK_MICROVOLTS = 180.0
_BLINKS_PER_SECOND = 0.2
_FLICKER_MICROVOLTS = 3.0


class SimulatedEeg:
    """A simulated head: rhythms, 1/f background, blinks, SSVEP, mains hum and electrode offsets.

    Set ``doing`` to rest, left, right, hands, feet, eyes_closed or a flicker such as 13Hz.
    ``strength`` is the share of a rhythm's amplitude that imagery removes.
    """

    def __init__(
        self, ch_names: Sequence[str], sfreq: float, seed: int = 0, strength: float = 0.6
    ) -> None:
        self.doing = "rest"
        self.strength = strength
        self._sfreq = sfreq
        self._elapsed = 0
        self._random = np.random.default_rng(seed)
        self._places = positions(ch_names)
        self._rhythm_spread = self._spread([site for site, _, _ in _RHYTHMS], 0.38)
        self._blink_spread = self._spread(["Fpz"], 0.6)
        self._flicker_spread = self._spread(["Oz"], 0.5)
        self._background_spread = 0.6 * np.eye(len(ch_names)) + 0.4 * self._spread(ch_names, 0.6)
        self._offsets = self._random.uniform(-2e4, 2e4, (len(ch_names), 1))
        self._mains = self._random.uniform(4, 15, (len(ch_names), 1))
        self._gains = np.ones(len(_RHYTHMS))
        self._blink_at = 2.0
        self._ahead = np.empty((len(_RHYTHMS) + len(ch_names), 0))

    def read(self, n_samples: int) -> np.ndarray:
        """The next (n_channels, n_samples) microvolts."""
        times = (self._elapsed + np.arange(n_samples)) / self._sfreq
        self._elapsed += n_samples
        noise = self._noise(n_samples)
        rhythms, background = noise[: len(_RHYTHMS)], noise[len(_RHYTHMS) :]
        return (
            self._rhythm_spread @ (rhythms * self._envelopes(n_samples))
            + self._background_spread @ background
            + self._blink_spread * self._blinks(times)
            + self._flicker_spread * self._flicker(times)
            + self._mains * np.sin(2 * np.pi * 50 * times)
            + self._offsets
        )

    def _spread(self, sources: Sequence[str], radians: float) -> np.ndarray:
        angles = np.arccos(np.clip(self._places @ _site_positions(sources).T, -1, 1))
        return np.exp(-(angles**2) / (2 * radians**2))

    def _noise(self, n_samples: int) -> np.ndarray:
        """Rhythms, then 1/f background, made a minute at a time."""
        while self._ahead.shape[1] < n_samples:
            length = int(60 * self._sfreq)
            hertz = np.fft.rfftfreq(length, 1 / self._sfreq)
            pink = 1 / np.sqrt(np.maximum(hertz, 1.0))
            shapes = [(low <= hertz) & (hertz <= high) for _, (low, high), _ in _RHYTHMS]
            shapes += [pink] * len(self._places)
            sizes = [rms for _, _, rms in _RHYTHMS] + [9.0] * len(self._places)
            white = np.fft.rfft(self._random.standard_normal((len(shapes), length)))
            noise = np.fft.irfft(white * np.array(shapes), length)
            noise *= np.array(sizes)[:, None] / noise.std(axis=1, keepdims=True)
            # Ends that meet at zero leave no step between one minute and the next.
            noise *= np.minimum(1, np.minimum(np.arange(length), np.arange(length)[::-1]) / 12)
            self._ahead = np.concatenate([self._ahead, noise], axis=1)
        noise, self._ahead = self._ahead[:, :n_samples], self._ahead[:, n_samples:]
        return noise

    def _envelopes(self, n_samples: int) -> np.ndarray:
        gains = dict.fromkeys(_QUIETENS.get(self.doing, ()), 1.0 - self.strength)
        if self.doing == "eyes_closed":
            gains["Oz"] = _CLOSED_EYES_ALPHA
        wanted = np.array([gains.get(site, 1.0) for site, _, _ in _RHYTHMS])
        decay = np.exp(-np.arange(n_samples + 1) / (self._sfreq * _RESPONSE_SECONDS))
        envelopes = wanted[:, None] + (self._gains - wanted)[:, None] * decay
        self._gains = envelopes[:, -1]
        return envelopes[:, :-1]

    def _blinks(self, times: np.ndarray) -> np.ndarray:
        wave = np.zeros(len(times))
        while len(times) and times[-1] > self._blink_at:
            phase = np.clip((times - self._blink_at) / _BLINK_SECONDS, 0, 1)
            wave += _BLINK_MICROVOLTS * np.sin(np.pi * phase) ** 2
            if phase[-1] < 1:
                break
            self._blink_at += 1 + self._random.exponential(1 / _BLINKS_PER_SECOND)
        if self.doing == "eyes_closed":
            return np.zeros(len(times))
        return wave

    def _flicker(self, times: np.ndarray) -> np.ndarray:
        if not self.doing.endswith("Hz"):
            return np.zeros(len(times))
        phase = 2 * np.pi * float(self.doing[:-2]) * times
        return _FLICKER_MICROVOLTS * (np.sin(phase) + 0.4 * np.sin(2 * phase))


def cued_recording(
    classes: Sequence[str],
    n_trials: int,
    ch_names: Sequence[str],
    sfreq: float,
    seed: int = 0,
    strength: float = 0.6,
) -> Recording:
    """Trials in random order, each a second of rest and four of its class."""
    eeg = SimulatedEeg(ch_names, sfreq, seed, strength)
    pieces, events = [], []
    for trial, index in enumerate(np.random.default_rng(seed).permutation(n_trials)):
        name = classes[index % len(classes)]
        events.append(Event(5.0 * trial + 1, 4.0, name))
        for doing, seconds in (("rest", 1), (name, 4)):
            eeg.doing = doing
            pieces.append(eeg.read(round(seconds * sfreq)))
    samples = np.concatenate(pieces, axis=1)
    return Recording.from_array("The simulated recording", samples, sfreq, ch_names, events)


def _site_positions(sites: Sequence[str]) -> np.ndarray:
    """Like ``positions``, but a site may come twice."""
    return np.concatenate([positions([site]) for site in sites])
