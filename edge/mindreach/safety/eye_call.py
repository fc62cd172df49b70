"""The call for help by the eyes: closing and opening them on prompts that cannot be foreseen.

Drowsy eyes close and open by themselves, so no pattern of closings can be a call. Two gestures only
start the prompts. The call needs the eyes to keep time with them.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum

import numpy as np

from mindreach.events import Eyes
from mindreach.signal.settings import HOPS_PER_SECOND

START_SECONDS = 15.0
"""Two gestures that end within this time start the prompts."""
INTRODUCTION = "To call for help: eyes open."
NO_CALL = "No call made."

_CUE_SECONDS = 6.0  # a closing that the screen asked for has ended by then
_INTRODUCTION_HOPS = (7, 11)  # fewest and most; the words take 7
# Every three prompts have two short holds and one long, in any order: no rhythm can keep up.
_SHORT_HOLD_HOPS = (6, 9)  # fewest and most
_LONG_HOLD_HOPS = (14, 19)  # fewest and most
_MAX_UNREADABLE_HOPS = 9  # in a row

_CALL_NATS = 9.0
# The floor rises until it meets what a call needs, so that every attempt ends.
_FLOOR_NATS = -4.0
_FLOOR_NATS_PER_SECOND = 0.25
# Drowsiness makes many attempts, so after a few recent failures each must show a little more.
_FREE_FAILURES = 3
_MAX_EXTRA_NATS = 2.5  # one or two more prompts
_FAILURE_MEMORY_HOPS = 30 * 60 * HOPS_PER_SECOND

# Before alpha can follow a prompt come the word, the reaction and the rhythm's own delay.
_LAGS_HOPS = (1, 2, 3, 4, 5, 6)
# The chance that it does in each hop from then, if it has not yet. The last holds from there on.
_FOLLOWING = (0.25, 0.5, 0.6, 0.4, 0.1)
_FADING = 0.015  # a hop: alpha fades although the eyes stay closed
_BURSTING = 0.005  # a hop: alpha comes although they stay open
_DRIFTING = 0.06  # a hop: eyes that pay no heed close or open
_CLOSED_AT_FIRST = 0.2  # chance
_NATS_PER_CLOSEDNESS = 6.0
_MAX_HOP_NATS = 3.0


class Prompt(Enum):
    """What the patient is asked to do with their eyes. Each value is spoken and shown."""

    CLOSE = "Close."
    OPEN = "Open."


@dataclass(frozen=True)
class Step:
    """What to do after one hop: words to speak at once, and whether to call."""

    say: str = ""
    call: bool = False


class EyeCall:
    """The dialogue that lets a patient call for help with their eyes alone. Time is in hops."""

    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        self._attempt: _Attempt | None = None
        self._since_gesture = math.inf
        self._since_cue = math.inf
        self._recent_failures = 0.0

    @property
    def prompt(self) -> Prompt | None:
        """What the patient is asked to do now; None when no call is under way."""
        return self._attempt.prompt if self._attempt else None

    def begin(self) -> str:
        """Starts the prompts at once, and gives the words to speak."""
        self._attempt = _Attempt(self._random)
        self._since_gesture = math.inf
        return INTRODUCTION

    def cancel(self) -> None:
        """Ends any attempt in silence, and forgets earlier gestures."""
        self._attempt = None
        self._since_gesture = math.inf

    def update(self, eyes: Eyes, cued: bool) -> Step:
        """Once a hop. ``cued`` says that the screen is itself asking for closed eyes."""
        self._recent_failures *= 1 - 1 / _FAILURE_MEMORY_HOPS
        self._since_gesture += 1
        self._since_cue = 0 if cued else self._since_cue + 1
        if self._attempt:
            return self._continue(self._attempt, eyes)
        if not eyes.gesture or self._since_cue <= _CUE_SECONDS * HOPS_PER_SECOND:
            return Step()
        if self._since_gesture <= START_SECONDS * HOPS_PER_SECOND:
            return Step(self.begin())
        self._since_gesture = 0
        return Step()

    def _continue(self, attempt: "_Attempt", eyes: Eyes) -> Step:
        words = attempt.update(eyes)
        extra = min(math.log(max(1.0, self._recent_failures / _FREE_FAILURES)), _MAX_EXTRA_NATS)
        if attempt.nats >= _CALL_NATS + extra:
            self.cancel()
            return Step(call=True)
        if attempt.hopeless:
            self._recent_failures += 1
            self.cancel()
            return Step(NO_CALL)
        return Step(words)


class _Attempt:
    """One run of prompts, and a sequential probability ratio test of it (Wald, 1945).

    Hidden Markov models, each with the states open and closed, explain the alpha. In one the eyes
    change at any time. In the others they follow the prompts, each at its own lag. ``nats`` is the
    log of how much likelier the followers are, on average.
    """

    def __init__(self, random: np.random.Generator) -> None:
        self.prompt = Prompt.OPEN
        self.nats = 0.0
        self._holds = _holds(random)
        self._hold_hops = next(self._holds)
        self._held_hops = 0
        self._unreadable_hops = 0
        self._obeying: list[tuple[float, float]] = []
        """For each hop since the first Close, a follower's chances of closing and of opening."""
        self._drifter = _Model()
        self._followers = {lag: _Model() for lag in _LAGS_HOPS}

    @property
    def hopeless(self) -> bool:
        floor = _FLOOR_NATS + _FLOOR_NATS_PER_SECOND * len(self._obeying) / HOPS_PER_SECOND
        return self.nats <= floor or self._unreadable_hops > _MAX_UNREADABLE_HOPS

    def update(self, eyes: Eyes) -> str:
        """Weighs one hop. Gives the words of the next prompt when it is due."""
        self._unreadable_hops = 0 if eyes.readable else self._unreadable_hops + 1
        following = _FOLLOWING[min(self._held_hops, len(_FOLLOWING) - 1)]
        if self.prompt is Prompt.CLOSE:
            self._weigh(eyes, following, _FADING)
        # The introduction comes at a time that the eyes chose, so obeying it proves nothing.
        elif self._obeying:
            self._weigh(eyes, _BURSTING, following)
        self._held_hops += 1
        if self._held_hops < self._hold_hops:
            return ""
        self.prompt = Prompt.CLOSE if self.prompt is Prompt.OPEN else Prompt.OPEN
        self._held_hops, self._hold_hops = 0, next(self._holds)
        return self.prompt.value

    def _weigh(self, eyes: Eyes, closing: float, opening: float) -> None:
        odds = _closed_odds(eyes)
        self._obeying.append((closing, opening))
        self._drifter.update(odds, _DRIFTING, _DRIFTING)
        for lag, follower in self._followers.items():
            if lag < len(self._obeying):
                follower.update(odds, *self._obeying[-1 - lag])
            else:
                follower.update(odds, _BURSTING, _FADING)
        ratios = [math.exp(f.nats - self._drifter.nats) for f in self._followers.values()]
        self.nats = math.log(sum(ratios) / len(ratios))


