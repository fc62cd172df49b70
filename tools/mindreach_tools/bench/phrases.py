"""The phrase sets, as the speller can type them."""

from pathlib import Path

from mindreach.simulation.phrases import typable
from mindreach.store.settings import Settings
from mindreach.store.text_files import read_text

ALPHABET = Settings().speller.alphabet


def phrase_set(data: Path, name: str) -> list[str]:
    lines = read_text(data / "phrases" / f"{name}.txt").splitlines()
    return [phrase for line in lines if (phrase := typable(line, ALPHABET))]


def unseen_phrases(data: Path) -> list[str]:
    """Not in the training text, even with other punctuation."""
    known = {typable(phrase, ALPHABET, True) for phrase in phrase_set(data, "aac_train")}
    return [p for p in phrase_set(data, "aac_dev") if typable(p, ALPHABET, True) not in known]
