import io

import pytest

from mindreach import fault_words
from mindreach.apps.arm.wording import arm_words
from mindreach.headsets.headset import Cause
from mindreach.locale import TRANSLATED, use_language
from mindreach.locale.sentences import bedside_words, in_english
from mindreach.scene import Key, Scene
from mindreach.signal.quality import Fault
from mindreach.ui.panel import Panel, panel_lines
from mindreach.ui.terminal import Terminal, scene_lines


@pytest.mark.parametrize("language", TRANSLATED)
@pytest.mark.parametrize("fault", Fault, ids=lambda fault: fault.name)
def test_stored_advice_is_translated_with_its_values_and_back(language, fault):
    use_language(language)
    stored = f"7 trials were lost to a bad signal. {fault.explain('PO7')} Then try again."
    shown = bedside_words(stored, "Not recognised")
    assert "PO7" in shown
    assert "7 " in shown
    assert not {"signal.", "again."} <= set(shown.split())
    assert bedside_words(shown) == shown
    assert in_english(shown) == stored


@pytest.mark.parametrize(
    "detail",
    [
        "Set headset.sfreq = 256.",
        "An arm needs keep_out.",
        "Remove [gpio] from it.",
        "/var/lib/mindreach/words is damaged.",
        "Run `pip install luma`.",
        "Give them with --codes.",
    ],
)
def test_english_is_shown_only_as_far_as_it_is_plain(detail):
    assert bedside_words(detail) == "There is a message in the log. Ask the technician."
    assert bedside_words(f"It is off. {detail}") == "It is off. Ask the technician."
    assert bedside_words(f"It is off. {detail}", "Check it.") == "Check it."
    assert bedside_words("Yes / No is at 7.5 Hz. Wait.") == "Yes / No is at 7.5 Hz. Wait."


def test_unknown_english_never_reaches_a_german_screen():
    use_language("de")
    assert bedside_words("The arm is off. Who knows why.") == (
        "Der Arm ist aus. Fragen Sie den Techniker."
    )
    assert arm_words("Not armed: The elbow flex is too hot. Let it cool.") == (
        "Nicht freigegeben: Der Motor (Ellbogen) ist zu heiß. Lassen Sie ihn abkühlen."
    )
    assert arm_words("Not armed: Something new.").startswith("Der Arm kann sich nicht bewegen.")
    assert arm_words("") == ""


def test_every_cause_of_a_silent_headset_has_plain_words():
    assert fault_words.OF_HEADSET.keys() == set(Cause)


def test_the_terminal_and_the_panel_show_what_was_said_the_notes_and_the_scan():
    rows = ((Key("Yes", 0, highlighted=True), Key("No", 1)),)
    said = Scene("Speller", text="", said="my back hurts", rows=rows)
    noted = Scene("Calling", notes=("10:02 my back hurts",))
    for scene in (said, noted):
        assert "my back hurts" in " ".join(scene_lines(scene, 79))
        assert "my back hurts" in " ".join(panel_lines(scene))
    assert ">>[  Yes]<< [  No]" in scene_lines(said, 79)
    assert panel_lines(said)[-1] == "> Yes"


def test_the_log_is_english_with_the_detail_and_none_of_the_patients_words():
    use_language("de")
    log, words = io.StringIO(), {"text": "geheim", "said": "geheim", "notes": ("geheim",)}
    scene = Scene("Kalibrierung: 3 von 9", fault="Kurz.", fault_detail="In full.", **words)
    Terminal(None, log).show(scene)
    assert log.getvalue() == "Calibration  In full.\n"


def test_the_panel_draws_accents_and_keeps_wide_words_inside():
    from luma.core.device import dummy

    def drawn(title):
        Panel(device := dummy(128, 64, mode="1")).show(Scene(title))
        return device.image

    assert drawn("ä").tobytes() != drawn("ñ").tobytes()
    assert drawn("DEMANDE URGENTE AIDE").tobytes() != drawn("DEMANDE URGENTE AIDA").tobytes()
