"""Installs a signed bundle from a USB stick, with no keyboard, and leaves a receipt on it."""

import logging
import queue
import threading
import time
from pathlib import Path

from mindreach.errors import MindreachError
from mindreach.service import updates
from mindreach.store.device import DeviceStore
from mindreach.store.files import write_atomically

_POLL_SECONDS = 2.0


class StickWatcher:
    """``news`` gets words for the screen, and whether the model changed."""

    def __init__(self, mounts: Path, device: DeviceStore) -> None:
        self.news: queue.SimpleQueue[tuple[str, bool]] = queue.SimpleQueue()
        self._mounts, self._device = mounts, device
        self._seen: set[Path] = set()

    def run(self, stop: threading.Event) -> None:
        while not stop.wait(_POLL_SECONDS):
            try:
                self.look()
            except Exception:  # a stick pulled part-way must not end the watching
                logging.exception("The USB stick could not be read.")

    def look(self) -> None:
        found = set(self._mounts.glob("*/[!.]*.bundle"))
        fresh, self._seen = sorted(found - self._seen), found
        for path in fresh:
            # A stick that was left in must not undo a rollback at every start.
            receipt = path.with_name(f"{path.stem}.receipt-{self._device.name()}.txt")
            if not (receipt.exists() and "Installed" in receipt.read_text(errors="replace")):
                self._install(path, receipt)

    def _install(self, path: Path, receipt: Path) -> None:
        self.news.put((f"Checking {path.name}. Leave the stick in.", False))
        try:
            outcome, changed = (
                updates.commit(updates.prepare(path, self._device), self._device),
                True,
            )
        except MindreachError as error:
            outcome, changed = f"Update refused. {error}", False
        try:
            write_atomically(receipt, f"{time.strftime('%Y-%m-%d %H:%M')} {outcome}\n".encode())
        except MindreachError:
            outcome += " No receipt could be written."
        self.news.put((outcome, changed))
