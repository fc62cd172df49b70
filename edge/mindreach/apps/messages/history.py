"""The message log as the running device sees it, which a failing card does not interrupt."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from mindreach.faults import Faults, Part
from mindreach.store.files import stamp_of
from mindreach.store.messages import Message, MessageLog

_N_RECENT = 200
_RETRY_SECONDS = 10.0


class MessageHistory:
    """Changes are made in memory at once, and on the card in the same order when it allows."""

    def __init__(self, log: MessageLog, faults: Faults) -> None:
        self.recent: list[Message] = []
        """Oldest first, of those that have their text."""
        self.not_yet_shown: list[Message] = []
        self._log, self._faults = log, faults
        self._unwritten: deque[Callable[[], None]] = deque()
        self._stamp: object = None
        self._retry_at = 0.0
        self.step(0.0)

    def add(self, message: Message, keep_text: bool) -> None:
        if keep_text and message.text:
            self.recent = [*self.recent, message][-_N_RECENT:]
            self.not_yet_shown.append(message)
        self._unwritten.append(
            partial(self._log.add, message if keep_text else replace(message, text=""))
        )

    def mark_shown(self) -> None:
        self.not_yet_shown = []
        self._unwritten.append(self._log.mark_shown)

    def erase(self, text: str | None) -> None:
        """Every time that these words were said; or, with None, everything."""
        self.recent, self.not_yet_shown = (
            [message for message in messages if text not in (None, message.text)]
            for messages in (self.recent, self.not_yet_shown)
        )
        self._unwritten.append(
            self._log.erase_all if text is None else partial(self._log.erase, text)
        )

    def step(self, now: float) -> bool:
        """True if a command has changed the log."""
        if now < self._retry_at:
            return False
        changed = stamp_of(self._log.path) != self._stamp
        if not (changed or self._unwritten):
            return False
        self._retry_at = now + _RETRY_SECONDS
        with self._faults.of(Part.MESSAGES):
            while self._unwritten:
                self._unwritten[0]()
                self._unwritten.popleft()
            stamp = stamp_of(self._log.path)
            if changed:
                self.recent = self._log.latest(_N_RECENT)[::-1]
                self.not_yet_shown = self._log.not_yet_shown()
            self._stamp, self._retry_at = stamp, now
            return changed
        return False
