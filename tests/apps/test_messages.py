"""Urgent phrases, and the history of what was said."""

import contextlib
import json
import re
import sqlite3

import pytest

from mindreach.apps.menus.phrases import phrase_menus
from mindreach.apps.table import Start
from mindreach.events import Button
from mindreach.store.files import locked
from mindreach.store.messages import MessageLog
from mindreach.store.preferences import Phrase
from support import person

BREATHE = "It is hard to breathe"
CALL = "Help, please. I need help."


@pytest.fixture
def kept(command):
    return lambda: [
        each["text"] for each in json.loads(command("messages", "--json")[1])["messages"]
    ]


def say(device, phrase):
    device.take("phrases", f"phrase:{phrase}", "carry_on", "home")


def holds(folder, words):
    return any(words.encode() in path.read_bytes() for path in folder.rglob("*") if path.is_file())


@pytest.mark.parametrize("phrase", [BREATHE, "I am in pain"])
def test_an_urgent_phrase_calls_in_its_own_words_through_a_restart_until_answered(switches, phrase):
    device = switches()
    device.take("phrases", f"phrase:{phrase}")
    assert device.state["calling"]
    assert phrase in device.state["message"]
    device.restart()
    device.wait(21)
    assert device.said == [phrase, CALL] * 3
    device.carer("select")
    assert not device.state["calling"]
    assert re.fullmatch(rf"\d\d:\d\d  ! {phrase}", *device.state["notes"])
    device.said.clear()
    device.carer("call")
    assert device.said == [CALL]


def test_a_second_urgent_phrase_is_added_to_the_first(switches):
    device = switches()
    device.take("phrases", f"phrase:{BREATHE}", "home", "phrases", "phrase:I am in pain")
    device.restart()
    assert device.said == [BREATHE, "I am in pain", CALL]


def test_a_phrase_that_has_become_urgent_calls_when_it_is_said_again(switches, command):
    device = switches()
    say(device, "I am too hot")
    command("phrases", "add", "I am too hot", "--urgent")
    device.wait(0.5)
    device.take("messages", "message:I am too hot", "say_again")
    assert device.state["calling"]


def test_select_in_the_middle_of_a_step_still_shows_the_calls_words(bedside):
    device = bedside(person(), start=Start.SPELLING)
    with device.context.personal.changing() as preferences:
        preferences.keep_messages = False
    device.choose("Home", "Care phrases", BREATHE)
    eeg = device.context.eeg

    def pressing(awake):
        del eeg.read
        device.context.controls.press(Button.SELECT)
        return eeg.read(awake)

    eeg.read = pressing
    device.wait(0.5)
    assert BREATHE in device.scene.notes[0]


@pytest.mark.parametrize("damage", ["text = CAST(text || x'ee' AS TEXT)", "at = '20r6'"])
def test_a_damaged_message_is_still_shown_and_is_never_logged(switches, tmp_path, caplog, damage):
    device = switches()
    say(device, "I am thirsty")
    (file,) = tmp_path.rglob("messages.sqlite")
    with contextlib.closing(sqlite3.connect(file)) as database, database:
        database.execute(f"UPDATE messages SET {damage}")
    device.wait(0.1)
    device.carer("call")
    device.carer("select")
    assert "I am thirst" in device.state["notes"][0]
    assert "thirst" not in caplog.text


@pytest.mark.parametrize("by", ["leaving", "command"])
def test_undo_does_not_bring_back_what_may_have_been_erased(switches, command, by):
    device = switches()
    device.take("speller", "n", "o", "speak", "mistake")
    if by == "leaving":
        device.take("home", "speller")
    else:
        command("messages", "--erase-all")
        device.wait(0.1)
    assert "undo" not in device.ids


def test_the_loop_does_not_wait_for_a_command_that_holds_the_patients_folder(bedside):
    device = bedside(person(), start=Start.SPELLING)
    device.choose("Home", "Messages", "History")
    with locked(device.store.folder):
        device.choose("Turn it off")
    assert device.context.personal.keeps_messages
    device.until(lambda: "Try again" in device.scene.fault, 10)


def test_an_ordinary_phrase_does_not_call(switches):
    device = switches()
    say(device, "Thank you")
    assert (device.said, device.state["calling"]) == (["Thank you"], False)


def test_the_carer_is_shown_what_is_new_and_the_urgent_is_never_crowded_out(switches, kept):
    device = switches()
    device.take("phrases", f"phrase:{BREATHE}", "home", "yes_no", *["yes", "no"] * 3)
    device.carer("select")
    notes = [note.split("  ")[-1] for note in device.state["notes"]]
    assert notes == ["Other messages: 3", f"! {BREATHE}", "No", "Yes", "No"]
    assert kept() == [BREATHE, CALL, *["Yes", "No"] * 3]
    device.take("home")
    say(device, "Thank you")
    device.restart()
    device.carer("call")
    device.carer("select")
    assert [note.split("  ")[-1] for note in device.state["notes"]] == ["Thank you"]


