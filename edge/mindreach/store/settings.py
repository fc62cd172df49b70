"""Every setting, with its bounds. docs/settings.md is the manual."""

import hashlib
import ipaddress
import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, field_validator, model_validator

from mindreach.locale.languages import LATIN, STARTING_PHRASES
from mindreach.signal.frequencies import MAX_FLICKER_HZ, MIN_FLICKER_HZ, flicker_clash
from mindreach.store.settings_headsets import EmotivSettings, HeadsetSettings, LslSettings
from mindreach.store.settings_section import Section, in_any_case

Pin = Annotated[int, Field(ge=0, le=27)]
Words = Annotated[str, Field(min_length=1, max_length=60)]
Movement = Annotated[Words, in_any_case("left", "right", "feet", "hands")]
SwitchKey = Literal[
    "space", "enter", "tab", "backspace", "up", "down", "left", "right", "left click",
    "right click", "0", "1", "2", "3", "4", "5", "6", "7", "8", "9",
]  # fmt: skip
_RESERVED_CLASS = re.compile(r"(?i)rest|\d+(\.\d+)?\s*hz|eyes_closed")
_PINS_THAT_GO_HIGH: dict[int | None, str] = {
    **dict.fromkeys(range(9), "a Pi pulls pins 0 to 8 high from power-on"),
    **dict.fromkeys((14, 15), "the serial console holds that pin high"),
}
_TRIGGER_PINS = (12, 16, 17, 22, 23, 27)
_SPI_PANEL_PINS: dict[int | None, str] = dict.fromkeys(
    (9, 10, 11, 18, 24, 25), "the SPI panel uses that pin"
)


def xdg_folder(variable: str, fallback: str) -> Path:
    return Path(os.environ.get(variable) or Path.home() / fallback) / "mindreach"


def _usable_path(path: str) -> str:
    try:
        os.path.realpath(Path(path).expanduser())
    except (RuntimeError, ValueError):
        raise ValueError("It is not a path. For the home folder, start with ~/") from None
    return path


PathText = Annotated[str, AfterValidator(_usable_path)]


class PatientSettings(Section):
    recordings_quota_mb: int = Field(default=2000, ge=20)
    folder: PathText = Field(
        default_factory=lambda: str(xdg_folder("XDG_DATA_HOME", ".local/share"))
    )


class CalibrationSettings(Section):
    classes: list[Movement] = Field(default=["left", "right", "feet"], max_length=5)
    inputs: list[Annotated[Words, AfterValidator(str.lower)]] = Field(default=[], max_length=10)

    @field_validator("classes")
    @classmethod
    def _imagery(cls, names: list[str]) -> list[str]:
        reserved = any(map(_RESERVED_CLASS.fullmatch, names))
        if reserved or len(set(names)) < len(names):
            raise ValueError("List each imagined movement once; rest and eyes_closed are added")
        return names


class InputSettings(Section):
    method: Literal["eeg", "buttons", "touch", "dwell"] = "eeg"
    with_switch: bool = False
    with_touch: bool = False
    look_seconds: float = Field(default=1.0, ge=1, le=10)
    read_seconds: float = Field(default=2.5, ge=1, le=15)
    keep_learning: bool = True
    quick_answers: bool = True
    hybrid: bool = True
    scan_seconds: float = Field(default=3.0, ge=0.5, le=30)
    scanning: Literal["adaptive", "rows"] = "adaptive"
    spoken_prompts: bool = False
    hold_off_seconds: float = Field(default=0.6, ge=0.1, le=10)
    min_press_seconds: float = Field(default=0.0, ge=0, le=2)
    dwell_seconds: float = Field(default=1.2, ge=0.3, le=10)
    switch_keys: list[SwitchKey] = Field(default=[], max_length=5)
    usb_device: str = Field(default="", max_length=80)

    @property
    def hand_method(self) -> str | None:
        """How the patient can answer without EEG, if they can."""
        if self.method != "eeg":
            return self.method
        return "buttons" if self.with_switch else "touch" if self.with_touch else None

    @field_validator("switch_keys")
    @classmethod
    def _distinct(cls, keys: list[str]) -> list[str]:
        if len(set(keys)) < len(keys):
            raise ValueError("A key is listed twice. Give each switch its own")
        return keys


