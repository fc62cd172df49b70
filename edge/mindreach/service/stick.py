"""Installs a signed bundle from a USB stick, with no keyboard, and leaves a receipt on it."""

import queue
import time
from pathlib import Path

from mindreach.errors import MindreachError
from mindreach.faults import Part
from mindreach.locale import N_
from mindreach.safety.supervisor import Supervisor
from mindreach.service import updates
from mindreach.store.archive import MAX_BYTES
from mindreach.store.device import DeviceStore
from mindreach.store.files import write_atomically

_POLL_SECONDS = 2.0
_INSTALL_SECONDS = 600.0


class StickWatcher:
    """Installs from mounted sticks. ``news`` gets words to show, and whether the model changed."""

    def __init__(self, mounts: Path, device: DeviceStore) -> None:
        self.news: queue.SimpleQueue[tuple[str, bool]] = queue.SimpleQueue()
        self._mounts, self._device = mounts, device
        self._seen: set[tuple[Path, float]] = set()

    def start(self, supervisor: Supervisor) -> None:
        supervisor.repeat(Part.STICK, self.look, _POLL_SECONDS, _INSTALL_SECONDS)

    def look(self) -> None:
        found = {(path, path.stat().st_mtime) for path in self._mounts.glob("*/[!.]*.bundle")}
        fresh, self._seen = sorted(found - self._seen), found
        for path, _ in fresh:
            receipt = path.with_name(f"{path.stem}.receipt-{self._device.name()}.txt")
            # A stick that was left in is not news at every start.
            if not (receipt.exists() and _stamp(path) in receipt.read_text(errors="replace")):
                self._install(path, receipt)

    def _install(self, path: Path, receipt: Path) -> None:
        self.news.put((N_("Checking {name}. Leave the stick in.").format(name=path.name), False))
        try:
            outcome, changed = (
                updates.commit(updates.prepare(path, self._device), self._device),
                True,
            )
        except MindreachError as error:
            outcome, changed = f"Update refused. {error}", False
        try:
            words = f"{time.strftime('%Y-%m-%d %H:%M')} {outcome}\n"
            write_atomically(receipt, (words + (_stamp(path) if changed else "")).encode())
        except MindreachError:
            outcome += " No receipt could be written."
        self.news.put((outcome, changed))


def _stamp(path: Path) -> str:
    with path.open("rb") as file:
        return f"Model {updates.model_id(file.read(MAX_BYTES))}\n"
