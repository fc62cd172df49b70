"""The ways of answering by EEG: one interface, then a folder each. No I/O."""
