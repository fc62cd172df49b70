"""What a session's trials add up to. Nothing here depends on the difficulty."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from mindreach.locale import N_
from mindreach.store.history import Trial


@dataclass(frozen=True)
class Score:
    """How many scored trials were read as cued, and whether that beats chance."""

    right: int
    scored: int
    chance: float
    """What always answering the commonest cue would get."""

    @classmethod
    def of(cls, trials: Sequence[Trial], n_classes: int) -> "Score":
        scored = [trial for trial in trials if not trial.artifact]
        commonest = max(Counter(trial.cue for trial in scored).values(), default=0)
        chance = max(commonest / max(len(scored), 1), 1 / n_classes)
        return cls(sum(trial.decoded == trial.cue for trial in scored), len(scored), chance)

    @property
    def accuracy(self) -> float:
        return self.right / max(self.scored, 1)

    @property
    def interval(self) -> tuple[float, float]:
        """Clopper and Pearson's, at 95%."""
        from scipy.special import betaincinv

        right, wrong = self.right, self.scored - self.right
        return (
            float(betaincinv(right, wrong + 1, 0.025)) if right else 0.0,
            float(betaincinv(right + 1, wrong, 0.975)) if wrong else 1.0,
        )

    @property
    def above_chance(self) -> bool:
        return self.interval[0] > self.chance

    @property
    def verdict(self) -> str:
        return N_("above chance") if self.above_chance else N_("not above chance")
