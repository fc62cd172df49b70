"""P300 by rapid serial visual presentation: the keys come to the gaze, one at a time."""
