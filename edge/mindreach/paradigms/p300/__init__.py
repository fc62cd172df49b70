"""P300: the response to a rare flash of the key that is being attended to."""

P300 = "p300"
TARGET = "target"
NONTARGET = "nontarget"
