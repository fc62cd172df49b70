"""What the labels of a file's channels say: which electrode, or which other kind of signal."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from mindreach.signal.montage import canonical_name
from mindreach.signal.units import split_unit

_EVENTS = re.compile(
    r"marker|trig|stim|event|annot|status|label|class|condition|target|comment|response"
    r"|(^(sti|tag|notes?|elements|state|task|code)|(?<![a-z])(mrk|mkr|trg|ttl|cue))(?![a-z])"
)
_SENSORS = re.compile(
    r"^(cq|eq|pm|pow|mot|mc|fe|fac|hsi)[._]|^q\d$|^(acc|mag|gyr|erg|plet|bat\b)"
    r"|e[ocmk]g|time.?stamp|counter|interpolat|valid|batt|raw_?cq|resp|temp(?!s)|pulse|heart|spo2|ppg"
    r"|gsr|optics|imped|quality|head.?band|fwbuffer|fwclock|fwtime|sampl(e|ing).?(rate|freq)"
    r"|^(dt|cnt|epoch|fs|sfreq|srate)$|^(delta|theta|alpha|beta|gamma)"
    r"|attention|meditation|mellow|concentration"
)
_SPARE_INPUTS = re.compile(r"aux(?![a-z])|^aux|^dc\d|photic|analog|digital|^(other|not used|sync$)")
_NUMBERED = re.compile(r"(\D*?)[\s._-]*(\d{1,3})")
_PLAIN_WORDS = re.compile(r"eeg|exg|raw|value|pol|electrode|(ch|chan|channel)\d*|\d+")
_REFERENCES = re.compile(
    r"ref\w*|rf|le|re|ar|av|avg|avr|average|car|gnd|cms|cmn|com|g[12]|linked|ears|([am][12]){1,2}"
    r"|[am]12|lm|rm"
)


def names_events(label: str) -> bool:
    """Whether a label such as ``STI 014``, ``Marker0`` or ``TRIGGER`` says that it holds events."""
    return bool(_EVENTS.search(label.strip().lower()))


def names_a_sensor(label: str) -> bool:
    """Whether it is known to hold neither EEG nor events."""
    return bool(_SENSORS.search(label.strip().lower())) and not names_events(label)


def may_be_eeg(label: str) -> bool:
    plain = label.strip().lower()
    return not any(names.search(plain) for names in (_EVENTS, _SENSORS, _SPARE_INPUTS))


def site_names(labels: Sequence[str]) -> list[str | None]:
    """Each label's 10-05 name, or None.

    ``EEG C3-A2`` and ``RAW_C3`` are C3, and so is ``C3-Cz`` if the others are against Cz too.
    A bipolar chain has no such names, nor have inputs numbered ``C1`` to ``C8``.
    """
    pairs = [_site_and_reference(label) for label in labels]
    references = Counter(reference for site, reference in set(pairs) if site and reference)
    shared = {name for name, n in references.items() if n > max(1, references.total() / 2)}
    sockets = socket_numbers(labels)
    return [
        site if (reference is None or reference in shared) and not is_socket else None
        for (site, reference), is_socket in zip(pairs, sockets, strict=True)
    ]


def is_bipolar(label: str) -> bool:
    return all(_site_and_reference(label))


def is_derived(label: str, sites: Sequence[str | None]) -> bool:
    """Whether it is some measure of one of these electrodes, such as ``Contact_C3``."""
    named = [canonical_name(word) for word in _words(label)]
    return None in named and any(site in sites for site in named if site)


def socket_numbers(labels: Sequence[str]) -> list[bool]:
    """Which labels only look like sites, as BioSemi's ``A1`` to ``D32`` do."""
    numbers: dict[str, set[int]] = defaultdict(set)
    parts = [_NUMBERED.fullmatch(label.strip().lower()) for label in labels]
    for part in filter(None, parts):
        numbers[part[1]].add(int(part[2]))
    counted = {
        prefix
        for prefix, run in numbers.items()
        if len(run) > 3
        and min(run) <= 1
        and len(run) == max(run) - min(run) + 1
        and not all(canonical_name(f"{prefix}{number}") for number in run)
        and f"{prefix}z" not in (label.strip().lower() for label in labels)
    }
    return [bool(part and part[1] in counted) for part in parts]


def family_of(label: str) -> str | None:
    """What inputs that are only numbered have in common: ``eeg`` for ``EEG 1`` and ``EEG 2``."""
    part = _NUMBERED.fullmatch(split_unit(label)[0].strip().lower())
    if not part:
        return None
    return "bank" if len(part[1]) == 1 else part[1]


def _site_and_reference(label: str) -> tuple[str | None, str | None]:
    """The reference is None unless it is another electrode on the scalp."""
    if site := canonical_name(label):
        return site, None
    first, *rest = _words(label) or [""]
    rest = [word for word in rest if not _REFERENCES.fullmatch(word)]
    reference = canonical_name(rest[0]) if rest else None
    if len(rest) > 1 or (rest and not reference):
        return None, None
    return canonical_name(first), reference


def _words(label: str) -> list[str]:
    words = re.findall(r"[^\W_]+", split_unit(label)[0].lower())
    return [word for word in words if not _PLAIN_WORDS.fullmatch(word)]
