"""Motor imagery: the CNN-GRU, corrected by the person's own covariances."""

IMAGERY = "imagery"
"""The kind of its bundles."""
