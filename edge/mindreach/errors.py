"""Errors meant for people: each message gives the cause and the next step."""


class MindreachError(Exception):
    """Something that the user can put right."""


class RecordingError(MindreachError):
    """A recording cannot be read, or lacks what was asked of it."""


class MontageError(MindreachError):
    """Electrode names are unknown, repeated or missing."""


class BundleError(MindreachError):
    """A bundle is damaged, too new, or of the wrong kind."""


class SettingsError(MindreachError):
    """A setting is unknown or out of bounds."""


class CalibrationError(MindreachError):
    """The trials given cannot be fitted."""


class TrainingError(MindreachError):
    """Training cannot start, or its export was refused."""


class DeviceError(MindreachError):
    """A screen, port or runtime cannot be used."""
