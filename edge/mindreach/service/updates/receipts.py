"""The note beside a bundle on a stick. It leaves the house, so it names no patient."""

import contextlib
from enum import Enum
from pathlib import Path

from mindreach.errors import MindreachError
from mindreach.service.updates.planning import Outcome
from mindreach.store.bounded import read_bytes
from mindreach.store.dates import UNKNOWN_TIME, known_time
from mindreach.store.device import DeviceStore
from mindreach.store.outgoing import write_outgoing


class Standing(Enum):
    IN_USE = "in use"
    NOT_IN_USE = "not in use"
    ROLLED_BACK = "rolled back"


class Receipt:
    """Its last line is the model's id and standing."""

    def __init__(self, bundle: Path, device: DeviceStore) -> None:
        self._bundle, self._device = bundle, device
        self._path = bundle.with_name(f"{bundle.stem}.receipt-{device.name()}.txt")

    def standing_of(self, model: str) -> tuple[Standing, int, str | None]:
        """As the card has it now, with its version and owner if it is in use."""
        standing = Standing.NOT_IN_USE
        for shelf in self._device.shelves():
            with contextlib.suppress(MindreachError):
                history = shelf.history()
                if model == history.model:
                    return Standing.IN_USE, history.version, shelf.owner
                if model in history.withdrawn:
                    standing = Standing.ROLLED_BACK
        return standing, 0, None

    def says(self, model: str, standing: Standing) -> bool:
        with contextlib.suppress(OSError):
            return _last_line(model, standing) in read_bytes(self._path).decode(errors="replace")
        return False

    def write(self, model: str, standing: Standing, outcome: Outcome) -> bool:
        """False if the stick is read-only, full or gone."""
        now = known_time()
        when = f"{now:%Y-%m-%d %H:%M}" if now else UNKNOWN_TIME
        words = "\n".join(filter(None, [f"{when} {outcome.headline}".strip(), outcome.details]))
        with contextlib.suppress(MindreachError, OSError):
            text = f"{self._device.without_names(words)}\n{_last_line(model, standing)}\n"
            if self._bundle.exists():  # or this would be written to the bare mount point
                write_outgoing(self._path, text.encode(errors="replace"))
                return True
        self.withdraw()
        return False

    def withdraw(self) -> None:
        """No receipt is better than one that is out of date."""
        with contextlib.suppress(OSError):
            self._path.unlink()


def _last_line(model: str, standing: Standing) -> str:
    return f"Model {model or 'unread'}: {standing.value}"