@dataclass
class _Model:
    """The forward algorithm's state: the chance of closed eyes, and the log likelihood so far."""

    p_closed: float = _CLOSED_AT_FIRST
    nats: float = 0.0

    def update(self, odds: float, closing: float, opening: float) -> None:
        expected = self.p_closed * (1 - opening) + (1 - self.p_closed) * closing
        likelihood = expected * odds + 1 - expected
        self.p_closed = expected * odds / likelihood
        self.nats += math.log(likelihood)


def _holds(random: np.random.Generator) -> Iterator[int]:
    """Hops from each prompt to the next, the introduction's first."""
    yield int(random.integers(*_INTRODUCTION_HOPS, endpoint=True))
    while True:
        long_at = random.integers(3)
        for at in range(3):
            fewest, most = _LONG_HOLD_HOPS if at == long_at else _SHORT_HOLD_HOPS
            yield int(random.integers(fewest, most, endpoint=True))


def _closed_odds(eyes: Eyes) -> float:
    """How much likelier this hop is with the eyes closed than open. No one hop says much."""
    if not eyes.readable:
        return 1.0
    closedness = float(eyes.closed) if eyes.closedness is None else eyes.closedness
    nats = _NATS_PER_CLOSEDNESS * (closedness - 0.5)
    return math.exp(min(max(nats, -_MAX_HOP_NATS), _MAX_HOP_NATS))
