"""A small SPI or I2C panel that tells a carer what is going on."""

import textwrap
from typing import Any

from mindreach.errors import DeviceError
from mindreach.scene import Scene
from mindreach.store.settings import PanelSettings
from mindreach.ui.channel import DisplayChannel

_REFRESH_SECONDS = 0.25
_COLUMNS, _LINES = 20, 5


def open_panel_device(settings: PanelSettings, bus: Any = None) -> Any:
    """``bus`` stands in for the I2C bus in tests."""
    try:
        from luma.core.error import Error as LumaError
        from luma.core.interface import serial
        from luma.lcd import device as lcd
        from luma.oled import device as oled
    except ImportError:
        raise DeviceError("The small panel needs luma. Run `pip install '.[panel]'`.") from None
    try:
        if settings.bus == "i2c":
            port = 1 if settings.port is None else settings.port
            wire = serial.i2c(bus=bus, port=port, address=settings.address)
        else:
            wire = serial.spi(port=settings.port or 0)
        return getattr(oled if hasattr(oled, settings.device) else lcd, settings.device)(wire)
    except (LumaError, OSError, ImportError, RuntimeError) as error:
        raise DeviceError(
            f"The small panel does not answer ({error}). Check its wiring, and that "
            f"{settings.bus.upper()} is enabled."
        ) from None


def panel_lines(scene: Scene) -> list[str]:
    heading = "CALLING FOR HELP" if scene.calling else scene.title
    detail = scene.fault or scene.message or (scene.cue.instruction if scene.cue else "")
    if detail:
        return [heading[:_COLUMNS], *textwrap.wrap(detail, _COLUMNS)[: _LINES - 1]]
    return [heading[:_COLUMNS], *textwrap.wrap(scene.text or "", _COLUMNS)[1 - _LINES :]]


class Panel:
    """Runs in a thread of its own: one frame over I2C can take 90 ms."""

    def __init__(self, device: Any, link: DisplayChannel, font_path: str | None = None) -> None:
        from PIL import ImageFont

        self._device, self._link = device, link
        self._line_height = device.height // _LINES
        size = min(self._line_height - 1, round(1.75 * device.width / _COLUMNS))
        self._font = (
            ImageFont.truetype(font_path, size) if font_path else ImageFont.load_default(size)
        )
        self._shown: list[str] = []

    def run(self) -> None:
        while not self._link.stop.wait(_REFRESH_SECONDS):
            self.show(self._link.scene)

    def show(self, scene: Scene) -> None:
        from luma.core.error import Error as LumaError
        from luma.core.render import canvas

        lines = panel_lines(scene)
        if lines == self._shown:
            return
        try:
            with canvas(self._device) as draw:
                for row, line in enumerate(lines):
                    draw.text((0, row * self._line_height), line, fill="white", font=self._font)
        except (LumaError, OSError):
            return  # a loose wire; the next refresh tries again
        self._shown = lines