class SpellerSettings(Section):
    layout: Literal["adaptive", "tree", "quick-tree"] = "adaptive"
    alphabet: str = Field(default=LATIN, min_length=2, max_length=60)
    language: Literal[
        "ar", "de", "en", "es", "eu", "fa", "fr", "it", "lv", "nl", "pt", "ru", "none"
    ] = "en"
    phrases: list[Words] = Field(default=list(STARTING_PHRASES), min_length=1, max_length=12)

    @field_validator("alphabet")
    @classmethod
    def _letters(cls, alphabet: str) -> str:
        alphabet = alphabet.lower()
        if len(set(alphabet)) < len(alphabet) or any(c in "0123456789.,?!' " for c in alphabet):
            raise ValueError("List each letter once; digits, punctuation and space are added")
        if not alphabet.isprintable():
            raise ValueError("List only letters that can be shown")
        return alphabet


class ScreenSettings(Section):
    kind: Literal["auto", "window", "terminal", "none"] = "auto"
    width: int = Field(default=800, ge=480, le=1920)
    height: int = Field(default=480, ge=320, le=1080)
    fullscreen: bool = False
    side: Literal["centre", "left", "right"] = "centre"
    font: str | None = None
    large_keys: bool = False


class FlickerSettings(Section):
    seizure_warning_acknowledged: bool = False
    frequencies: list[Annotated[float, Field(ge=MIN_FLICKER_HZ, le=MAX_FLICKER_HZ)]] = Field(
        default=[13.0, 17.0, 21.0], min_length=1, max_length=5
    )

    @field_validator("frequencies")
    @classmethod
    def _apart(cls, frequencies: list[float]) -> list[float]:
        if clash := flicker_clash(frequencies):
            raise ValueError(clash)
        return frequencies


class GpioSettings(Section):
    stop: Pin | None = None
    stop_normally_closed: bool = False
    select: Pin | None = None
    call: Pin | None = None
    answers: list[Pin] = Field(default=[], max_length=5)
    buzzer: Pin | None = None
    ready: Pin | None = None
    fault: Pin | None = None
    rehab: Pin | None = None
    yes_no: Pin | None = None
    trigger: Pin | None = None

    @property
    def pins(self) -> list[int]:
        inputs = (self.stop, self.select, self.call, self.rehab, self.yes_no, *self.answers)
        outputs = (self.buzzer, self.ready, self.fault, self.trigger)
        return [pin for pin in (*inputs, *outputs) if pin is not None]

    @model_validator(mode="after")
    def _distinct(self) -> "GpioSettings":
        if len(set(self.pins)) < len(self.pins):
            raise ValueError("A pin is used twice. Give each button and light its own")
        return self


class PanelSettings(Section):
    device: Literal["none", "ssd1306", "sh1106", "st7789", "ili9341"] = "none"
    bus: Literal["i2c", "spi"] = "i2c"
    port: int | None = Field(default=None, ge=0, le=22)
    address: int = Field(default=0x3C, ge=0x03, le=0x77)

    @model_validator(mode="after")
    def _wired(self) -> "PanelSettings":
        if self.device in ("st7789", "ili9341") and self.bus != "spi":
            raise ValueError(f'{self.device} is an SPI panel. Set bus = "spi"')
        return self


class SpeechSettings(Section):
    enabled: bool = True
    voice: str = Field(default="en", pattern=r"^[A-Za-z][\w+/-]*$")
    words_per_minute: int = Field(default=150, ge=80, le=300)
    natural_voice: str = Field(default="", max_length=300)
    tones: bool = True
    output: Annotated[str, in_any_case("auto")] = Field(
        default="auto", pattern=r"^[^\x00-\x20-][^\x00-\x1f]{0,99}$"
    )
    volume: int | None = Field(default=None, ge=10, le=100)

    @field_validator("voice")
    @classmethod
    def _accent_in_lower_case(cls, voice: str) -> str:
        """As espeak-ng lists them. A variant, after the plus, is the name of a file."""
        accent, plus, variant = voice.partition("+")
        return voice if "/" in accent else accent.lower() + plus + variant


class TaggedObject(Section):
    tag: int = Field(ge=1, le=49)
    name: Words
    height_mm: float = Field(ge=0, le=130)
    width_mm: float | None = Field(default=None, gt=0, le=400)
    kind: Literal["object", "vessel", "place"] = "object"


Length = Annotated[float, Field(gt=0, le=600)]
Corners = Annotated[list[float], Field(min_length=6, max_length=6)]
Joint = Literal["shoulder_pan", "shoulder_lift", "elbow_flex", "wrist_flex", "wrist_roll"]


