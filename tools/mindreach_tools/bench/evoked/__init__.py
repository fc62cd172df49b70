"""P300 and c-VEP on real recordings: accuracy beside peers, stray selections, time to start."""
