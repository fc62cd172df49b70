"""Trains the methods of five papers. ``methods`` has a module for each; the rest is shared."""
