"""What a technician has taught the arm: its joints' zeros, places, and where the camera is."""

import json
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from mindreach.errors import SettingsError
from mindreach.store.files import make_private_folder, write_atomically
from mindreach.store.text_files import read_words

Row = tuple[float, float, float, float]
PlaceKind = Literal["object", "vessel", "place"]


class Place(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)
    kind: PlaceKind
    point: tuple[float, float, float]
    """On an object's axis, at the height where it is gripped, in millimetres."""
    width: float | None = None
    """Of an object or a vessel, in millimetres, if it is known."""


class Zeros(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)
    degrees: tuple[float, float, float, float, float]
    calibration: str
    """The fingerprint of the LeRobot calibration that they correct."""


class Workspace(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)
    format: Literal[1] = 1
    places: dict[str, Place] = {}
    zeros: Zeros | None = None
    projection: tuple[Row, Row, Row] | None = None
    to_arm: tuple[Row, Row, Row] | None = None


def load_workspace(path: Path) -> Workspace:
    if not path.exists():
        return Workspace()
    try:
        return Workspace.model_validate_json(read_words(path))
    except ValidationError:
        raise SettingsError(
            f"{path} is damaged, or from a newer release. Move it away and set the arm up again."
        ) from None


def save_workspace(workspace: Workspace, path: Path) -> None:
    make_private_folder(path.parent)
    write_atomically(path, json.dumps(workspace.model_dump(), indent=1).encode())
