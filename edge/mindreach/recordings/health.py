"""A first look at a recording's samples, for what a user should hear before trusting it."""

import numpy as np

from mindreach.recordings.columns import listed
from mindreach.recordings.recording import Recording
from mindreach.signal import rails
from mindreach.store.wording import printable

_SECONDS = 20
_RAILED_SHARE = 0.2
_PIECE_SECONDS = 0.1
_BAND_HZ = (4, 35)  # clear of drift and of mains hum
_PLAUSIBLE_MICROVOLTS = (0.15, 400.0)  # RMS in that band
_USUAL_MICROVOLTS = 8.0
_COUNTS_MICROVOLTS, _MOST_COUNTS = 100.0, 2000.0
_CYTON_COUNT_MICROVOLTS = rails.FULL_SCALES[0] / 2**23
_ODD_RATIO = 200
_REPEATED_SHARE = 0.45


def health_warnings(recording: Recording) -> list[str]:
    """Sentences on unknown names, and on the first 20 s: dead channels, a wrong unit, doubling."""
    warnings = []
    if recording.unknown_channels:
        unknown = listed(recording.unknown_channels, 16)
        warnings.append(f"Unknown electrode names in {recording.name}, left out: {unknown}.")
    samples = _first_samples(recording)
    if samples.shape[1] >= 3:
        railed = _railed(recording, samples)
        flat = (np.percentile(np.abs(np.diff(samples)), 75, axis=1) == 0) & ~railed
        warnings += [
            f"In {recording.name} these channels are {state}: "
            f"{', '.join(np.array(recording.ch_names)[found])}. Check those electrodes."
            for state, found in (("railed", railed), ("flat", flat))
            if found.any()
        ]
        if (live := samples[~railed & ~flat]).size:
            # An electrode at an amplifier's full scale proves the unit, however wild the rest are.
            if not rails.is_full_scale(np.abs(samples[railed]).max(axis=1, keepdims=True)).any():
                warnings += _size_warnings(recording, live) or _odd_size_warnings(
                    recording, live, np.array(recording.ch_names)[~railed & ~flat]
                )
            warnings += _repeat_warnings(recording, live)
    return [printable(warning) for warning in warnings]


def _first_samples(recording: Recording) -> np.ndarray:
    chunks = [np.zeros((len(recording.ch_names), 0))]
    length = 0
    for chunk in recording.chunks():
        chunks.append(chunk[:, np.isfinite(chunk).all(axis=0)])
        length += chunks[-1].shape[1]
        if length >= _SECONDS * recording.sfreq:
            break
    return np.concatenate(chunks, axis=1)[:, : max(round(_SECONDS * recording.sfreq), 3)]


def _railed(recording: Recording, samples: np.ndarray) -> np.ndarray:
    n_pieces = max(1, int(samples.shape[1] / max(3, _PIECE_SECONDS * recording.sfreq)))
    pieces = np.array_split(samples, n_pieces, axis=1)
    at_rail = [rails.railed(piece, recording.rails) for piece in pieces]
    railed: np.ndarray = np.mean(at_rail, axis=0) > _RAILED_SHARE
    return railed


def _size_warnings(recording: Recording, live: np.ndarray) -> list[str]:
    size = _band_rms(live, recording.sfreq)
    low, high = _PLAUSIBLE_MICROVOLTS
    if _COUNTS_MICROVOLTS < size < _MOST_COUNTS and (live == np.rint(live)).all():
        return [
            f"The amplitude in {recording.name} is implausibly large for EEG, {size:.0f} uV RMS, "
            "and in whole numbers. If they are an amplifier's counts, give the microvolts in one "
            f"with --scale: {_CYTON_COUNT_MICROVOLTS:.4g} for a Cyton."
        ]
    if not size or low < size < high:
        return []
    thousands = round(np.log10(_USUAL_MICROVOLTS / size) / 3)
    return [
        f"The amplitude in {recording.name} is implausibly {'small' if size <= low else 'large'} "
        f"for EEG: {size:.2g} uV RMS, where about 10 is usual. If its unit is wrong, correct it "
        f"with --scale {1000.0**thousands:g}."
    ]


def _odd_size_warnings(recording: Recording, live: np.ndarray, names: np.ndarray) -> list[str]:
    sizes = np.array([_band_rms(channel[None], recording.sfreq) for channel in live])
    usual = np.median(sizes)
    is_odd = (sizes > _ODD_RATIO * usual) | (sizes < usual / _ODD_RATIO)
    if len(sizes) < 3 or not is_odd.any():
        return []
    return [
        f"In {recording.name} these channels are over {_ODD_RATIO} times larger or smaller than "
        f"the rest: {', '.join(names[is_odd])}. Check their unit, and their electrodes."
    ]


def _band_rms(samples: np.ndarray, sfreq: float) -> float:
    """The median over channels and seconds, so that neither blinks nor one bad electrode count."""
    length = int(np.clip(sfreq, 3, samples.shape[1]))
    pieces = samples[:, : samples.shape[1] // length * length].reshape(-1, length)
    window = np.blackman(length)
    spectra = np.fft.rfft((pieces - pieces.mean(axis=1, keepdims=True)) * window)
    hz = np.fft.rfftfreq(length, 1 / sfreq)
    power = (np.abs(spectra[:, (hz >= _BAND_HZ[0]) & (hz <= _BAND_HZ[1])]) ** 2).sum(axis=1)
    return float(np.sqrt(2 * np.median(power) / (length * (window**2).sum())))


def _repeat_warnings(recording: Recording, live: np.ndarray) -> list[str]:
    repeats = (np.diff(live) == 0).all(axis=0)
    if len(repeats) < 100 or repeats.mean() < _REPEATED_SHARE:
        return []
    return [
        f"In {recording.name}, {repeats.mean():.0%} of the samples are repeated from the row "
        f"before, so its EEG has only about {recording.sfreq * (1 - repeats.mean()):.0f} a second. "
        "If rows were written twice, it lasts less than it seems to: export it again."
    ]
