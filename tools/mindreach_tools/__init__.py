"""Offline work: training, export and benchmarks. The device does not need any of it to run."""
