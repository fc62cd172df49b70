"""Which flicker frequencies the signal path can hear, and tell apart."""

from itertools import combinations

MIN_FLICKER_HZ = 6.5
MAX_FLICKER_HZ = 45.0
_CLASH_HZ = 0.5


def flicker_clash(frequencies: list[float]) -> str | None:
    for low, high in combinations(sorted(frequencies), 2):
        if any(abs(high - multiple * low) < _CLASH_HZ for multiple in (1, 2, 3)):
            return (
                f"{high:g} Hz is too close to {low:g} Hz or one of its harmonics. "
                "Choose others, such as 13, 17 and 21"
            )
    return None
