"""Rehab: the exercise, its decoder, its outputs, and what is measured of it."""

REHAB = "rehab"
