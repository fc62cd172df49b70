"""Steady-state visual evoked potentials (SSVEP): looking at one of a few flickering patches."""

SSVEP = "flicker"
"""The kind of its bundles."""
