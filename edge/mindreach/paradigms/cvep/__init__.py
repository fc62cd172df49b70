"""c-VEP: the visual cortex follows the pseudo-random flicker of the key that is looked at."""

CVEP = "cvep"
