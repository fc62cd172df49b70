"""Piper and its failures, with stand-ins for the programs."""

import contextlib

import pytest

from mindreach.errors import DeviceError
from mindreach.safety.voice import Speaker
from mindreach.ui.speech.reading import pieces_of
from mindreach.ui.speech.voice_files import find_voice
from voices import StandIns, write_voice

PATIENT, CALL, PROMPT, DEVICE, GUIDE = Speaker
OPENING = "Please ring my sister this evening,"


@pytest.fixture
def room(tmp_path, monkeypatch):
    with contextlib.closing(StandIns(tmp_path, monkeypatch)) as room:
        yield room


def falls_back(room, words="hello"):
    """Gives the cause."""
    room.say(words, PATIENT)
    assert (room.heard, room.speech.problem) == ([("espeak-ng", words)], "")
    return room.speech.degraded


def test_one_piper_speaks_for_the_patient_and_the_call(room):
    room.use_piper()
    for speaker in Speaker:
        room.use_piper()
        room.say("schön\ntag", speaker)
    assert room.heard == [("aplay", "schön tag|")] * 2 + [("espeak-ng", "schön tag")] * 3
    model = room.voices / "en_US-test-low.onnx"
    assert room.logged("piper") == [
        ("piper", f"--model {model} --length-scale 1.000 --output-raw 1")
    ]
    assert room.speech.degraded == ""


def test_the_pace_follows_the_patient(room):
    room.use_piper()
    room.use_piper(words_per_minute=100)
    assert "--length-scale 1.500" in room.logged("piper")[-1][1]


def test_a_long_message_is_made_in_pieces_and_played_as_one(room):
    room.use_piper()
    room.say(f"{OPENING} and ask her to bring the photographs", PATIENT)
    assert room.words == [f"{OPENING}|and ask her to bring the photographs|"]


@pytest.mark.parametrize("words", ["yes", "one two, three. " * 40, "x" * 500, "No. " + "ab " * 90])
def test_pieces_start_short_and_lose_nothing(words):
    pieces = pieces_of(words)
    assert len(pieces[0]) <= 40
    assert all(0 < len(piece) <= 120 for piece in pieces)
    assert "".join(pieces).replace(" ", "") == words.replace(" ", "")


def test_without_piper(room):
    room.release("piper")
    room.use_piper()
    assert "voice extra" in falls_back(room)


def test_without_the_player(room):
    room.release("aplay")
    room.use_piper()
    assert "alsa-utils" in falls_back(room)


def test_with_a_failing_player(room):
    room.use_piper()
    room.tell("aplay-fails")
    assert "did not play" in falls_back(room)


def test_a_voice_that_is_fetched_later_is_taken_up(room):
    room.use(natural_voice="en_US-test-low")
    assert "voice fetch" in falls_back(room)
    write_voice(room.voices)
    room.settle()
    room.after(5)
    room.until(lambda: not room.speech.degraded)
    room.say("hello", PATIENT)
    assert room.heard[-1] == ("aplay", "hello|")


@pytest.mark.parametrize("trouble", ["piper-cannot-load", "piper-is-mute"])
def test_with_a_damaged_voice(room, trouble):
    room.tell(trouble)
    room.use_piper()
    assert "damaged" in falls_back(room)


def test_with_a_voice_for_another_language(room):
    room.use_piper(language="de")
    assert "speaks en, and the language is de" in falls_back(room)


def test_an_english_call_is_not_given_to_an_italian_voice(room):
    room.use_piper("it_IT-test-low", language="it")
    room.say("Help, please", CALL)
    room.say("ciao", PATIENT)
    assert room.heard == [("espeak-ng", "Help, please"), ("aplay", "ciao|")]
    assert room.speech.degraded == ""


def test_loading_is_a_fault_only_if_words_had_to_do_without(room):
    room.tell("piper-loads")
    room.use(natural_voice=str(write_voice(room.voices)))
    room.speech.step()
    assert room.speech.degraded == ""
    assert "still loading" in falls_back(room)
    room.release("piper-loads")
    room.until(lambda: not room.speech.degraded)


