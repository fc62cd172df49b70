"""Format 1 of preferences and messages, for a made-up patient. Never write the files again."""

import shutil
from pathlib import Path

import pytest

from mindreach.store.messages import Effort, Kind, Message, MessageLog
from mindreach.store.preferences import Phrase, PreferenceFile
from mindreach.store.settings import Settings

AT = "2030-03-04T09:15:00+01:00"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(Path(__file__).parent / "own_things", tmp_path / "patient")


def test_preferences(folder):
    preferences = PreferenceFile(folder).load()
    settings = preferences.applied_to(Settings())
    assert (settings.speller.language, settings.screen.large_keys) == ("de", True)
    assert (settings.speech.words_per_minute, settings.input.look_seconds) == (120, 2.5)
    assert settings.input.switch_keys == ["space", "enter"]
    assert preferences.phrases == [
        Phrase(text="I am in pain", urgent=True, starting=0),
        Phrase(text="Grüß dich, Zoë", page="Familie", recording="0123456789abcdef.wav"),
    ]
    assert (preferences.names, preferences.keep_messages) == (["Zoë", "Dr O'Brien"], False)


def test_messages(folder):
    log = MessageLog(folder)
    assert log.everything() == [
        Message(AT, Kind.TYPED, "grüß zoë", False, "p300", 8, Effort(61.5, 11, 1), 1),
        Message(AT, Kind.PHRASE, "I am in pain", True, "imagery", 12, id=2),
        Message(AT, Kind.ANSWER, "Yes", False, "switch", 3, id=3),
        Message(AT, Kind.REPEAT, "Yes", False, "touch", 3, id=4),
        Message(AT, Kind.RETRACTION, "That was a mistake", False, "dwell", 18, id=5),
        Message("1970-01-01T00:03:00+00:00", Kind.CALL, "Help, please", True, "buttons", 12, id=6),
        Message(AT, Kind.PRACTICE, "", False, "cvep", 5, Effort(30.0, 5, 0), 7),
    ]
    assert [message.id for message in log.not_yet_shown()] == [3, 4, 5, 6]
    log.add(Message(AT, Kind.TYPED, "more"))
    assert log.latest(1)[0].id == 8
