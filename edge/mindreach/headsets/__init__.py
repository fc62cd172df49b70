"""Sources of live EEG, and emulators that speak their protocols."""
