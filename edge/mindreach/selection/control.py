"""Is the patient really the one answering?

Well-compressed typing looks exactly like chance, so a language model fed noise writes fluent
words. Only questions with a known answer can tell the two apart. This keeps the log odds of
control against chance, and asks such questions when those odds are low or old.
"""

import numpy as np

# Log odds, in nats.
_HIGHEST = 5.5
_PROVEN = 3.0
_DOUBTED = 1.0
_LOST = -2.0
_LOWEST = -4.0
_DECISIONS_BETWEEN_CHECKS = ((4.5, 16), (2.5, 5), (_LOWEST, 2))  # by the odds
_STALLED_DECISIONS = 50
# Someone who has stopped trying gives faint decisions, which prove little either way.
_FAINT_SHARE = 0.4
_FAINT_PENALTY_NATS = 0.2
_STRENGTH_DECISIONS = 10
_PATIENCE = 20  # checks that prove nothing before the patient is told


class ControlMonitor:
    """A sequential test of control against chance, with its odds kept between bounds."""

    def __init__(self, usual_nats: float) -> None:
        """``usual_nats`` is what one of this person's decisions tells when they are in control."""
        self._usual_nats = self._nats = usual_nats
        self.proven = False
        self.lost = False
        self._log_odds, self._needed = 0.0, _PROVEN
        self._since_check = self._since_choice = self._n_checks = 0

    @property
    def wants_check(self) -> bool:
        spacing = next(n for odds, n in _DECISIONS_BETWEEN_CHECKS if self._log_odds >= odds)
        return not self.proven or self._since_check >= spacing

    def trust(self) -> None:
        """Control has just been shown another way, as by a calibration."""
        self.proven, self.lost, self._log_odds, self._n_checks = True, False, _HIGHEST, 0

    def doubt(self, strongly: bool = False) -> None:
        """After a sleep or a long stall, control has to be shown again."""
        self.proven, self.lost, self._log_odds, self._n_checks = False, False, 0.0, 0
        self._needed = _HIGHEST if strongly else _PROVEN

    def checked(self, asked: int, likelihood: np.ndarray | None) -> None:
        self._since_check = 0
        self._n_checks += 1
        if likelihood is not None:
            self._add(np.eye(len(likelihood))[asked], likelihood)
        self.lost = not self.proven and (
            self.lost or self._log_odds <= _LOST or self._n_checks >= _PATIENCE
        )

    def answered(self, expected: np.ndarray, likelihood: np.ndarray) -> float:
        """``expected`` is how likely each answer was, had the patient been in control.

        Gives this answer's evidence for that, in nats.
        """
        self._since_check += 1
        self._since_choice += 1
        if self._nats < _FAINT_SHARE * self._usual_nats:
            self._log_odds -= _FAINT_PENALTY_NATS
        evidence = self._add(expected, likelihood)
        if self._since_choice >= _STALLED_DECISIONS:
            self.doubt()
            self.chose()
        return evidence

    def chose(self) -> None:
        self._since_choice = 0

    def _add(self, expected: np.ndarray, likelihood: np.ndarray) -> float:
        nats = float(likelihood @ np.log(len(likelihood) * likelihood))
        self._nats += (nats - self._nats) / _STRENGTH_DECISIONS
        evidence = np.log(len(likelihood) * (expected @ likelihood))
        self._log_odds = float(np.clip(self._log_odds + evidence, _LOWEST, _HIGHEST))
        self.proven = self._log_odds >= (_DOUBTED if self.proven else self._needed)
        if self.proven:
            self._needed, self._n_checks = _PROVEN, 0
        return float(evidence)
