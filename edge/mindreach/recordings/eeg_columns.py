"""Which of a file's columns are EEG, and their electrodes' names."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from mindreach.errors import MontageError, RecordingError
from mindreach.recordings import channels
from mindreach.recordings.columns import Column, Holds, listed
from mindreach.signal.montage import canonical_name, checked_names


@dataclass(frozen=True)
class EegChannels:
    """The columns of a file that are EEG: their places in it, and their names."""

    indices: tuple[int, ...]
    names: tuple[str, ...]
    unknown: tuple[str, ...] = ()
    """Labels of other signals that may be EEG, but have no 10-05 name."""
    named: bool = True
    """False if no signal has a 10-05 name, and ``names`` are only labels."""


def find_eeg(
    name: str, columns: Sequence[Column], given_names: Sequence[str] | None, warnings: list[str]
) -> EegChannels:
    """Which columns are EEG. ``given_names`` replaces their names."""
    labels = [column.label for column in columns]
    sites = channels.site_names(labels)
    allowed = [at for at, column in enumerate(columns) if _may_be_eeg(column)]
    if not allowed:
        raise RecordingError(
            f"{name} holds no EEG, only {listed(labels) or 'annotations'}. "
            "Export the recording again with its EEG channels."
        )
    # Beside C3 itself, C3_raw or C3-Cz is only another view of it.
    exact = {canonical_name(labels[at]) for at in allowed}
    named = [
        at for at in allowed if sites[at] and (canonical_name(labels[at]) or sites[at] not in exact)
    ]
    numbered = [] if named else _first_family(columns, allowed)
    likely = [
        at
        for at in allowed
        if at in named + numbered
        or (_is_signal(columns, at) and not channels.is_derived(labels[at], sites))
    ]
    if given_names is not None:
        choices = (likely, allowed, named, numbered)
        picks = next((p for p in choices if len(p) == len(given_names)), None)
        picks = picks or _leading(len(given_names), columns, allowed)
        if not picks:
            raise RecordingError(
                f"{name} has {len(named or numbered or likely)} EEG channels, but "
                f"{len(given_names)} names were given. Give one name for each, in the file's order."
            )
        if not any(labels[at] for at in picks) and len(picks) < len(allowed):
            warnings.append(
                f"{name} does not say which of its {len(columns)} columns are EEG. Columns "
                f"{listed([str(at + 1) for at in picks], 32)} are taken for it."
            )
        return EegChannels(tuple(picks), checked_names(given_names))
    if not named:
        is_bare = not any(labels) and not _keep_time(columns)
        return _unnamed(name, labels, allowed if is_bare else likely or allowed, warnings)
    try:
        names = checked_names([str(sites[at]) for at in named])
    except MontageError as error:
        raise MontageError(f"{name}: {error} --ch-names renames them.") from None
    unknown = tuple(labels[at] or "(blank)" for at in likely if at not in named)
    return EegChannels(tuple(named), names, unknown)


def _may_be_eeg(column: Column) -> bool:
    is_number = column.holds not in (Holds.TEXT, Holds.TIME_OF_DAY)
    is_other = column.names_time_or_count or not channels.may_be_eeg(column.label)
    return column.is_voltage and is_number and not is_other


def _is_signal(columns: Sequence[Column], at: int) -> bool:
    """An electrode that is off is flat, so an unlabelled column between signals counts as one."""
    if columns[at].holds is not Holds.STEPS or columns[at].label:
        return columns[at].holds is Holds.SIGNAL
    sides = (columns[:at], columns[at + 1 :])
    return all(any(column.holds is Holds.SIGNAL for column in side) for side in sides)


def _first_family(columns: Sequence[Column], allowed: list[int]) -> list[int]:
    families = {at: channels.family_of(columns[at].label) for at in allowed}
    first = next((family for family in families.values() if family is not None), None)
    return [at for at in allowed if first is not None and families[at] == first]


def _leading(n_names: int, columns: Sequence[Column], allowed: list[int]) -> list[int]:
    """A headset's software that labels nothing puts the EEG before its other sensors."""
    clocks = _keep_time(columns)
    picks = [at for at in allowed if at not in clocks][:n_names]
    if len(picks) < n_names or not clocks or any(columns[at].label for at in picks):
        return []
    return picks if columns[picks[0]].holds is Holds.SIGNAL else []


def _keep_time(columns: Sequence[Column]) -> list[int]:
    clocks = (Holds.COUNT, Holds.TIME, Holds.TIME_OF_DAY)
    return [at for at, column in enumerate(columns) if column.holds in clocks]


def _unnamed(
    name: str, labels: Sequence[str], picks: list[int], warnings: list[str]
) -> EegChannels:
    mistakable = any(canonical_name(labels[at]) for at in picks)
    if mistakable:
        warnings.append(
            f"The channels of {name} are numbered, {labels[picks[0]]} to {labels[picks[-1]]}, as "
            "an amplifier's sockets are. Those are not 10-20 places: name them with --ch-names."
        )
    names = [
        f"socket {labels[at]}" if mistakable else labels[at] or f"EEG {number}"
        for number, at in enumerate(picks, start=1)
    ]
    return EegChannels(tuple(picks), tuple(_distinct(names)), named=False)


def _distinct(names: list[str]) -> Iterator[str]:
    for at, name in enumerate(names):
        n_before = names[:at].count(name)
        yield f"{name} ({n_before + 1})" if n_before else name