class ArmSettings(Section):
    kind: Literal["none", "so101", "hobby"] = "none"
    port: str = "/dev/ttyACM0"
    calibration_file: str = ""
    reversed: list[Joint] = Field(default=[])
    lengths_mm: Annotated[list[Length], Field(min_length=4, max_length=4)] | None = None
    keep_out: list[Corners] = Field(default=[])
    workspace_file: str = Field(
        default_factory=lambda: str(xdg_folder("XDG_DATA_HOME", ".local/share") / "workspace.json")
    )
    camera: Literal["none", "usb", "realsense"] = "none"
    camera_device: str = "/dev/video0"
    objects: list[TaggedObject] = Field(default=[])

    @model_validator(mode="after")
    def _guarded(self) -> "ArmSettings":
        if self.kind != "none" and not self.keep_out:
            raise ValueError("An arm needs keep_out: a box round the patient")
        if any(box[axis] >= box[axis + 3] for box in self.keep_out for axis in range(3)):
            raise ValueError("A keep_out box is its lowest x, y and z, then its highest")
        for field in ("tag", "name"):
            if len({getattr(item, field) for item in self.objects}) < len(self.objects):
                raise ValueError(f"Two objects have one {field}. Give each its own")
        return self


class UpdateSettings(Section):
    stick_folder: str = "/media/mindreach"


class RehabSettings(Section):
    protocol: PathText = "both-hands"
    report_to_stick: bool = False


class ConsoleSettings(Section):
    enabled: bool = False
    address: str = "0.0.0.0"
    port: int = Field(default=8443, ge=1024, le=65535)
    names: list[Annotated[str, Field(pattern=r"^[A-Za-z0-9.-]{1,253}$")]] = Field(
        default=[], max_length=8
    )

    @field_validator("address")
    @classmethod
    def _numeric(cls, address: str) -> str:
        try:
            return str(ipaddress.ip_address(address))
        except ValueError:
            raise ValueError("Give one of the device's IP addresses, or 0.0.0.0 for all") from None


class Settings(Section):
    format: Literal[1] = 1
    headset: HeadsetSettings = HeadsetSettings()
    emotiv: EmotivSettings = EmotivSettings()
    lsl: LslSettings = LslSettings()
    patient: PatientSettings = Field(default_factory=PatientSettings)
    calibration: CalibrationSettings = CalibrationSettings()
    input: InputSettings = InputSettings()
    speller: SpellerSettings = SpellerSettings()
    screen: ScreenSettings = ScreenSettings()
    flicker: FlickerSettings = FlickerSettings()
    gpio: GpioSettings = GpioSettings()
    panel: PanelSettings = PanelSettings()
    arm: ArmSettings = Field(default_factory=ArmSettings)
    rehab: RehabSettings = RehabSettings()
    updates: UpdateSettings = UpdateSettings()
    speech: SpeechSettings = SpeechSettings()
    console: ConsoleSettings = ConsoleSettings()

    @property
    def fingerprint(self) -> str:
        """Of all that the daemon reads."""
        return hashlib.sha256(self.model_dump_json(exclude={"console"}).encode()).hexdigest()

    @property
    def n_switches(self) -> int:
        """With neither pins nor keys, the 1 key is the only switch."""
        return max(len(self.gpio.answers), len(self.input.switch_keys), 1)

    @model_validator(mode="before")
    @classmethod
    def _flex_electrodes(cls, given: Any) -> Any:
        """A Flex's electrodes are, unless listed, wherever its wires are."""
        try:
            sites = EmotivSettings.model_validate(given["emotiv"]).flex_electrodes
            if sites and given["headset"]["kind"] == "emotiv":
                return given | {"headset": {"electrodes": sites} | given["headset"]}
        except (KeyError, TypeError, ValueError):
            pass  # the section's own check says what is wrong
        return given

    @model_validator(mode="after")
    def _trigger_stays_low(self) -> "Settings":
        risky = _PINS_THAT_GO_HIGH
        if self.panel.device != "none" and self.panel.bus == "spi":
            risky = risky | _SPI_PANEL_PINS
        if reason := risky.get(self.gpio.trigger):
            free = [str(pin) for pin in _TRIGGER_PINS if pin not in self.gpio.pins]
            raise ValueError(
                f"gpio.trigger = {self.gpio.trigger} could start a stimulator by itself: {reason}. "
                f"Move it to one of {', '.join(free or map(str, _TRIGGER_PINS))}"
            )
        return self
