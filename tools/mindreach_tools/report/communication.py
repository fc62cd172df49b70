"""How fast, how surely and how much a patient communicates."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any, TypeVar

from scipy import stats

from mindreach.errors import MindreachError
from mindreach.store.messages import Kind, Message, MessageLog

FEW_MESSAGES = 5  # a rate from fewer is only a first impression
MIN_TREND_DAYS = 6
SAID = (Kind.TYPED, Kind.PHRASE, Kind.ANSWER, Kind.REPEAT, Kind.RETRACTION)
_MAX_DAYS_BY_DAY = 21
_MAX_DAYS_BY_WEEK = 182

Key = TypeVar("Key", bound=Hashable)


@dataclass(frozen=True)
class Typing:
    """Totals over the messages whose effort is known, so a long message weighs more."""

    n_messages: int
    n_characters: int
    minutes: float
    n_selections: int
    n_corrections: int

    @classmethod
    def of(cls, messages: Iterable[Message]) -> "Typing":
        timed = [message for message in messages if _is_timed(message)]
        return cls(
            len(timed),
            sum(message.n_characters for message in timed),
            sum(message.effort.seconds for message in timed) / 60,
            sum(message.effort.n_selections for message in timed),
            sum(message.effort.n_corrections for message in timed),
        )

    @property
    def rate(self) -> float | None:
        """Characters a minute."""
        return self.n_characters / self.minutes if self.minutes else None

    @property
    def corrections(self) -> float | None:
        """As a share of the selections."""
        return self.n_corrections / self.n_selections if self.n_selections else None

    @property
    def few(self) -> bool:
        return self.n_messages < FEW_MESSAGES

    def facts(self) -> dict[str, Any]:
        return {
            "messages": self.n_messages,
            "characters": self.n_characters,
            "minutes": self.minutes,
            "selections": self.n_selections,
            "corrections": self.n_corrections,
            "characters_per_minute": self.rate,
            "correction_share": self.corrections,
        }


@dataclass(frozen=True)
class Trend:
    """Of the typing rate with one input. A day is one observation: its messages are alike."""

    n_days: int
    early: Typing
    late: Typing
    """The first and the last third of those days."""
    direction: int
    """+1 or -1 where Kendall's tau has p < 0.05 and the thirds agree with it; else 0."""


class Communication:
    """The figures of some messages: a whole history, or one input's or one week's part of it."""

    def __init__(self, messages: Sequence[Message]) -> None:
        self._messages = messages
        self.kinds = Counter(message.kind for message in messages)
        self.n_said = sum(self.kinds[kind] for kind in SAID)
        self.n_calls = self.kinds[Kind.CALL]
        self.n_urgent = sum(message.urgent for message in messages if message.kind in SAID)
        self.typing = Typing.of(message for message in messages if message.kind is Kind.TYPED)
        self.practice = Typing.of(message for message in messages if message.kind is Kind.PRACTICE)
        self.n_untimed = self.kinds[Kind.TYPED] - self.typing.n_messages
        times = [message.time for message in messages]
        self.n_undated = times.count(None)
        self.days = sorted({time.date() for time in times if time})

    def __bool__(self) -> bool:
        return bool(self._messages)

    @property
    def period(self) -> str:
        """The step in time that keeps a table of it to a page or so."""
        n_days = (self.days[-1] - self.days[0]).days if self.days else 0
        if n_days < _MAX_DAYS_BY_DAY:
            return "day"
        return "week" if n_days < _MAX_DAYS_BY_WEEK else "month"

    @property
    def last_typed_with(self) -> str | None:
        timed = (m for m in reversed(self._messages) if m.kind is Kind.TYPED and _is_timed(m))
        return next((message.input for message in timed), None)

    def by_input(self) -> dict[str, "Communication"]:
        """In the order of their first use."""
        return self._split(lambda message: message.input)

    def by_period(self, period: str) -> dict[date, "Communication"]:
        """By each day's, week's or month's first day, earliest first."""
        parts = self._split(lambda m: _start_of(period, m.time.date()) if m.time else None)
        return dict(sorted(parts.items()))

    def by_hour(self) -> list["Communication"]:
        parts = self._split(lambda message: message.time.hour if message.time else None)
        return [parts.get(hour, Communication([])) for hour in range(24)]

    def trend(self) -> Trend | None:
        """None with too few days of typing. It means something only within one input."""
        days = [day for day in self.by_period("day").values() if day.typing.n_messages]
        if len(days) < MIN_TREND_DAYS:
            return None
        third = len(days) // 3
        early, late = (
            Communication([message for day in part for message in day._messages]).typing
            for part in (days[:third], days[-third:])
        )
        tau, p = stats.kendalltau(range(len(days)), [day.typing.rate for day in days])
        clear = p < 0.05 and tau * ((late.rate or 0) - (early.rate or 0)) > 0
        direction = 1 if tau > 0 else -1
        return Trend(len(days), early, late, direction if clear else 0)

    def facts(self) -> dict[str, Any]:
        """For ``--json``."""
        return self._totals() | {
            "untimed": self.n_untimed,
            "undated": self.n_undated,
            "by_input": {name: part._totals() for name, part in self.by_input().items()},
            "by_day": {str(day): part._totals() for day, part in self.by_period("day").items()},
            "by_hour": [{"messages": h.n_said, "calls": h.n_calls} for h in self.by_hour()],
        }

    def _totals(self) -> dict[str, Any]:
        return {
            "messages": self.n_said,
            "calls": self.n_calls,
            "urgent": self.n_urgent,
            "by_kind": {kind.value: self.kinds[kind] for kind in Kind},
            "typing": self.typing.facts(),
            "practice": self.practice.facts(),
        }

    def _split(self, key_of: Callable[[Message], Key | None]) -> dict[Key, "Communication"]:
        """A message with no key is left out."""
        parts: dict[Key, list[Message]] = defaultdict(list)
        for message in self._messages:
            if (key := key_of(message)) is not None:
                parts[key].append(message)
        return {key: Communication(messages) for key, messages in parts.items()}


@dataclass(frozen=True)
class MessageHistory:
    """What a report knows of the messages. One on recordings knows nothing."""

    figures: Communication | None = None
    said: list[Message] | None = None
    """The only way for the patient's words to reach the page. None unless they were asked for."""
    problem: str = ""

    @classmethod
    def read(cls, folder: Path, with_text: bool) -> "MessageHistory":
        """One that is damaged must not cost the rest of the report."""
        try:
            messages = MessageLog(folder).everything()
        except MindreachError as error:
            return cls(problem=str(error))
        said = [message for message in messages if message.text] if with_text else None
        return cls(Communication(messages), said)


def _is_timed(message: Message) -> bool:
    return message.effort.seconds > 0


def _start_of(period: str, day: date) -> date:
    if period == "week":
        return day - timedelta(days=day.weekday())
    return day.replace(day=1) if period == "month" else day
