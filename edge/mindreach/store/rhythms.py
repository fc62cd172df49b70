"""What the rehab history keeps of a session's EEG. Changes are per cent of baseline power."""

from typing import TypedDict


class BandChange(TypedDict):
    curves: list[list[float]]
    """For the left and right electrodes of the pair, at each of the times."""
    map: list[float]
    """At each channel, over the whole imagery."""
    intervals: list[list[float]]
    """At 95%, for the left electrode, the right, and left minus right."""


class Rhythms(TypedDict):
    has_baseline: bool
    times: list[float]
    """Seconds from the start of imagery."""
    channels: list[str]
    pair: list[str]
    """Over the two hand areas; empty if the headset has none."""
    classes: dict[str, dict[str, BandChange]]
    """By cue, then by band."""
