"""``words``: what the speller has learned from the patient."""

import json
import sys
from argparse import Namespace

from mindreach.cli.device import patient_of
from mindreach.store.learned_words import forget_all_words, forget_words, learned_words
from mindreach.store.wording import printable


def words(arguments: Namespace) -> None:
    patient = patient_of(arguments)
    if arguments.forget_all:
        forget_all_words(patient)
    elif arguments.forget:
        forget_words(patient, arguments.forget)
    if arguments.json:
        print(json.dumps({"patient": patient.folder.name, "words": learned_words(patient)}))
    elif arguments.forget_all or arguments.forget or not learned_words(patient):
        count = len(learned_words(patient))
        print(f"mindreach: {patient.folder.name}'s learned words: {count}.", file=sys.stderr)
    else:
        for word, count in learned_words(patient).items():
            print(f"{count:5} {printable(word)}")
