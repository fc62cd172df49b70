"""``words``: what the speller has learned from the patient."""

import json
from argparse import Namespace

from mindreach.cli.device import patient_of
from mindreach.cli.notices import tell
from mindreach.store.learned_words import forget_all_words, forget_words, learned_words
from mindreach.store.wording import printable


def words(arguments: Namespace) -> None:
    patient = patient_of(arguments)
    if arguments.forget_all:
        forget_all_words(patient)
    elif arguments.forget:
        forget_words(patient, arguments.forget)
    learned = learned_words(patient)
    if arguments.json:
        print(json.dumps({"patient": patient.folder.name, "words": learned}))
    elif arguments.forget_all or arguments.forget or not learned:
        tell(f"{patient.folder.name}'s learned words: {len(learned)}.")
    else:
        for word, count in learned.items():
            print(f"{count:5} {printable(word)}")
