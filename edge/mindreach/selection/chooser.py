"""Spreads an app's options over the patient's answers, and gathers evidence until it is sure."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mindreach.selection.answers import Answers

AGREEING_DECISIONS = 3
NO_ANSWER = -1
PROOF_TO_SPEAK = 2.5


@dataclass(frozen=True)
class Question:
    """One of N options, with these priors, this sure."""

    priors: np.ndarray
    """(n_options,), in any scale."""
    certainty: np.ndarray | float
    """The posterior at which each option is taken."""
    by_agreement: bool = False
    """One option an answer, and three decisions in a row, as in Zhang et al., 2018."""
    urgent: bool = False
    """Nothing may come before it, as for calling for help or stopping the arm."""
    proof: np.ndarray | float = 0.0
    """For each option, the log odds of control against chance that this question's own answers
    must reach. Noise wanders to some option in the end; it reaches odds of n one time in n."""
    grave: tuple[int, ...] = ()
    """Options that must not be chosen in a whole night of nobody attending, such as a call."""
    call: int | None = None
    """The option that calls for help, which no guard may keep from the patient for good."""
    takes_back: tuple[int, ...] = ()
    """Options which say that an earlier choice was wrong, so that nothing is learned from it."""


class Chooser(Protocol):
    """Gathers decisions about one question."""

    assignment: np.ndarray
    """The answer to give for each option."""
    posterior: np.ndarray

    def observe(self, likelihood: np.ndarray | None) -> int | None:
        """Takes one decision, or None for no answer. Gives the option, once one is chosen."""


def chooser_for(question: Question, answers: Answers, random: np.random.Generator) -> Chooser:
    if question.by_agreement:
        return AgreementChooser(len(question.priors), answers)
    return BayesChooser(question, answers, random)


class BayesChooser:
    """No option is ever ruled out, so a wrong decision only delays the right one."""

    def __init__(self, question: Question, answers: Answers, random: np.random.Generator) -> None:
        self._prior = self.posterior = question.priors / question.priors.sum()
        self._certainty = np.broadcast_to(question.certainty, self._prior.shape)
        self._proof, self._control = np.broadcast_to(question.proof, self._prior.shape), 0.0
        self._shares, self._scanning, self._random = answers.best_shares(), answers.scanning, random
        self._assign()

    def observe(self, likelihood: np.ndarray | None) -> int | None:
        if likelihood is None:
            return None
        self.posterior = self.posterior * likelihood[self.assignment] + 1e-12
        self._control += np.log(len(likelihood) * self.posterior.sum())
        self.posterior /= self.posterior.sum()
        leader = int(self.posterior.argmax())
        answer = self.assignment[leader]
        # However likely an option was beforehand, the patient has the last word, and doing
        # nothing is not a word.
        affirmed = answer == likelihood.argmax() and self.posterior[leader] > self._prior[leader]
        active = not self._scanning or answer == 0
        proven = not self._proof[leader] or self._control >= self._proof[leader]
        if affirmed and active and proven and self.posterior[leader] >= self._certainty[leader]:
            return leader
        self._assign()
        return None

    def _assign(self) -> None:
        """Largest first, each to the answer furthest below its share."""
        order = np.argsort(-self.posterior, kind="stable")
        # The favourite moves about, so that a decoder stuck on one answer cannot choose it.
        answer = int(self._random.choice(len(self._shares), p=self._shares))
        if self._scanning and self.posterior[order[0]] > 0.5:
            answer = 0
        # An option that needs more certainty than the favourite, such as the call for help, must
        # not share its answer when that answer could choose the favourite.
        leader, leading_answer = order[0], answer
        close = self.posterior[leader] >= self._certainty[leader] * self._shares[answer]
        room = self._shares.copy()
        self.assignment = np.empty(len(order), int)
        for option in order:
            if close and self._certainty[option] > self._certainty[leader]:
                answer = int(
                    np.where(np.arange(len(room)) == leading_answer, -np.inf, room).argmax()
                )
            self.assignment[option] = answer
            room[answer] -= self.posterior[option]
            answer = int(room.argmax())


class AgreementChooser:
    """With one switch, the options light up in turn."""

    def __init__(self, n_options: int, answers: Answers) -> None:
        self._scanning = answers.scanning
        self._leader, self._streak = 0, 0
        self.posterior = np.zeros(n_options)
        self.assignment = np.arange(n_options)
        if self._scanning:
            self.assignment = np.minimum(self.assignment, 1)

    def observe(self, likelihood: np.ndarray | None) -> int | None:
        answer = NO_ANSWER if likelihood is None else int(likelihood.argmax())
        if self._scanning and answer != 0:
            self.assignment, self._streak = np.roll(self.assignment, 1), 0
        elif answer not in self.assignment:
            self._streak = 0
        else:
            option = self.assignment.tolist().index(answer)
            self._streak = self._streak + 1 if option == self._leader else 1
            self._leader = option
        self.posterior = (
            np.eye(len(self.posterior))[self._leader] * self._streak / AGREEING_DECISIONS
        )
        return self._leader if self._streak == AGREEING_DECISIONS else None
