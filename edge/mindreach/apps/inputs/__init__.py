"""Changing between the patient's inputs, and going on learning the one in use."""

INPUTS = "inputs"
