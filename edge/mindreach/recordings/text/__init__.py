"""Recordings saved as text: OpenBCI, BrainFlow, EmotivPRO and plain CSV."""
