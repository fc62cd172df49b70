"""The contact check, the guided calibration and the daily check."""
