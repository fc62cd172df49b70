"""Which rate to read a file at, when its header, its time stamps and the user can disagree."""

from dataclasses import dataclass

from mindreach.errors import RecordingError
from mindreach.recordings.timing.counter import Count
from mindreach.recordings.timing.pace import Pace

MAX_HZ = 100_000
_SLOWEST_EEG_HZ = 20


@dataclass(frozen=True)
class Rates:
    """What is said of a file's rate, in Hz."""

    given: float | None = None
    """By the user."""
    stated: float | None = None
    """By the file."""
    likely: tuple[int, ...] = ()
    """What its headset can do, the usual first."""

    @property
    def expected(self) -> tuple[float, ...]:
        return tuple(rate for rate in (self.given, self.stated, *self.likely[:1]) if rate)


def choose_rate(
    name: str, rates: Rates, pace: Pace | None, count: Count | None, warnings: list[str]
) -> float:
    """The user overrules the time stamps, and they overrule the header. None does so silently."""
    if rates.given:
        rate = rates.given
        if pace and not pace.agrees_with(rate):
            warnings.append(
                f"{name} is read at {rate:g} Hz, as --sfreq says, but its time stamps run at "
                f"{pace.rate:g} Hz.{_loss_hint(pace, rate)}"
            )
        elif rates.stated and abs(rates.stated / rate - 1) > 1e-4:
            warnings.append(f"{name} states {rates.stated:g} Hz, and is read at {rate:g} Hz.")
    elif stated := rates.stated or _likeliest(name, rates.likely, pace, count, warnings):
        rate = _checked(name, stated, stated in rates.likely[:1], pace, warnings)
    else:
        rate = _measured(name, pace, warnings)
    if not 1e-3 < rate <= MAX_HZ:
        raise RecordingError(
            f"{name} would be sampled at {rate:g} Hz, which no EEG is. Give its rate with --sfreq."
        )
    return float(rate)


def _checked(
    name: str, stated: float, is_usual: bool, pace: Pace | None, warnings: list[str]
) -> float:
    if pace is None or pace.agrees_with(stated):
        return stated
    if pace.is_sure and not is_usual and pace.rate >= _SLOWEST_EEG_HZ:
        warnings.append(
            f"{name} states {stated:g} Hz, but its time stamps run at {pace.rate:g} Hz, and it is "
            f"read at that. If they are wrong, give --sfreq {stated:g}."
        )
        return pace.rate
    warnings.append(
        f"{name} is read at {stated:g} Hz, but its time stamps run at {pace.rate:g} Hz."
        f"{_loss_hint(pace, stated)} If they are right, give --sfreq {pace.rate:g}."
    )
    return stated


def _loss_hint(pace: Pace, rate: float) -> str:
    if pace.is_sure or pace.rate > rate:
        return ""
    return f" About {1 - pace.rate / rate:.0%} of it may be lost, in places that do not show."


def _measured(name: str, pace: Pace | None, warnings: list[str]) -> float:
    if pace is None:
        raise RecordingError(f"{name} does not show its sampling rate. Give it with --sfreq.")
    if pace.rate < _SLOWEST_EEG_HZ:
        raise RecordingError(
            f"{name} has a row every {1 / pace.rate:.2g} s, too few for EEG. Record every sample "
            "(in Mind Monitor, the interval 'Constant'); or, if its times are wrong, give --sfreq."
        )
    if not pace.is_sure:
        warnings.append(
            f"The time stamps of {name} run at {pace.rate:g} Hz, an odd rate: samples may be "
            "lost or doubled. Give the headset's own rate with --sfreq."
        )
    elif pace.is_guess:
        warnings.append(
            f"{name} is read at {pace.rate:g} Hz, but its time stamps are too uneven to be sure: "
            "lost packets can pass for a lower rate. Give the headset's own with --sfreq."
        )
    return pace.rate


def _likeliest(
    name: str, likely: tuple[int, ...], pace: Pace | None, count: Count | None, warnings: list[str]
) -> float | None:
    if not likely:
        return None
    if count and count.step == 2 and 125 in likely:
        return 125  # a Daisy over the radio
    if pace:
        return min(likely, key=lambda rate: max(rate / pace.rate, pace.rate / rate))
    if count and count.turn and 256 in likely:
        return 256 if count.turn > 129 else 128  # an Emotiv's counter turns once a second
    warnings.append(f"{name} gives no rate; assuming {likely[0]} Hz. --sfreq sets it.")
    return likely[0]
