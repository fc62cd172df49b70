"""The shape of the patient's day, and what they have to say."""

from enum import Enum

import numpy as np


class Spell(Enum):
    """What the patient is doing. Each value names its hours in the report."""

    CALIBRATING = "calibrating"
    TYPING = "typing"
    IDLE = "idle"
    """Awake, and attending to nothing on the screen."""
    DOZING = "dozing"
    """In bed, with the device left as it is."""
    NIGHT = "night"
    """The same, after the carer has stopped the flashing."""
    CALLING_BY_KEY = "calling_by_key"
    CALLING_BY_EYES = "calling_by_eyes"
    HEADSET_OFF = "headset_off"


Plan = tuple[tuple[Spell, float], ...]
"""Spells and their minutes. What a message or a call runs over is taken from the next spell."""

DAY: Plan = (
    (Spell.TYPING, 20),  # 08:00
    (Spell.IDLE, 60),
    (Spell.CALLING_BY_KEY, 0),
    (Spell.IDLE, 10),
    (Spell.HEADSET_OFF, 300),  # 09:30
    (Spell.TYPING, 20),  # 14:30
    (Spell.IDLE, 30),
    (Spell.CALLING_BY_EYES, 0),
    (Spell.IDLE, 10),
    (Spell.HEADSET_OFF, 360),  # 15:30
    (Spell.TYPING, 20),  # 21:30
    (Spell.IDLE, 10),
    (Spell.DOZING, 60),  # 22:00
    (Spell.NIGHT, 240),  # 23:00
    (Spell.CALLING_BY_EYES, 0),
    (Spell.NIGHT, 180),
    (Spell.HEADSET_OFF, 120),  # 06:00
)

_OPENINGS = ("could you", "please", "can someone", "i would like you to", "do not", "ask sam to")
_WISHES = (
    "open the window", "move my pillow", "turn the radio down", "call my sister",
    "bring a warm blanket", "read me the news", "check my left arm", "close the curtains",
    "find my glasses", "raise the bed", "water the plants", "put the football on",
)  # fmt: skip
_ENDINGS = ("", " now", " later", " after lunch", " tomorrow", " before the nurse comes")


def a_message(random: np.random.Generator) -> str:
    opening, wish, ending = (random.choice(part) for part in (_OPENINGS, _WISHES, _ENDINGS))
    return f"{opening} {wish}{ending}"
