"""Everything that the device says aloud. docs/voice.md is its manual."""

from mindreach.ui.speech.speech import Speech

__all__ = ["Speech"]
