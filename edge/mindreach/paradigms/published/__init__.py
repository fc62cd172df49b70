"""The device's half of the published methods. A module with a ``PIPELINE`` is found by name."""

PUBLISHED = "published"
"""The kind of its bundles."""