def test_a_call_that_the_patient_cancels_leaves_their_words_for_the_next_carer(switches):
    device = switches()
    device.take("phrases", f"phrase:{BREATHE}", "cancel_call", "cancel_call")
    assert (device.state["calling"], device.state["notes"]) == (False, [])
    device.carer("call")
    device.carer("select")
    assert BREATHE in device.state["notes"][0]


@pytest.mark.parametrize("by", ["patient", "command"])
def test_an_erased_message_cannot_be_read_from_the_learned_words(switches, command, tmp_path, by):
    device = switches()
    device.take("speller")
    device.type("my zebra")
    device.take("speak", "home", "messages")
    assert holds(tmp_path, "my zebra")
    if by == "patient":
        device.take("message:my zebra", "erase")
    else:
        command("messages", "--erase-all")
        device.wait(0.1)
    device.take("home", "speller", "o", "k", "speak")
    assert not holds(tmp_path, "my zebra")
    assert "zebra" in command("words")[1]


def test_a_message_can_be_said_again_saved_as_a_phrase_and_erased(switches, kept):
    device = switches()
    device.take("speller")
    device.type("zq")
    device.take("speak", "home", "messages", "message:zq", "say_again", "carry_on")
    assert device.said == ["zq", "zq"]
    device.take("message:zq", "save_phrase", "message:zq", "erase")
    assert (kept(), device.state["message"]) == ([], "There are no messages.")
    device.take("home", "phrases")
    assert "phrase:zq" in device.ids


def test_with_the_history_off_no_words_are_kept_but_a_call_still_says_why(switches, kept, tmp_path):
    device = switches()
    device.take("messages", "history", "history_off")
    device.restart()
    device.take("speller")
    device.type("my zebra")
    device.take("speak", "home", "phrases", f"phrase:{BREATHE}")
    device.carer("select")
    assert BREATHE in device.state["notes"][0]
    assert kept() == []
    assert not holds(tmp_path, "my zebra")


def test_erasing_all_takes_two_choices_and_leaves_no_copy(switches, kept, tmp_path):
    device = switches()
    device.take("speller")
    device.type("my zebra")
    device.take("speak", "home", "messages", "history", "erase_all")
    assert kept() == ["my zebra"]
    device.take("erase")
    assert kept() == []
    assert not holds(tmp_path, "my zebra")


def test_no_words_are_kept_while_it_is_unknown_whether_they_may_be(switches, command, tmp_path):
    command("messages", "--history", "off")
    (file,) = tmp_path.rglob("preferences.json")
    file.write_text("{")
    device = switches()
    say(device, "Thank you")
    assert device.said == ["Thank you"]
    (kept,) = MessageLog(file.parent).everything()
    assert (kept.text, kept.n_characters) == ("", 0)


def test_a_full_card_loses_no_message_and_does_not_stop_the_call(bedside, card, tmp_path):
    device = bedside(person(), start=Start.SPELLING)
    card.fill(tmp_path / "patient")
    device.choose("Home", "Care phrases", BREATHE)
    assert device.lit("buzzer")
    device.press("select")
    assert BREATHE in device.scene.notes[0]
    card.mend()
    device.wait(11)
    assert [each.text for each in MessageLog(device.store.folder).everything()] == [BREATHE, CALL]


def test_answering_a_call_does_not_take_away_the_screen_of_a_routine(bedside):
    device = bedside(person(), start=Start.SPELLING)
    device.choose("Home", "Care phrases", "Thank you")
    device.command("calibrate")
    device.until(lambda: device.context.busy, 1)
    routine = device.session.app
    device.press("call")
    device.press("select")
    assert (device.session.app, device.lit("buzzer")) == (routine, False)


def test_long_phrases_are_fewer_to_a_screen():
    phrases = [Phrase(text=f"{n} {'word ' * 20}") for n in range(12)]
    assert len(phrase_menus(phrases, {}, per_screen=12)) == 2


def test_urgent_phrases_stay_on_the_first_screen_and_habit_never_slows_them():
    phrases = [Phrase(text=f"Phrase {n}", urgent=n == 19) for n in range(20)]
    first, second = phrase_menus(phrases, {"Phrase 3": 150}, per_screen=12)
    priors = {item.label: item.prior for item in first.items}
    assert priors["Phrase 3"] > priors["Phrase 19"] >= 1 > priors["Phrase 0"]
    assert "Phrase 19" in [first.items[option].label for option in first.question().grave]
    assert len(first.items + second.items) == 20 + 2 * 3
