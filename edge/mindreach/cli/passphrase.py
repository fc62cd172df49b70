"""A backup's passphrase: from a file, the keyboard or a pipe, and never the command line."""

import getpass
import re
import sys
import unicodedata
from pathlib import Path

from mindreach.errors import MindreachError
from mindreach.store.text_files import read_words
from mindreach.store.wording import printable

_MIN_CHARACTERS = 10
_MAX_PIPED_CHARACTERS = 4096


def new_passphrase(file: Path | None) -> str:
    passphrase = read_passphrase(file)
    if len(passphrase) < _MIN_CHARACTERS:
        raise MindreachError(
            f"A passphrase needs at least {_MIN_CHARACTERS} characters. Use four unrelated words."
        )
    if file is None and sys.stdin.isatty() and read_passphrase(None, "Again: ") != passphrase:
        raise MindreachError("The two passphrases differ. Nothing was written; try again.")
    return passphrase


def read_passphrase(file: Path | None, prompt: str = "Passphrase: ") -> str:
    """One line. It is the same however an accent was typed, and whatever space is round it."""
    try:
        if file:
            text = read_words(file)
        elif sys.stdin.isatty():
            text = getpass.getpass(prompt)
        else:
            text = sys.stdin.readline(_MAX_PIPED_CHARACTERS + 1)
            if len(text.rstrip("\n")) > _MAX_PIPED_CHARACTERS:
                raise MindreachError(
                    f"The passphrase is over {_MAX_PIPED_CHARACTERS} characters. Check what is "
                    "piped in, or use --passphrase-file FILE."
                )
        text.encode()
    except (EOFError, UnicodeError):
        text = ""
    if not (passphrase := text.strip().partition("\n")[0].strip()):
        raise MindreachError("No passphrase was given. Type it, or use --passphrase-file FILE.")
    passphrase = unicodedata.normalize("NFC", re.sub(r"\s", " ", passphrase))
    if printable(passphrase) != passphrase:
        raise MindreachError("The passphrase holds characters that cannot be seen. Type it again.")
    return passphrase
