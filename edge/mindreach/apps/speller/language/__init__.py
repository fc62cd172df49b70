"""Predicts the next letter and the next word. No I/O but loading the shipped data."""
