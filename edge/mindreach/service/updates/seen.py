"""The bundles that sticks have offered, so that one left in is not news again after a restart."""

import contextlib
from typing import Literal

from pydantic import BaseModel, ValidationError

from mindreach.errors import MindreachError
from mindreach.store.bounded import read_bytes
from mindreach.store.device import DeviceStore
from mindreach.store.files import write_atomically

_MOST = 100


class _Stored(BaseModel):
    format: Literal[1] = 1
    models: list[str] = []
    """Their ids, oldest first."""


class SeenBundles:
    """If the card forgets, the only cost is that a bundle is looked at again."""

    def __init__(self, device: DeviceStore) -> None:
        self._path = device.folder / "sticks.json"
        self._models: list[str] = []
        with contextlib.suppress(OSError, ValidationError):
            self._models = _Stored.model_validate_json(read_bytes(self._path)).models

    def __contains__(self, model: str) -> bool:
        return model in self._models

    def add(self, model: str) -> None:
        if model and model not in self:
            self._models = [*self._models, model][-_MOST:]
            with contextlib.suppress(MindreachError):
                write_atomically(
                    self._path, _Stored(models=self._models).model_dump_json().encode()
                )
