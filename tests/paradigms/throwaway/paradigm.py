"""Humming low or high, which in this test's EEG raises the last electrode at 25 or 29 Hz."""

import numpy as np

from mindreach.paradigms.calibration import validation
from mindreach.paradigms.calibration.fitting import explained
from mindreach.paradigms.calibration.trials import EpochLog, EpochReader
from mindreach.paradigms.classes import named
from mindreach.paradigms.estimate import Classifier, CommandRule, Estimate, softmax
from mindreach.paradigms.paradigm import CuePlan, Paradigm
from mindreach.signal.settings import FeatureSettings
from mindreach.store.bundle import Bundle

NAMES = ("low_hum", "high_hum")
BANDS = FeatureSettings(((24, 26), (28, 30)))
HOPS = 3


def band_power(hop):
    return np.log(hop.covariance[:, -1, -1] + 1e-9)


def nearness(power, means):
    return softmax(-5 * ((power[..., None, :] - means) ** 2).sum(axis=-1))


class HumClassifier(Classifier):
    window_hops = HOPS
    rule = CommandRule(0.9, n_hops=2, certain=2.0, pause_hops=HOPS, repeat_hops=HOPS)

    def __init__(self, bundle):
        self.means = bundle.arrays["means"]

    def update(self, hop, adapt):
        p = nearness(band_power(hop), self.means)
        return Estimate(p, p, np.zeros(hop.bands.shape[1]))


class Hum(Paradigm):
    kind = "hum"
    window_hops = HOPS

    def claims(self, classes):
        return any(name in NAMES for name in classes)

    def cue_plan(self, settings):
        return CuePlan(self.targets(NAMES), rounds=8, trial_seconds=4, with_rest=False)

    def candidates(self, recording, names, base):
        return [self.fit([recording], named(names), base, ())]

    def fit(self, recordings, classes, base, seen_files):
        log, reader = EpochLog(), EpochReader(recordings[0], classes, BANDS, HOPS)
        power = np.array([band_power(hop) for hop, ends in reader.hops(log, 0) if ends])
        labels = np.array(log.labels)

        def means(train):
            return np.array([power[train & (labels == k)].mean(axis=0) for k in range(2)])

        fold_of, split = validation.folds(labels, np.array(log.files))
        p = validation.held_out(fold_of, lambda train, test: nearness(power[test], means(train)))
        measured = validation.assess(p, labels, list(classes)) | {"split": split}
        arrays, channels = {"means": means(labels >= 0)}, recordings[0].ch_names
        bundle = Bundle(self.kind, tuple(classes), channels, BANDS, arrays, measured=measured)
        return explained(bundle, log, [])

    def advise(self, bundle):
        return "The two hums are alike.", "Hum further apart."

    def classifier(self, bundle, sfreq, ch_names):
        return HumClassifier(bundle)


PARADIGM = Hum()
