"""A SQLite file in a patient's folder. Each use opens it, so any process may read it."""

import contextlib
import os
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from mindreach.errors import MindreachError
from mindreach.store.files import make_private_folder

SUFFIX = ".sqlite"


@contextlib.contextmanager
def opened(
    path: Path, schema: str, version: int, what: str, onlooker: bool = False
) -> Iterator[sqlite3.Connection]:
    """One transaction. A new file is owner-only, and is given ``schema``.

    An ``onlooker`` only reads, and takes no lock that could keep the daemon waiting. The price is
    that a read which meets a write may fail.
    """
    try:
        if not path.exists():
            make_private_folder(path.parent)
            os.close(os.open(path, os.O_CREAT, 0o600))
        name = _for_onlooker(path) if onlooker else path
        with (
            contextlib.closing(sqlite3.connect(name, timeout=0.3, uri=onlooker)) as database,
            database,
        ):
            # SQLite's own error for a damaged byte would quote the patient's words.
            database.text_factory = lambda stored: stored.decode(errors="replace")
            (found,) = database.execute("PRAGMA user_version").fetchone()
            if found > version:
                raise MindreachError(f"{path} is from a newer release. Update Mindreach.")
            if found == 0:
                database.executescript(f"BEGIN; {schema} PRAGMA user_version = {version}; COMMIT;")
            database.execute("PRAGMA secure_delete = ON")
            yield database
    except (sqlite3.Error, OSError, ValueError) as error:
        raise MindreachError(
            f"{what} {path} cannot be used ({error}). Check the disk's free space, or restore a "
            "backup."
        ) from None


def _for_onlooker(path: Path) -> str:
    """A file that the daemon has made, and not yet written, holds nothing."""
    return f"{path.absolute().as_uri()}?immutable=1" if path.stat().st_size else ":memory:"


@contextlib.contextmanager
def held_still(path: Path) -> Iterator[None]:
    """For copying the file. One that is damaged is copied as it is."""
    with contextlib.closing(sqlite3.connect(path)) as database:
        with contextlib.suppress(sqlite3.Error):
            database.execute("BEGIN")
            database.execute("SELECT count(*) FROM sqlite_master")
        yield
