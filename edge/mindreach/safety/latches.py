"""The state that must outlive the process, and its only owner."""

import json
import os
import threading
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path

from mindreach.errors import MindreachError
from mindreach.store.files import make_private_folder, write_atomically
from mindreach.store.spare import SpareCopy

FORMAT = 1
NAME = "latches.json"
_FILE_BYTES = 512  # one sector, which a card writes whole or not at all


@dataclass(frozen=True)
class LatchState:
    calling: bool = False
    stimulus_stopped: bool = False
    off_device: bool = False
    """A carer has said that the patient is not using the device."""
    unreachable_seconds: int = 0
    """How long the patient has had no way to call, so that restarts cannot put the alert off."""
    asleep: bool = False


class Latches:
    """The call, the stimulus stop and the lifeline's count, kept on the card. Safe in any thread.

    The file is overwritten in place, which needs no free space. Where the card refuses even that,
    the state goes to a copy in memory.
    """

    def __init__(self, folder: Path) -> None:
        self.state = LatchState()
        self.problem = ""
        """Why the card does not hold the state."""
        self._path = folder / NAME
        self._spare = SpareCopy(self._path)
        self._changing = threading.Lock()
        self._saving = threading.Lock()
        self._saved: LatchState | None = None

    def restore(self) -> None:
        """What cannot be known is taken the safe way: a call sounds, and nothing flashes."""
        spare = self._spare.read()
        try:
            self.state = _parse(spare or self._path.read_bytes())
        except (FileNotFoundError, NotADirectoryError):
            pass
        except (OSError, ValueError, KeyError, TypeError):
            self.state = LatchState(calling=True, stimulus_stopped=True)
        self.save()
        if self.problem and spare is None:
            # A Stop before this boot could not have been written either.
            self.change(stimulus_stopped=True)
            self.save()

    def change(self, **changes: bool | int) -> None:
        """Takes effect at once. ``save`` follows when the buzzer and the light have obeyed."""
        with self._changing:
            self.state = replace(self.state, **changes)  # type: ignore[arg-type]

    def save(self, retry: bool = False) -> None:
        """With ``retry``, a card that refused before is tried again."""
        with self._saving:
            state = self.state
            if state == self._saved and not (retry and self.problem):
                return
            content = json.dumps({"format": FORMAT} | asdict(state)).encode().ljust(_FILE_BYTES)
            self._spare.refresh(content)
            try:
                self._write(content)
            except (MindreachError, OSError):
                lost_by = "a power cut" if self._spare.write(content) else "a restart"
                self.problem = (
                    f"The card cannot be written, so {lost_by} would lose a call. "
                    "Free some space, or replace it."
                )
            else:
                self._spare.discard()
                self.problem = ""
            self._saved = state

    def _write(self, content: bytes) -> None:
        if not self._path.is_file() or self._path.stat().st_size != _FILE_BYTES:
            make_private_folder(self._path.parent)
            write_atomically(self._path, content)
            return
        with self._path.open("r+b") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())


def _parse(content: bytes) -> LatchState:
    stored = json.loads(content)
    if stored["format"] != FORMAT:
        raise ValueError("another format")
    values = {field.name: stored[field.name] for field in fields(LatchState)}
    if not all(isinstance(value, int) for value in values.values()):
        raise ValueError("not a latch")
    return LatchState(**values)
