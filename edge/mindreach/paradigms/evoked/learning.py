"""Learns from the selections that a patient has let stand, where later ones show it no worse."""

from collections.abc import Sequence
from dataclasses import replace

from mindreach.paradigms.evoked.fitting import kept_trials, within
from mindreach.paradigms.evoked.model import Contrast
from mindreach.paradigms.evoked.paradigm import EvokedParadigm
from mindreach.selection.evidence import Trial
from mindreach.store.bundle import Bundle, Verdict
from mindreach.store.measurements import Measurements

N_TO_LEARN_FROM = 20
N_TO_CHECK_ON = 15
_MIN_CHECKED = 20  # attended stimuli


def improved(
    paradigm: EvokedParadigm, old: Bundle, earlier: Sequence[Trial], later: Sequence[Trial]
) -> Bundle | None:
    """A fit that adds the ``earlier`` trials, if it reads the ``later`` ones at least as well.

    The old profile chose those keys, so the check leans its way.
    """
    trials = within([*kept_trials(old.arrays), *earlier], paradigm.model.max_rows)
    new = paradigm.profile(trials, old.channels)
    if new.channels != old.channels or new.verdict is Verdict.NOT_YET:
        return None
    losses = []
    for bundle in (old, new):
        model = paradigm.model(bundle.arrays)
        contrast = Contrast.joined([model.contrast(trial) for trial in later])
        if min(contrast.counts) < _MIN_CHECKED:
            return None
        losses.append(contrast.log_loss(model.scale))
    if losses[1] > losses[0]:
        return None
    # Selections are those that went well, so the calibration's verdict stands.
    learned = Measurements(n_learned=old.measured.get("n_learned", 0) + len(earlier))
    return replace(old, arrays=old.arrays | new.arrays, measured=old.measured | learned)
