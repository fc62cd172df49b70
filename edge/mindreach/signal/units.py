"""The units that files and streams give their voltages in."""

import re
import unicodedata

_PREFIXES = {"": 1e6, "m milli": 1e3, "u μ âμ mu micro mikro": 1.0, "n nano": 1e-3}
_MICROVOLTS = {
    prefix + volt: factor
    for prefixes, factor in _PREFIXES.items()
    for prefix in prefixes.split(" ")
    for volt in ("v", "volt", "volts")
}
_POWERS_OF_TEN = {"0": "V", "-3": "mV", "-6": "uV", "-9": "nV"}


def microvolts_per(unit: str) -> float | None:
    """The microvolts in one ``unit``, such as ``mV`` or ``microvolts``; None if not a voltage."""
    plain = unicodedata.normalize("NFKC", unit).casefold()
    return _MICROVOLTS.get(re.sub(r"[\s-]", "", plain))


def microvolts_per_stream_unit(unit: str) -> float:
    """For LSL and XDF, where MNE writes a unit as its power of ten, and microvolts are the rule."""
    return microvolts_per(_POWERS_OF_TEN.get(unit.strip(), unit)) or 1.0


def split_unit(label: str) -> tuple[str, str]:
    """A label such as ``C3 (mV)`` or ``C3_uV`` as its name and its unit, which may be empty."""
    found = re.fullmatch(r"(.*?[^\s(\[_/])[\s(\[_/]+([^\s(\[_/)\]]+)[)\]]?", label[:100].strip())
    return (found[1], found[2]) if found and microvolts_per(found[2]) else (label, "")
