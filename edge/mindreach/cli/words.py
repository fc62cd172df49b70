"""``words``: what the speller has learned from the patient."""

from argparse import Namespace

from mindreach.apps.speller.language.model import without_word
from mindreach.cli.device import device_of
from mindreach.errors import MindreachError


def words(arguments: Namespace) -> None:
    store = device_of(arguments).patient()
    runs = store.load_words()
    if arguments.forget_all:
        store.save_words({})
    elif arguments.forget:
        for word in map(str.lower, arguments.forget):
            if word not in runs:
                raise MindreachError(f"{word} has not been learned. `mindreach words` lists them.")
            runs = without_word(runs, word)
        store.save_words(runs)
    else:
        for word in sorted((run for run in runs if " " not in run), key=lambda w: (-runs[w], w)):
            print(f"{runs[word]:5} {word}")
