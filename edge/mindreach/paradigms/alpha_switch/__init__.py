"""The alpha switch: closing the eyes, read from occipital alpha."""

SWITCH = "switch"
"""The kind of its bundles."""
