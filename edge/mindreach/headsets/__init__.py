"""Sources of live EEG: a table of drivers, each of which gives samples and their times."""
