"""A carer's changes to the words that the speller has learned. The daemon takes them up."""

from collections.abc import Iterable, Mapping

from mindreach.errors import MindreachError
from mindreach.store.files import locked
from mindreach.store.patient import PatientStore
from mindreach.store.wording import printable, tidy_name

_LEFTOVERS = ("words-unreadable*.json", ".words.json.*")  # set aside, or left by a power cut


def learned_words(patient: PatientStore) -> dict[str, int]:
    """How often each was said, the commonest first."""
    counts = single_words(patient.load_words())
    return dict(sorted(counts.items(), key=lambda pair: (-pair[1], pair[0])))


def forget_words(patient: PatientStore, words: Iterable[str]) -> None:
    """Each, and every run of words that holds it. If one is unknown, none is forgotten."""
    doomed = [tidy_name(word).lower() for word in words]
    with locked(patient.folder):
        runs = patient.load_words()
        for word in doomed:
            if word not in runs or " " in word:
                raise MindreachError(
                    f"{printable(word)} has not been learned. `mindreach words` lists them."
                )
        patient.save_words(without_words(runs, doomed))


def without_words(runs: Mapping[str, int], words: Iterable[str]) -> dict[str, int]:
    doomed = set(words)
    return {run: count for run, count in runs.items() if doomed.isdisjoint(run.split(" "))}


def single_words(runs: Mapping[str, int]) -> dict[str, int]:
    return {run: count for run, count in runs.items() if " " not in run}


def forget_word_order(patient: PatientStore) -> None:
    """So that no message can be pieced together again. The words themselves stay."""
    if patient.words_path.exists() or patient.spare_copies():
        with locked(patient.folder):
            _keep_only(patient, single_words(patient.load_words()))


def forget_all_words(patient: PatientStore) -> None:
    """Those in a damaged file too."""
    with locked(patient.folder):
        _keep_only(patient, {})


def _keep_only(patient: PatientStore, runs: dict[str, int]) -> None:
    patient.save_words(runs)
    for pattern in _LEFTOVERS:
        for path in patient.folder.glob(pattern):
            path.unlink()
