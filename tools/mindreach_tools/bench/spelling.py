"""The language model's figures, and typing rates from replayed trials."""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from mindreach.apps.speller.language.model import ENGLISH_MODEL, LanguageModel
from mindreach.paradigms.table import paradigm_of
from mindreach.simulation.phrases import typable
from mindreach.simulation.replayed_typing import replay_trials, type_phrases
from mindreach.store.settings import Settings
from mindreach.store.shipped import shipped_path
from mindreach.store.text_files import read_text
from mindreach_tools.bench.methods import PRODUCT, Methods
from mindreach_tools.bench.splits import TASKS

_N_PHRASES = 40
_ALPHABET = Settings().speller.alphabet


def bits_per_character(model: LanguageModel, phrases: Sequence[str]) -> float:
    """The model's cross-entropy on the phrases."""
    surprises = [
        -np.log2(model.next_character(phrase[:at])[model.characters.index(character)])
        for phrase in phrases
        for at, character in enumerate(phrase)
    ]
    return float(np.mean(surprises))


def language(data: Path, methods: Methods, dev: bool) -> dict[str, Any]:
    model = LanguageModel(_ALPHABET)
    unseen, milliseconds = _unseen(data), []
    for phrase in unseen[:_N_PHRASES]:
        for at in range(len(phrase)):
            start = time.perf_counter()
            model.next_character(phrase[:at])
            model.completions(phrase[:at], 5)
            milliseconds.append(1000 * (time.perf_counter() - start))
    sets = {name: _phrases(data, name) for name in ("aac_dev", "mackenzie_500")}
    sets["aac_dev not in training"] = unseen
    return {
        "bytes": shipped_path(ENGLISH_MODEL).stat().st_size,
        "ms_per_prediction": {
            f"p{q}": round(np.percentile(milliseconds, q).item(), 2) for q in (50, 99)
        },
        "bits_per_character": {n: round(bits_per_character(model, p), 3) for n, p in sets.items()},
    }


def typing_rates(data: Path, methods: Methods, dev: bool) -> dict[str, Any]:
    """Characters a minute. At chance, each decision is drawn from the trials of every class."""
    phrases = _unseen(data)[:_N_PHRASES]
    letters = [typable(phrase, _ALPHABET, letters_only=True) for phrase in phrases]
    result: dict[str, Any] = {}
    for name in ("graz2b", "ssvep"):
        rates = {}
        for split in TASKS[name].splits(data, dev):
            bundle, test = methods.bundle(PRODUCT, split, TASKS[name].classes), split.test[0]
            answers, trials = paradigm_of(bundle).answers(bundle), replay_trials(bundle, test)
            pooled = [trial for some in trials.values() for trial in some]
            chance = type_phrases(
                answers, dict.fromkeys(trials, pooled), phrases[:10], "adaptive", 0
            )
            typed = chance.right_characters + chance.wrong_characters
            rates[split.person.name] = {
                "adaptive": type_phrases(answers, trials, phrases, "adaptive", 0).chars_per_minute,
                "tree": type_phrases(answers, trials, letters, "tree", 0).chars_per_minute,
                "any characters at chance": 60 * typed / chance.seconds,
            }
        if rates:
            columns = next(iter(rates.values()))
            rates["median"] = {c: float(np.median([r[c] for r in rates.values()])) for c in columns}
        result |= {
            f"{name} {who}": {k: round(v, 2) for k, v in r.items()} for who, r in rates.items()
        }
    return result


def _phrases(data: Path, name: str) -> list[str]:
    lines = read_text(data / "phrases" / f"{name}.txt").splitlines()
    return [phrase for line in lines if (phrase := typable(line, _ALPHABET))]


def _unseen(data: Path) -> list[str]:
    """Not in the training text, even with other punctuation."""
    known = {typable(phrase, _ALPHABET, True) for phrase in _phrases(data, "aac_train")}
    return [p for p in _phrases(data, "aac_dev") if typable(p, _ALPHABET, True) not in known]
