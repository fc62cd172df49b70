"""Mindreach: typing by EEG at the bedside.

The supported interface is the ``mindreach`` command (docs/commands.md). These modules are internal.
"""

__version__ = "0.1.0"
