"""What the figures on communication mean, in plain words."""

from datetime import date

from mindreach.store.messages import Kind
from mindreach_tools.report.communication import MIN_TREND_DAYS, Communication, Typing

KINDS = {
    Kind.TYPED: "Typed messages",
    Kind.PHRASE: "Stored phrases",
    Kind.ANSWER: "Yes/No answers",
    Kind.REPEAT: "Said again",
    Kind.RETRACTION: "Taken back",
    Kind.CALL: "Calls for help",
    Kind.PRACTICE: "Practice",
}
_INPUTS = {
    "p300": "flashing keys (P300)",
    "cvep": "flickering keys (c-VEP)",
    "rsvp": "one key at a time (RSVP)",
    "imagery": "imagined movement",
    "flicker": "flicker (SSVEP)",
    "switch": "the eye switch",
    "buttons": "switches",
    "touch": "touch",
    "dwell": "dwell (a pointer)",
    "": "an input that was not recorded",
}
_CHARACTERS_A_WORD = 5
_NIGHT = (22, 23, 0, 1, 2, 3, 4, 5)  # hours
_MIN_FOR_HOURS = 20  # messages


def input_name(name: str, capital: bool = False) -> str:
    words = _INPUTS.get(name, name)
    return words[0].upper() + words[1:] if capital else words


def counted(count: int, thing: str, things: str = "") -> str:
    return (
        f"1 {thing}" if count == 1 else f"{f'{count:,}' if count else 'no'} {things or thing + 's'}"
    )


def period_name(start: date, period: str) -> str:
    return f"{start:%b %Y}" if period == "month" else f"{start.day} {start:%b %Y}"


def summary(talk: Communication) -> str:
    if not talk:
        return "No message has been recorded."
    sentences = [_amount(talk)]
    if (name := talk.last_typed_with) is not None:
        part = talk.by_input()[name]
        latest = ", the input last typed with," if len(typed_inputs(talk)) > 1 else ""
        sentences.append(f"Typing by {input_name(name)}{latest} {_speed(part.typing)}")
        if (change := part.trend()) and change.direction:
            sentences.append(trend(part))
    return " ".join(sentences)


def typed_inputs(talk: Communication) -> dict[str, Communication]:
    return {name: part for name, part in talk.by_input().items() if part.typing.n_messages}


def timed_rows(talk: Communication) -> list[tuple[str, Typing]]:
    """Each input's typing and its practice, where there was any."""
    return [
        (input_name(name, capital=True) + suffix, typed)
        for name, part in talk.by_input().items()
        for suffix, typed in (("", part.typing), (", practice", part.practice))
        if typed.n_messages
    ]


def typing(talk: Communication) -> str:
    if not talk.kinds[Kind.TYPED]:
        return "No message has been typed, so there is no rate."
    words = (
        "The rate is the characters said, word predictions included, over the time spent in the "
        "speller without its long pauses. Corrections are a share of all selections."
    )
    if talk.n_untimed:
        words += (
            f" It leaves out {counted(talk.n_untimed, 'typed message')} whose time is not known, "
            "as after a restart."
        )
    return words


def trend(part: Communication) -> str:
    """Of one input."""
    if (change := part.trend()) is None:
        return f"A trend needs typing on {MIN_TREND_DAYS} or more days."
    ends = (
        f"{change.early.rate:.1f} characters a minute in the first third of {change.n_days} days "
        f"of typing, and {change.late.rate:.1f} in the last"
    )
    if not change.direction:
        return f"There is no clear rise or fall beyond day-to-day variation: {ends}."
    return f"The rate has {'risen' if change.direction > 0 else 'fallen'}: {ends}."


def use(talk: Communication) -> str:
    words = _amount(talk)
    if talk.n_undated:
        words += (
            f" The device's clock was not set for {counted(talk.n_undated, 'entry', 'entries')}, "
            "counted in the totals but not by day or hour."
        )
    return words


def hours(talk: Communication) -> str:
    by_hour = talk.by_hour()
    said, words = [hour.n_said for hour in by_hour], "Times are by the device's clock."
    if sum(said) < _MIN_FOR_HOURS:
        words += " There are too few messages to show a daily pattern."
    elif said.count(max(said)) == 1:
        words += f" The busiest hour began at {said.index(max(said)):02}:00."
    if n_calls := sum(hour.n_calls for hour in by_hour):
        at_night = sum(by_hour[hour].n_calls for hour in _NIGHT)
        words += f" Calls for help between 22:00 and 06:00: {at_night} of {n_calls}."
    return words


def _amount(talk: Communication) -> str:
    urgent = f" ({talk.n_urgent:,} urgent)" if talk.n_urgent else ""
    words = (
        f"The device recorded {counted(talk.n_said, 'message')}{urgent} and "
        f"{counted(talk.n_calls, 'call')} for help"
    )
    if n_practised := talk.kinds[Kind.PRACTICE]:
        words += f", besides {counted(n_practised, 'round')} of practice"
    if not talk.days:
        return f"{words}."
    first, last = (period_name(talk.days[at], "day") for at in (0, -1))
    when = first if first == last else f"{len(talk.days)} days from {first} to {last}"
    return f"{words}. It was used on {when}."


def _speed(typed: Typing) -> str:
    rate = typed.rate or 0.0
    words = f"averaged {rate:.1f} characters a minute (about {rate / _CHARACTERS_A_WORD:.1f} words)"
    if typed.corrections is not None:
        words += f", and {typed.corrections:.0%} of selections were corrections"
    if typed.few:
        words += f"; that is from only {counted(typed.n_messages, 'message')}, too few to rely on"
    return f"{words}."
