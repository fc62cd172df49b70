"""The default imagery decoder as a scikit-learn classifier. docs/other-data.md is its manual."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from mindreach.errors import MindreachError
from mindreach.paradigms.calibration.calibrate import calibrate
from mindreach.paradigms.classes import named
from mindreach.paradigms.decoder import Decoder, ready_to_decode
from mindreach.paradigms.imagery import IMAGERY
from mindreach.paradigms.table import paradigm_for
from mindreach.recordings.recording import Event, Recording
from mindreach.signal.montage import checked_names
from mindreach.signal.settings import WINDOW_SECONDS
from mindreach.store.bundle import base_model_path, load_bundle
from mindreach_tools.bench.scoring import at_trial_ends

__all__ = ["MindreachClassifier"]

_LEAD_SECONDS = 1.0  # for the filters to settle after each join
_LARGEST_VOLTS = 1e-2  # no EEG in microvolts is this small, and none in volts this large


class MindreachClassifier(ClassifierMixin, BaseEstimator):
    """Calibrates on epochs, and decodes others through the device's causal int8 path.

    ``X`` is ``mne.Epochs``, or an array (n_epochs, n_channels, n_samples) that ``sfreq`` in Hz and
    ``ch_names`` describe. With ``adapt``, epochs are one session in order, as on the device, so an
    answer depends on the unlabelled epochs before it.
    """

    def __init__(
        self, sfreq: float | None = None, ch_names: Sequence[str] | None = None, adapt: bool = True
    ) -> None:
        self.sfreq = sfreq
        self.ch_names = ch_names
        self.adapt = adapt

    def fit(self, X: Any, y: Any) -> "MindreachClassifier":
        """``X`` may be in volts or microvolts, and starts at each cue. ``y`` is (n_epochs,)."""
        classes, labels = np.unique(y), [str(label) for label in np.asarray(y)]
        names = [str(name) for name in classes]
        try:
            if len(names) < 2 or paradigm_for(names).kind != IMAGERY:
                raise ValueError(f"y holds {names}. Give two to five classes of imagery.")
            session = self._session(X, labels)
            self.bundle_ = calibrate([session], named(names), load_bundle(base_model_path()))
        except MindreachError as error:
            raise ValueError(str(error)) from None
        self.classes_ = classes
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        """(n_epochs, n_classes), in the order of ``classes_``; equal where the signal is dead."""
        check_is_fitted(self)
        try:
            session = ready_to_decode(self._session(X), self.bundle_.channels)
        except MindreachError as error:
            raise ValueError(str(error)) from None
        decoder = Decoder(self.bundle_, session.sfreq)
        onsets = np.array([event.onset for event in session.events])
        p = at_trial_ends(decoder.push(session.load(), self.adapt), onsets, len(self.classes_))
        return np.nan_to_num(p, nan=1 / len(self.classes_))

    def predict(self, X: Any) -> np.ndarray:
        answers = self.predict_proba(X).argmax(axis=1)
        return self.classes_[answers]

    def _session(self, X: Any, labels: Sequence[str] | None = None) -> Recording:
        """Each epoch's first 4 s, end to end. Mirroring fills out a short one, and leads it in."""
        samples, sfreq, names = self._described(X)
        if labels is None:
            labels = [""] * len(samples)
        if len(samples) != len(labels):
            raise ValueError(f"X has {len(samples)} epochs, and y {len(labels)}. Give one each.")
        samples = samples[..., : round(WINDOW_SECONDS * sfreq)]
        samples = samples - np.median(samples, axis=-1, keepdims=True)
        if np.nanmedian(np.abs(samples)) < _LARGEST_VOLTS:
            samples *= 1e6
        length = int(np.ceil((_LEAD_SECONDS + WINDOW_SECONDS) * sfreq))
        pieces = np.pad(samples, [(0, 0), (0, 0), (length - samples.shape[-1], 0)], "reflect")
        events = [
            Event((at + 1) * length / sfreq - WINDOW_SECONDS, WINDOW_SECONDS, label)
            for at, label in enumerate(labels)
        ]
        return Recording.from_array("X", np.hstack(list(pieces)), sfreq, names, events)

    def _described(self, X: Any) -> tuple[np.ndarray, float, tuple[str, ...]]:
        sfreq, names = self.sfreq, self.ch_names
        if hasattr(X, "info"):
            X = X.copy().load_data().pick("eeg")
            sfreq, names, X = X.info["sfreq"], X.ch_names, X.get_data()[..., X.times >= 0]
        if sfreq is None or names is None:
            raise ValueError(
                "An array has no rate or electrode names. Give sfreq and ch_names, or mne.Epochs "
                "(in MOABB, return_epochs=True)."
            )
        samples = np.asarray(X, float)
        if samples.ndim != 3 or samples.shape[1] != len(names) or not samples.size:
            raise ValueError(
                f"X has shape {samples.shape}. Give (n_epochs, {len(names)}, n_samples)."
            )
        return samples, float(sfreq), checked_names(names)