def test_late_sound_is_thrown_away(room):
    room.use_piper()
    room.tell("piper-holds")
    room.speech.say("first", PATIENT)
    room.speech.step()
    room.after(1)
    room.finish()
    assert ("too slow" in room.speech.degraded, room.speech.problem) == (True, "")
    room.release("piper-holds")
    room.say("second", PATIENT)
    assert room.heard == [("espeak-ng", "first"), ("aplay", "second|")]
    assert room.speech.degraded == ""


def test_one_slow_answer_is_not_a_fault_all_night(room):
    room.use_piper()
    room.speech.say("hello", PATIENT)
    room.speech.step()
    room.after(1)
    room.settle()
    assert "too slow" in room.speech.degraded
    room.until(lambda: room.speech._piper._line is None)
    room.after(601)
    assert room.speech.degraded == ""


def test_espeak_takes_over_in_the_middle_and_repeats_nothing(room):
    room.use_piper()
    room.say(f"{OPENING} and then the fatal part", PATIENT)
    assert room.heard == [("aplay", f"{OPENING}|"), ("espeak-ng", "and then the fatal part")]
    assert "stopped" in room.speech.degraded


@pytest.mark.parametrize("words", ["endless", "half"])
def test_what_cannot_be_a_lines_sound_is_not_played(room, words):
    room.use_piper()
    assert "started again" in falls_back(room, words)


def test_marks_that_piper_has_no_sound_for(room):
    room.use_piper()
    assert falls_back(room, "?") == ""


def test_words_that_had_not_begun_outlive_an_interruption(room):
    room.use_piper()
    room.speech.say("mine", PATIENT)
    room.speech.step()
    room.speech.say("help", CALL, interrupt=True)
    room.finish()
    assert room.words == ["help|", "mine|"]


def test_a_change_of_voice_loses_no_words(room):
    room.use_piper()
    room.speech.say("mine", PATIENT)
    room.speech.step()
    room.use()
    room.finish()
    assert room.heard == [("espeak-ng", "mine")]


def test_a_hung_piper_is_replaced(room):
    room.tell("piper-loads")
    room.use(natural_voice=str(write_voice(room.voices)))
    room.settle()
    room.after(61)
    assert "Piper hung" in room.speech.degraded
    room.release("piper-loads")
    room.after(1)
    room.until(lambda: not room.speech.degraded)


def test_piper_is_started_again_less_and_less_often(room):
    room.tell("piper-cannot-load")
    room.use_piper()
    started_at = []
    for second in range(1, 16):
        room.after(1)
        if room.speech._piper._child:
            started_at.append(second)
            room.until(lambda: not room.speech._piper._child)
    assert started_at == [1, 3, 7, 15]

    room.release("piper-cannot-load")
    room.after(16)
    room.until(lambda: not room.speech.degraded)
    room.after(601)
    room.say("fatal", PATIENT)
    room.after(1)
    assert room.speech._piper._child


def test_a_voice_is_found_by_name_file_or_folder(tmp_path):
    own = write_voice(tmp_path / "elsewhere", "de_DE-own-low")
    fetched = write_voice(tmp_path / "voices/en_US-a-low", "en_US-a-low")
    copied = write_voice(tmp_path / "voices", "en_US-b-low")
    for name, model in {
        own: own,
        own.parent: own,
        fetched.stem: fetched,
        copied.stem: copied,
    }.items():
        assert find_voice(str(name), tmp_path / "voices").model == model
    write_voice(own.parent)
    with pytest.raises(DeviceError, match="several"):
        find_voice(str(own.parent), tmp_path)


@pytest.mark.parametrize("name", ["x" * 300, "a\0b", "~nobody-at-all/voice"])
def test_a_name_that_cannot_be_a_path(tmp_path, name):
    with pytest.raises(DeviceError, match="The voice"):
        find_voice(name, tmp_path)


@pytest.mark.parametrize(
    "config", ["", "[]", "{}", '{"audio": {"sample_rate": 0}, "espeak": {"voice": "en"}}']
)
def test_a_damaged_description(tmp_path, config):
    model = write_voice(tmp_path)
    model.with_suffix(".onnx.json").write_text(config)
    with pytest.raises(DeviceError, match="damaged"):
        find_voice(str(model), tmp_path)
