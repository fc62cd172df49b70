"""Trains the CNN-GRU and exports it as int8 TFLite."""
