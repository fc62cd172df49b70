"""The settings of each kind of headset."""

import re
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from mindreach.errors import MontageError
from mindreach.signal.montage import PRESETS, checked_names, electrode_list
from mindreach.signal.units import microvolts_per
from mindreach.store.settings_section import Section, in_any_case

# Defaults, which cannot wait for BrainFlow to load. The driver asks it for the sites themselves.
_BOARD_ELECTRODES = {
    board: electrodes
    for boards, electrodes in {
        "ganglion ganglion_native": "ganglion",
        "unicorn": "all-round",
        "crown": "CP3 C3 F5 PO3 PO4 F6 C4 CP4",
        "notion_1": "CP6 F6 C4 CP4 CP3 F5 C3 CP5",
        "notion_2": "CP5 F5 C3 CP3 CP6 F6 C4 CP4",
        "muse_2 muse_s muse_2016 muse_s_athena": "TP9 AF7 AF8 TP10",
        "muse_2_bled muse_s_bled muse_2016_bled": "TP9 AF7 AF8 TP10",
        "brainbit brainbit_bled": "T7 T8 O1 O2",
        "enophone": "A2 A1 C4 C3",
        "brainalive": "F7 FT7 T7 CP5 Cz C6 FC6 F4",
        "galea": "F1 F2 C3 C4 P3 P4 O1 O2 Cz Pz",
    }.items()
    for board in boards.split()
}
_FLEX_REFERENCES = ("CMS", "DRL")
_FLEX_WIRE = re.compile(r"CMS|DRL|[LR][A-HJ-Q]")


def board_name(board: str) -> str:
    """``muse_2`` for BrainFlow's ``MUSE_2_BOARD``, however it is typed."""
    return board.lower().removesuffix("_board")


class HeadsetSettings(Section):
    kind: Literal["cyton", "brainflow", "emotiv", "lsl"] = "cyton"
    port: Annotated[str, in_any_case("auto")] = Field(default="auto", min_length=1)
    gain: Literal[1, 2, 4, 6, 8, 12, 24] = 24
    board: str = "ganglion"
    address: str = ""
    sfreq: int | None = Field(default=None, ge=125, le=1000)
    electrodes: tuple[str, ...] = Field(default=PRESETS["cyton"], min_length=1, max_length=64)

    @model_validator(mode="before")
    @classmethod
    def _usual_electrodes(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        usual = None
        if given.get("kind") == "emotiv":
            usual = "emotiv"
        elif given.get("kind") == "brainflow":
            usual = _BOARD_ELECTRODES.get(board_name(str(given.get("board", "ganglion"))))
        return {"electrodes": usual} | given if usual else given

    @model_validator(mode="after")
    def _enough_inputs(self) -> "HeadsetSettings":
        if self.kind == "cyton" and len(self.electrodes) > 16:
            raise ValueError("A Cyton has 16 inputs at most. List fewer electrodes")
        return self

    @field_validator("electrodes", mode="before")
    @classmethod
    def _known(cls, value: Any) -> tuple[str, ...]:
        try:
            if isinstance(value, list | tuple):
                return checked_names([str(name) for name in value])
            return electrode_list(str(value))
        except MontageError as error:
            raise ValueError(f"{error} The presets are {', '.join(PRESETS)}") from None


class EmotivSettings(Section):
    host: str = Field(default="localhost", pattern=r"^[\w.:-]+$")
    port: int = Field(default=6868, ge=1, le=65535)
    client_id: str = ""
    secret_file: str = ""
    ca_file: str = ""
    certificate_name: str | None = None
    headset: str | None = None
    licence: str | None = None
    sessions_drawn: int = Field(default=10, ge=1, le=1000)
    flex_mappings: dict[str, str] = Field(default={})

    @property
    def flex_electrodes(self) -> list[str]:
        return [site for wire, site in self.flex_mappings.items() if wire not in _FLEX_REFERENCES]

    @field_validator("flex_mappings")
    @classmethod
    def _wires(cls, given: dict[str, str]) -> dict[str, str]:
        if not given:
            return given
        mappings = {wire.upper(): site for wire, site in given.items()}
        if len(mappings) < len(given):
            raise ValueError("A wire is listed twice. Give each once")
        if unknown := [wire for wire in mappings if not _FLEX_WIRE.fullmatch(wire)]:
            raise ValueError(
                f"A Flex has no wire {unknown[0]}. Its wires are CMS, DRL, LA to LQ and RA to RQ, "
                "without LI and RI"
            )
        if not set(mappings) > set(_FLEX_REFERENCES):
            raise ValueError("Give the sites of CMS, DRL and at least one other wire")
        try:
            return dict(zip(mappings, checked_names(list(mappings.values())), strict=True))
        except MontageError as error:
            raise ValueError(str(error).rstrip(".")) from None


class LslSettings(Section):
    eeg_stream: str = Field(default="obci_eeg1", pattern=r"^[^'\"]+$")
    columns: list[Annotated[int, Field(ge=1)]] = Field(default=[], max_length=64)
    unit: Literal["auto", "uV", "mV", "V"] = "auto"
    marker_stream: str | None = Field(default=None, min_length=1)

    @field_validator("unit", mode="before")
    @classmethod
    def _however_spelled(cls, unit: object) -> object:
        spellings = {microvolts_per(usual): usual for usual in ("uV", "mV", "V")}
        return spellings.get(microvolts_per(unit), unit) if isinstance(unit, str) else unit

    @field_validator("columns")
    @classmethod
    def _distinct(cls, columns: list[int]) -> list[int]:
        if len(set(columns)) < len(columns):
            raise ValueError("A column is listed twice. Give each electrode its own")
        return columns
