"""The scene as text, for a machine with no screen."""

import re
import shutil
import textwrap
from typing import TextIO

from mindreach.scene import Key, Scene
from mindreach.ui.channel import DisplayChannel

_REFRESH_SECONDS = 0.05


class Terminal:
    """Draws scenes as text. It redraws in place on a terminal.

    Into a file or pipe it prints only the changes of state,
    and the typed text only if ``private`` is False, since such output ends up in logs."""

    def __init__(self, channel: DisplayChannel, stream: TextIO, private: bool = True) -> None:
        self._channel, self._stream, self._private = channel, stream, private
        self._live = stream.isatty()
        self._shown: list[str] = []

    def run(self) -> None:
        self._channel.has_screen = self._live
        if self._live:
            self._write("\x1b[?1049h\x1b[?25l")
        while not self._channel.stop.wait(_REFRESH_SECONDS):
            self.show(self._channel.scene)
            self._channel.display_is_alive()

    def show(self, scene: Scene) -> None:
        if self._live:
            columns, rows = shutil.get_terminal_size()
            lines = scene_lines(scene, columns - 1)[:rows]
        else:
            typed = [] if self._private or not scene.text else [f"> {_printable(scene.text)}"]
            parts = [
                re.split(r": | \(", scene.title)[0],
                *typed,
                scene.headline,
            ]
            lines = ["  ".join(filter(None, parts))]
        if lines != self._shown:
            self._shown = lines
            self._write(
                "\x1b[H" + "\x1b[K\n".join(lines) + "\x1b[J" if self._live else lines[0] + "\n"
            )

    def close(self) -> None:
        if self._live:
            self._write("\x1b[?25h\x1b[?1049l")

    def _write(self, text: str) -> None:
        self._stream.write(text)
        self._stream.flush()


def scene_lines(scene: Scene, width: int) -> list[str]:
    lines = [f"{scene.title}   {scene.banner}"]
    lines += textwrap.wrap(f"!! {scene.headline}", width) if scene.headline else [""]
    if scene.text is not None:
        lines += [f"> {scene.text[4 - width :]}_", ""]
    lines += textwrap.wrap(scene.message, width)
    if scene.cue:
        lines += ["", f"({scene.cue.mark.value}) {scene.cue.instruction}".center(width)]
    for row in scene.rows:
        cells = " ".join(_cell(key) for key in row if key.label)
        lines += textwrap.wrap(cells, width) or [""]
    lines.append("")
    lines += [f"{t.mark.value} {t.label:<12}{_meter(t.evidence)}" for t in scene.targets]
    if scene.stimulus:
        lines.append("  These keys flash only on a screen.")
    elif scene.listening is not None:
        lines.append(f"  {'Go' if scene.listening else 'Look':<12}{_meter(scene.progress)}")
    contacts = " ".join(f"{e.name}:{'BAD' if e.faulty else 'ok'}" for e in scene.head)
    return [_printable(line) for line in lines + textwrap.wrap(contacts, width)]


def _cell(key: Key) -> str:
    inside = f"{key.mark.value if key.mark else ' '} {key.label}"
    # No-break spaces keep a key on one line.
    return (f"[[{inside}]]" if key.selected else f"[{inside}]").replace(" ", "\xa0")


def _meter(share: float) -> str:
    return ("#" * round(20 * share)).ljust(20, ".")


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)
