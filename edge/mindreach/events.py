"""What an app can be told: a press, a hop of EEG, the passing of time, or a choice."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Eyes:
    """What the alpha switch makes of one hop. The default is a patient who has no switch."""

    readable: bool = False
    """False while the switch could not tell, as when its electrodes are at fault."""
    closed: bool = False
    gesture: bool = False
    """True at the hop that ends a deliberate closing of a few seconds."""
    closedness: float | None = None
    """This hop's alpha alone: about 0 with the eyes open and 1 with them closed. It is noisier
    than ``closed``, and a second sooner. None where only ``closed`` is known."""
