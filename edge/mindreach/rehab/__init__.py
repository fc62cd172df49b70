"""Rehab around the exercise itself: its decoder, its outputs, and what is measured of it."""
