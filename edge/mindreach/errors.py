"""Errors meant for people: each message gives the cause and the next step."""

# A message may quote a file, whose bytes must neither break its line nor steer a terminal.
_ESCAPES = {
    code: ascii(chr(code))[1:-1]
    for code in (*range(0x20), *range(0x7F, 0xA0), 0x2028, 0x2029)
    if chr(code) not in "\t\n"
}


class MindreachError(Exception):
    """Something that the user can put right."""

    def __str__(self) -> str:
        return super().__str__().translate(_ESCAPES)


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
