"""From evidence to a chosen option: answers, pacing, the chooser and the check against chance."""
