"""Text as editors and spreadsheets save it."""

import pytest

from mindreach.store.text_files import decoded

WORDS = "Señal, Größe, cœur: 5 µV – “€”"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_a_field_is_the_same_in_any_usual_encoding(encoding):
    assert decoded(WORDS.encode(encoding)) == WORDS


def test_a_field_padded_with_zeros_is_not_taken_for_utf_16():
    assert decoded(b"Fz".ljust(16, b"\0")) == "Fz".ljust(16, "\0")


def test_a_byte_that_no_character_has_is_marked():
    assert decoded(b"a\x81\xe9") == "a\ufffdé"
