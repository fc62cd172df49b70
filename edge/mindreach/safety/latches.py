"""The state that must outlive the process, and its only owner."""

import json
import os
import threading
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path

from mindreach.errors import MindreachError
from mindreach.store.bounded import parse_json, read_bytes
from mindreach.store.files import make_private_folder, write_atomically
from mindreach.store.spare import SpareCopy

FORMAT = 1
NAME = "latches.json"
_RETRY_SECONDS = 1.0
_FILE_BYTES = 512  # one sector, which a card writes whole or not at all
_WORDS_BYTES = 340


@dataclass(frozen=True)
class LatchState:
    calling: bool = False
    stimulus_stopped: bool = False
    off_device: bool = False
    """A carer has said that the patient is not using the device."""
    unreachable_seconds: int = 0
    """How long the patient has had no way to call, so that restarts cannot put the alert off."""
    asleep: bool = False
    call_words: str = ""
    """The urgent phrases that the call repeats, one to a line. They go when the call does."""


class Latches:
    """The call, the stimulus stop and the lifeline's count, kept on the card. Safe in any thread.

    A change goes at once to a copy in memory, which a restart reads, and then to the card, which
    may be slow. The file is overwritten in place, which needs no free space.
    """

    def __init__(self, folder: Path) -> None:
        self.state = LatchState()
        self.problem = ""
        """Why the card does not hold the state."""
        self._path = folder / NAME
        self._spare = SpareCopy(self._path)
        self._changing = threading.Lock()
        self._flushing = threading.Lock()
        self._changed = threading.Event()
        self._on_card: LatchState | None = None
        self._in_memory = False

    def restore(self) -> None:
        """What cannot be known is taken the safe way: a call sounds, and nothing flashes."""
        spare = self._spare.read()
        self.state, self._in_memory = read_latches(self._path.parent), spare is not None
        self.flush()
        if self.problem and spare is None:
            # A Stop before this boot could not have been written either.
            self.change(stimulus_stopped=True)
            self.flush()

    def change(self, **changes: bool | int | str) -> None:
        """It outlives a kill as soon as this returns, and a power cut once it is flushed."""
        with self._changing:
            state = replace(self.state, **changes)  # type: ignore[arg-type]
            state = replace(state, call_words=_fitting(state.call_words) if state.calling else "")
            if state != self.state or (self.problem and not self._in_memory):
                self.state = state
                self._in_memory = self._spare.write(_content(state))
                self._changed.set()

    def wait_for_change(self) -> None:
        self._changed.wait(_RETRY_SECONDS)
        self._changed.clear()

    def flush(self) -> None:
        """Brings the card up to date, if it can be."""
        with self._flushing:
            state = self.state
            if state == self._on_card and not (self._in_memory or self.problem):
                return
            try:
                self._write(_content(state))
            except (MindreachError, OSError):
                lost_by = "a power cut" if self._in_memory else "a restart"
                self.problem = (
                    f"The card cannot be written, so {lost_by} would lose a call. "
                    "Free some space, or replace it."
                )
                return
            with self._changing:
                self._on_card, self.problem = state, ""
                if state == self.state:
                    self._spare.discard()
                    self._in_memory = False

    def _write(self, content: bytes) -> None:
        if not self._path.is_file() or self._path.stat().st_size != _FILE_BYTES:
            make_private_folder(self._path.parent)
            write_atomically(self._path, content)
            return
        with self._path.open("r+b") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())


def read_latches(folder: Path) -> LatchState:
    """Writes nothing. Latches that cannot be read are taken as set."""
    try:
        return _parse(SpareCopy(folder / NAME).read() or read_bytes(folder / NAME))
    except (FileNotFoundError, NotADirectoryError):
        return LatchState()
    except (OSError, ValueError, KeyError, TypeError):
        return LatchState(calling=True, stimulus_stopped=True)


def _content(state: LatchState) -> bytes:
    return (
        json.dumps({"format": FORMAT} | asdict(state), ensure_ascii=False)
        .encode()
        .ljust(_FILE_BYTES)
    )


def _parse(content: bytes) -> LatchState:
    stored = parse_json(content)
    if stored["format"] != FORMAT:
        raise ValueError("another format")
    values = {each.name: stored[each.name] for each in fields(LatchState) if each.type is not str}
    if not all(isinstance(value, int) for value in values.values()):
        raise ValueError("not a latch")
    return LatchState(**values, call_words=_fitting(str(stored.get("call_words", ""))))


def _fitting(words: str) -> str:
    """As many as the file has room for, however JSON spells them."""
    words = words.encode(errors="replace").decode()
    while len(json.dumps(words, ensure_ascii=False).encode()) > _WORDS_BYTES:
        words = words[:-1]
    return words
