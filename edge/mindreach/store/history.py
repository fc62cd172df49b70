"""One patient's rehab history, in SQLite. Each trial is committed as it ends."""

import contextlib
import json
import sqlite3
from collections import defaultdict
from dataclasses import astuple, dataclass, field, replace
from pathlib import Path
from typing import Any

from mindreach.store.bounded import parse_json
from mindreach.store.database import opened
from mindreach.store.dates import FIRST_YEAR, UNKNOWN_TIME
from mindreach.store.rhythms import Rhythms

FORMAT = 1
NAME = "rehab.sqlite"
_SCHEMA = """
CREATE TABLE sessions (
    id INTEGER PRIMARY KEY, started TEXT, protocol TEXT, note TEXT, decoder TEXT, recording TEXT,
    outcome TEXT, learning TEXT, rhythms TEXT
);
CREATE TABLE trials (
    session INTEGER REFERENCES sessions, onset REAL, cue TEXT, decoded TEXT, p REAL,
    threshold REAL, success INTEGER, artifact TEXT
);
"""
# Made on first use, and with no new version, so that an earlier release can still read the file.
_SCORERS = "CREATE TABLE IF NOT EXISTS scorers (session INTEGER, onset REAL, decoder TEXT)"


@dataclass(frozen=True)
class Trial:
    onset: float
    """Of the imagery, in seconds of the recording."""
    cue: str
    decoded: str | None = None
    p: float | None = None
    """Of the cued class."""
    threshold: float | None = None
    success: bool | None = None
    artifact: str = ""
    """Why the trial is not scored."""
    decoder: str = ""
    """The one that scored it."""


@dataclass(frozen=True)
class RehabSession:
    started: str
    protocol: dict[str, Any]
    note: str = ""
    decoder: str = ""
    """The one that it began with."""
    recording: str = ""
    outcome: str = "interrupted"
    learning: str = ""
    rhythms: Rhythms | None = None
    trials: list[Trial] = field(default_factory=list)

    @property
    def when(self) -> str:
        """``started``, unless the clock had never been set."""
        year = self.started[:4]
        return UNKNOWN_TIME if year.isdecimal() and int(year) < FIRST_YEAR else self.started


class History:
    """The database in a patient's folder. Each call opens it, so any process may read it."""

    def __init__(self, folder: Path, onlooker: bool = False) -> None:
        self.path = folder / NAME
        self._onlooker = onlooker

    def begin(self, session: RehabSession) -> int:
        started, protocol, *words = astuple(session)[:7]
        with self._open() as database:
            row = (started, json.dumps(protocol), *words)
            added = database.execute("INSERT INTO sessions VALUES (NULL,?,?,?,?,?,?,?,NULL)", row)
            return added.lastrowid or 0

    def add(self, number: int, trial: Trial) -> None:
        with self._open() as database:
            *values, decoder = astuple(trial)
            database.execute("INSERT INTO trials VALUES (?,?,?,?,?,?,?,?)", (number, *values))
            if decoder:
                database.execute(_SCORERS)
                row = (number, trial.onset, decoder)
                database.execute("INSERT INTO scorers VALUES (?,?,?)", row)

    def end(self, number: int, outcome: str) -> None:
        with self._open() as database:
            database.execute("UPDATE sessions SET outcome = ? WHERE id = ?", (outcome, number))

    def annotate(self, number: int, learning: str, rhythms: Rhythms | None) -> None:
        with self._open() as database:
            row = (learning, json.dumps(rhythms), number)
            database.execute("UPDATE sessions SET learning = ?, rhythms = ? WHERE id = ?", row)

    def sessions(self) -> list[RehabSession]:
        if not self.path.exists():
            return []
        trials = defaultdict(list)
        with self._open() as database:
            began_with = dict(database.execute("SELECT id, decoder FROM sessions"))
            scorers = _scorers(database)
            for number, *values in database.execute("SELECT * FROM trials ORDER BY rowid"):
                trial = Trial(*values)
                decoder = scorers.get((number, trial.onset)) or began_with.get(number, "")
                trials[number].append(replace(trial, decoder=decoder))
            return [
                RehabSession(
                    row[1], parse_json(row[2]), row[3], row[4], row[5], row[6], row[7],
                    parse_json(row[8] or "null"), trials[row[0]],
                )
                for row in database.execute("SELECT * FROM sessions ORDER BY id")
            ]  # fmt: skip

    def _open(self) -> contextlib.AbstractContextManager[sqlite3.Connection]:
        return opened(self.path, _SCHEMA, FORMAT, "The rehab history", self._onlooker)


def _scorers(database: sqlite3.Connection) -> dict[tuple[int, float], str]:
    """By session and onset."""
    if not database.execute("SELECT 1 FROM sqlite_master WHERE name = 'scorers'").fetchone():
        return {}
    return {(row[0], row[1]): row[2] for row in database.execute("SELECT * FROM scorers")}
