"""Every fuzz target, by name."""

from .bundle import BUNDLE
from .control import CONTROL
from .cyton import CYTON
from .feetech import FEETECH
from .recordings import EDF, EVENTS, TEXT
from .settings import PROTOCOL, SETTINGS

TARGETS = {
    "cyton": CYTON,
    "feetech": FEETECH,
    "control": CONTROL,
    "settings": SETTINGS,
    "protocol": PROTOCOL,
    "bundle": BUNDLE,
    "edf": EDF,
    "text": TEXT,
    "events": EVENTS,
}
