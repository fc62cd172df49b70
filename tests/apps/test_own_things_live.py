"""Commands that change a patient's own things while the device runs."""

import json

import pytest

from mindreach.apps.table import Start
from mindreach.events import Button
from mindreach.store.preferences import PreferenceFile
from support import person


@pytest.fixture
def running(switches, command):
    device = switches()

    def change(*arguments):
        assert command(*arguments)[0] == 0
        device.wait(0.5)

    device.change = change
    return device


def test_phrases_come_and_go_on_the_screen_that_is_showing(running):
    running.take("phrases")
    running.change("phrases", "add", "My tube is blocked", "--urgent")
    running.change("phrases", "remove", "I am too hot")
    assert "phrase:I am too hot" not in running.ids
    running.take("phrase:My tube is blocked")
    assert running.state["calling"]


def test_a_page_that_is_removed_while_it_shows_leads_home(running):
    running.change("phrases", "add", "I love you", "--page", "Family")
    running.take("phrases", "next_page")
    assert running.state["screen"] == "Family"
    running.change("phrases", "remove", "I love you")
    assert running.state["screen"] == "Home"


def test_a_new_name_is_offered_and_the_text_is_kept(running):
    running.take("speller", "z")
    running.change("names", "add", "Zoë")
    running.take("word:zoë")
    assert running.state["text"] == "zoë "


def test_forgotten_words_are_not_brought_back_by_the_next_speak(running, command):
    running.take("speller", "q", "x", "speak")
    running.change("words", "--forget-all")
    running.take("z", "k", "speak")
    assert list(json.loads(command("words", "--json")[1])["words"]) == ["zk"]


def test_messages_erased_by_a_command_leave_the_screen(running):
    running.take("phrases", "phrase:Thank you", "carry_on", "home", "messages")
    running.change("messages", "--erase-all")
    assert "message:Thank you" not in running.ids


@pytest.mark.parametrize(
    ("language", "letter", "yes"), [("de", "ä", "Ja"), ("es", "ñ", "Sí"), ("fr", "é", "Oui")]
)
def test_one_choice_of_language_changes_everything_but_the_ids(running, language, letter, yes):
    running.change("patient", "set", "language", language)
    running.take("speller", letter, "home", "yes_no", "yes", "home", "phrases")
    assert (running.state["text"], running.said) == (letter, [yes])
    assert "phrase:I am in pain" not in running.ids
    running.take(running.ids[0])
    assert running.state["calling"]
    assert not any("Help" in words for words in running.said)


def test_a_change_waits_for_a_routine_to_end(bedside):
    device = bedside(person(), start=Start.SPELLING)
    device.channel.press(Button.REHAB)
    device.until(lambda: device.context.busy, 1)
    with PreferenceFile(device.store.folder).changing() as preferences:
        preferences.settings["method"] = "touch"
    device.wait(1)
    assert device.session.input.by_eeg
    device.command("end")
    device.until(lambda: not device.session.input.by_eeg, 30)
