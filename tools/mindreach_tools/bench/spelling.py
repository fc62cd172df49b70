"""The language model's figures."""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from mindreach.apps.speller.language.model import ENGLISH_MODEL, LanguageModel
from mindreach.store.shipped import shipped_path
from mindreach_tools.bench.methods import Methods
from mindreach_tools.bench.phrases import ALPHABET, phrase_set, unseen_phrases

_N_PHRASES = 40


def bits_per_character(model: LanguageModel, phrases: Sequence[str]) -> float:
    """The model's cross-entropy on the phrases."""
    surprises = [
        -np.log2(model.next_character(phrase[:at])[model.characters.index(character)])
        for phrase in phrases
        for at, character in enumerate(phrase)
    ]
    return float(np.mean(surprises))


def language(data: Path, methods: Methods, dev: bool) -> dict[str, Any]:
    model = LanguageModel(ALPHABET)
    unseen, milliseconds = unseen_phrases(data), []
    for phrase in unseen[:_N_PHRASES]:
        for at in range(len(phrase)):
            start = time.perf_counter()
            model.next_character(phrase[:at])
            model.completions(phrase[:at], 5)
            milliseconds.append(1000 * (time.perf_counter() - start))
    sets = {name: phrase_set(data, name) for name in ("aac_dev", "mackenzie_500")}
    sets["aac_dev not in training"] = unseen
    return {
        "bytes": shipped_path(ENGLISH_MODEL).stat().st_size,
        "ms_per_prediction": {
            f"p{q}": round(np.percentile(milliseconds, q).item(), 2) for q in (50, 99)
        },
        "bits_per_character": {n: round(bits_per_character(model, p), 3) for n, p in sets.items()},
    }
