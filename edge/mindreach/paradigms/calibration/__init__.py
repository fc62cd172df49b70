"""Fits a person, in NumPy and SciPy alone, and says honestly how well that went."""
