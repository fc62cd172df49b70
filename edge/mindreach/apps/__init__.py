"""What the patient does with the device, a folder each.

An app is a state machine with no I/O. Its folder's ``feature.py`` carries out its actions.
"""
