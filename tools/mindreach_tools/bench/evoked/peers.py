"""The standard P300 and c-VEP decoders, on causally filtered EEG."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import signal

from mindreach.paradigms.evoked.files import prepared, stimuli
from mindreach.paradigms.p300.paradigm import LOWEST_SFREQ, labelled_flashes
from mindreach.recordings.recording import Recording
from mindreach_tools.bench.evoked.sets import CLASSES, Sitting
from mindreach_tools.extras import require

_P300_BAND_HZ = (0.5, 12.0)
_CLIP_MICROVOLTS = 60.0
_BIN_POINTS = (0.05 + 0.045 * (np.arange(64) + 0.5) / 4).reshape(16, 4)
_CVEP_BAND_HZ = (2.0, 45.0)
_CVEP_SFREQ = 120
_RESPONSE_SECONDS = 0.3


def _filtered(
    recording: Recording, band: tuple[float, float]
) -> Callable[[np.ndarray], np.ndarray]:
    """Reads (n_channels, ...) microvolts at any times."""
    ready = prepared(recording, recording.ch_names, LOWEST_SFREQ)
    samples, sfreq = ready.load(), ready.sfreq
    notches = [signal.tf2sos(*signal.iirnotch(hertz, 15, sfreq)) for hertz in (50, 60)]
    sections = np.vstack([signal.butter(2, band, "bandpass", fs=sfreq, output="sos"), *notches])
    filtered = signal.sosfilt(sections, np.nan_to_num(samples - samples[:, :1]))
    times = np.arange(filtered.shape[1]) / sfreq
    return lambda at: np.array([np.interp(at, times, channel) for channel in filtered])


def flash_epochs(recordings: Sequence[Recording]) -> tuple[np.ndarray, np.ndarray]:
    """(n_flashes, n_channels, 16) means over 50 to 770 ms, and which are targets."""
    epochs, labels = [], []
    for recording in recordings:
        onsets, is_target = labelled_flashes(recording, CLASSES)
        points = _filtered(recording, _P300_BAND_HZ)(np.add.outer(onsets, _BIN_POINTS))
        epochs.append(points.clip(-_CLIP_MICROVOLTS, _CLIP_MICROVOLTS).mean(axis=-1).swapaxes(0, 1))
        labels.append(is_target)
    return np.concatenate(epochs), np.concatenate(labels)


def shrinkage_lda(train: np.ndarray, labels: np.ndarray, test: np.ndarray) -> np.ndarray:
    analysis = require("sklearn.discriminant_analysis", "bench")
    model = analysis.LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    model.fit(train.reshape(len(train), -1), labels)
    return np.asarray(model.decision_function(test.reshape(len(test), -1)))


def xdawn_tangent_space(train: np.ndarray, labels: np.ndarray, test: np.ndarray) -> np.ndarray:
    model = require("sklearn.pipeline", "bench").make_pipeline(
        require("pyriemann.estimation", "bench").XdawnCovariances(2, estimator="lwf"),
        require("pyriemann.tangentspace", "bench").TangentSpace(),
        require("sklearn.linear_model", "bench").LogisticRegression(class_weight="balanced"),
    )
    return np.asarray(model.fit(train, labels.astype(int)).decision_function(test))


def toeplitz_lda(train: np.ndarray, labels: np.ndarray, test: np.ndarray) -> np.ndarray:
    """Sosulski and Tangermann (2022), written out since their package needs NumPy 1."""
    _, n_channels, n_bins = train.shape
    flat, tested = (each.swapaxes(1, 2).reshape(len(each), -1) for each in (train, test))
    means = np.array([flat[~labels].mean(axis=0), flat[labels].mean(axis=0)])
    noise = flat - means[labels.astype(int)]
    sizes = noise.std(axis=0)
    shrunk = require("sklearn.covariance", "bench").ledoit_wolf(noise / sizes)[0]
    blocks = (shrunk * np.outer(sizes, sizes)).reshape(n_bins, n_channels, n_bins, n_channels)
    # The mean of each block diagonal, times the linear taper.
    by_lag = {lag: blocks.trace(lag, 0, 2) / n_bins for lag in range(1 - n_bins, n_bins)}
    covariance = np.block([[by_lag[j - i] for j in range(n_bins)] for i in range(n_bins)])
    return np.asarray(tested @ np.linalg.solve(covariance, means[1] - means[0]))


P300_PEERS = {
    "shrinkage LDA": shrinkage_lda,
    "xDAWN with tangent space": xdawn_tangent_space,
    "Toeplitz LDA": toeplitz_lda,
}


def rcca(sitting: Sitting, seconds: Sequence[float]) -> list[list[int]]:
    """pyntbci's: each test trial's code from this much of it, or from all of a shorter one."""
    book = sitting.book
    assert book is not None
    (calibration,) = sitting.calibration
    stimulus = np.repeat(book.codes, round(_CVEP_SFREQ / book.bits_per_second), axis=1)
    model = require("pyntbci.classifiers", "bench").rCCA(
        stimulus, _CVEP_SFREQ, "duration", onset_event=True, encoding_length=_RESPONSE_SECONDS
    )

    def grid(length: float) -> np.ndarray:
        return np.arange(int(length * _CVEP_SFREQ + 1e-3)) / _CVEP_SFREQ

    trials, read = stimuli(calibration, ["code"]), _filtered(calibration, _CVEP_BAND_HZ)
    shortest = min(trial.duration for trial in trials)
    model.fit(
        np.array([read(trial.onset + grid(shortest)) for trial in trials]),
        np.array([book.code_of(trial, calibration) for trial in trials]),
    )
    trials, read = stimuli(sitting.test, ["code"]), _filtered(sitting.test, _CVEP_BAND_HZ)
    return [
        [int(model.predict(read(t.onset + grid(min(length, t.duration)))[None])[0]) for t in trials]
        for length in seconds
    ]
