"""A small owner-only JSON file that several processes read and change."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Generic, TypeVar

from pydantic import BaseModel, ValidationError

from mindreach.errors import MindreachError
from mindreach.store.bounded import read_bytes
from mindreach.store.files import locked, write_atomically

Model = TypeVar("Model", bound=BaseModel)

_PATIENCE_SECONDS = 5.0


def stored_or_new(path: Path, model: type[Model]) -> Model:
    try:
        return model.model_validate_json(read_bytes(path))
    except (FileNotFoundError, NotADirectoryError):
        return model()


@contextlib.contextmanager
def explaining_damage(
    path: Path, remedy: str, kind: type[MindreachError] = MindreachError
) -> Iterator[None]:
    try:
        yield
    except (OSError, ValidationError):
        raise kind(f"{path} is damaged, or from a newer release. {remedy}") from None


class StoredModel(Generic[Model]):
    """It is read afresh each time, so a change holds at once. ``remedy`` is for a damaged one."""

    def __init__(self, path: Path, model: type[Model], remedy: str) -> None:
        self.path, self._model, self._remedy = path, model, remedy

    def load(self) -> Model:
        with explaining_damage(self.path, f"Move it away, then {self._remedy}."):
            return stored_or_new(self.path, self._model)

    @contextlib.contextmanager
    def changing(self) -> Iterator[Model]:
        with locked(self.path.parent, _PATIENCE_SECONDS):
            content = self.load()
            yield content
            write_atomically(self.path, content.model_dump_json(indent=1).encode())
