"""Finds the paradigm for a bundle or for a set of classes."""

import importlib
from collections.abc import Sequence
from functools import cache

from mindreach.errors import BundleError
from mindreach.paradigms.paradigm import Paradigm
from mindreach.store.bundle import Bundle

# Folders of this package, in the order that a calibration tries them.
_FOLDERS = (
    "p300",
    "cvep",
    "rsvp",
    "imagery",
    "ssvep",
    "alpha_switch",
    "published",
)


@cache
def paradigms() -> tuple[Paradigm, ...]:
    modules = (importlib.import_module(f"{__package__}.{name}.paradigm") for name in _FOLDERS)
    return tuple(module.PARADIGM for module in modules)


def paradigm_of(bundle: Bundle) -> Paradigm:
    for paradigm in paradigms():
        if paradigm.decodes(bundle):
            return paradigm
    raise BundleError(f"This release has no input of the kind {bundle.kind!r}. Update Mindreach.")


def paradigm_for(classes: Sequence[str], by_cues: bool = True) -> Paradigm:
    """The one that these classes ask for. With ``by_cues``, they are known to name cued trials."""
    choosiest_first = sorted(paradigms(), key=lambda paradigm: paradigm.claims_any)
    return next(p for p in choosiest_first if (p.by_cues or not by_cues) and p.claims(classes))
