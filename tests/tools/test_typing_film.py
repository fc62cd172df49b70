"""The README's animation plays unasked, so it must be safe to come upon."""

from pathlib import Path

import pytest
from PIL import Image, ImageSequence

from mindreach_tools import typing_film

IN_THE_README = Path(__file__).parents[2] / "docs" / "images" / "typing.gif"


def milliseconds_of(path):
    with Image.open(path) as gif:
        return [frame.info["duration"] for frame in ImageSequence.Iterator(gif)]


def test_a_film_runs_from_an_empty_line_to_speech_at_under_three_pictures_a_second(tmp_path):
    shots = typing_film.film("i can")
    assert (shots[0].scene.text, shots[-1].scene.said) == ("", "i can")
    last_flash = shots[-2]
    assert "speak" in {key.id for key in last_flash.scene.keys if key.option in last_flash.lit}
    typing_film.draw(shots, tmp_path / "film.gif")
    milliseconds = milliseconds_of(tmp_path / "film.gif")
    assert len(milliseconds) == len(shots)
    assert min(milliseconds) > 1000 / 3


def test_the_readmes_film_is_short_small_and_as_slow():
    milliseconds = milliseconds_of(IN_THE_README)
    assert min(milliseconds) > 1000 / 3
    assert sum(milliseconds) <= 15_000
    assert IN_THE_README.stat().st_size < 600_000


@pytest.mark.parametrize("name", ["missing/film.gif", "film.txt"])
def test_a_place_that_cannot_take_a_gif_is_refused(tmp_path, capsys, name):
    with pytest.raises(SystemExit):
        typing_film.main([str(tmp_path / name)])
    assert "is not a .gif in a folder" in capsys.readouterr().err
