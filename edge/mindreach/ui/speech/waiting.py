"""Whose turn it is to speak."""

from typing import NamedTuple

from mindreach.safety.voice import Speaker

# Each has room of its own, so that none can crowd out another.
_MAX_WAITING = {
    Speaker.PATIENT: 100,
    Speaker.CALL: 8,
    Speaker.PROMPT: 4,
    Speaker.DEVICE: 4,
    Speaker.GUIDE: 1,
}


class Utterance(NamedTuple):
    words: str
    speaker: Speaker


class _Entry(NamedTuple):
    utterance: Utterance
    first: bool


class Waiting:
    """Those put first go first, the latest of them foremost; then the others; then the guide."""

    def __init__(self) -> None:
        self._entries: list[_Entry] = []  # oldest first

    def __bool__(self) -> bool:
        return bool(self._entries)

    @property
    def only_guide(self) -> bool:
        return len(self._of(Speaker.GUIDE)) == len(self._entries)

    def add(self, utterance: Utterance, first: bool = False) -> None:
        """Only the patient says a thing twice over. A speaker with no room loses their oldest."""
        own = self._of(utterance.speaker)
        same = [entry for entry in own if entry.utterance == utterance]
        if same and utterance.speaker is not Speaker.PATIENT:
            if not first:
                return
            self._entries.remove(same[0])
        elif len(own) >= _MAX_WAITING[utterance.speaker]:
            self._entries.remove(own[0])
        self._entries.append(_Entry(utterance, first))

    def take(self) -> Utterance:
        def turn(age: int) -> tuple[bool, int]:
            utterance, first = self._entries[age]
            return utterance.speaker is Speaker.GUIDE, -1 - age if first else age

        return self._entries.pop(min(range(len(self._entries)), key=turn)).utterance

    def drop(self, *speakers: Speaker) -> None:
        self._entries = [each for each in self._entries if each.utterance.speaker not in speakers]

    def _of(self, speaker: Speaker) -> list[_Entry]:
        return [entry for entry in self._entries if entry.utterance.speaker is speaker]
