"""The screen in sound: a tone for Look and for Go, and, for poor sight, what has changed."""

import re
from itertools import zip_longest

from mindreach.apps.actions import Action, Say, Sound
from mindreach.locale import _
from mindreach.safety.voice import Speaker, Tone
from mindreach.scene import FIXATION, Scene
from mindreach.selection.direct import spoken_name
from mindreach.store.settings import Settings


class Narrator:
    """It is given each scene as it is shown."""

    def __init__(self) -> None:
        self._last = Scene("")

    def follow(self, scene: Scene, settings: Settings) -> list[Action]:
        last, self._last = self._last, scene
        actions: list[Action] = []
        if settings.speech.tones and _phase(scene) not in (None, _phase(last)):
            actions.append(Sound(Tone.GO if scene.listening else Tone.LOOK))
        if settings.input.spoken_prompts and (news := _news(last, scene)):
            actions.append(Say(news, Speaker.GUIDE))
        return actions


def _phase(scene: Scene) -> bool | None:
    """Keys that flash need no tone, and nor does a screen that may be up all night."""
    return None if scene.stimulus or scene.unasked else scene.listening


def _news(last: Scene, scene: Scene) -> str:
    parts = []
    if is_new := _without_counts(scene.title) != _without_counts(last.title):
        parts.append(scene.title)
    if is_new or _without_counts(scene.message) != _without_counts(last.message):
        parts.append("" if scene.message == FIXATION else scene.message)
    if scene.text is not None and is_new:
        parts.append(scene.text[-60:])
    elif scene.text is not None and scene.text != last.text and (scene.text or not scene.said):
        parts.append(_echo(last.text or "", scene.text))
    if scene.cue and scene.cue != last.cue:
        parts.append(scene.cue.instruction)
    if parts or (scene.spoken, _lit(scene)) != (last.spoken, _lit(last)):
        parts.append(scene.spoken)
    return _in_sentences([part.strip() for part in parts if part.strip()])


def _in_sentences(parts: list[str]) -> str:
    """A title that the message only repeats is left out."""
    words = ""
    for part, following in zip_longest(parts, parts[1:], fillvalue=""):
        if following.strip("¿? ") != part or not following.endswith("?"):
            words += f"{part} " if part[-1] in ".?!" or not following else f"{part}. "
    return words.strip()


def _echo(before: str, text: str) -> str:
    """A letter as it is typed, and a word once it is whole."""
    last_word = text.rstrip().rpartition(" ")[2]
    if len(text) < len(before):
        return _("Now: {words}").format(words=last_word) if last_word else _("Empty")
    return last_word if text.endswith(" ") else spoken_name(text[-1].upper())


def _without_counts(words: str) -> str:
    return re.sub(r"\d+", "", words)


def _lit(scene: Scene) -> list[str]:
    return [key.id for key in scene.keys if key.highlighted]
