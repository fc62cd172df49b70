"""The causal signal path. Arrays are (n_channels, n_samples), in microvolts."""
