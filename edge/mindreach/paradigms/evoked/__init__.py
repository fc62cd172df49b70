"""What P300 and c-VEP share: responses that are locked to the frames which the screen showed."""
