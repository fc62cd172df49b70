"""``simulate spell``."""

import json
from argparse import Namespace
from dataclasses import asdict
from pathlib import Path

from mindreach.cli.inputs import open_recording, warn_of
from mindreach.cli.notices import warn
from mindreach.errors import MindreachError
from mindreach.paradigms.inputs import may_type
from mindreach.selection.marked import LOST_MESSAGE
from mindreach.simulation.phrases import typable
from mindreach.simulation.replayed_stream import StreamPatient
from mindreach.simulation.replayed_typing import replayed_patient, type_phrases
from mindreach.store.bundle import load_bundle
from mindreach.store.settings import Settings
from mindreach.store.text_files import read_words

_PERFECT_EYES = (
    "Closing the eyes is simulated as perfect. To replay it, give a bundle with a usable switch "
    "and a recording with eyes_closed trials."
)


def spell(arguments: Namespace) -> None:
    bundle = load_bundle(arguments.bundle)
    phrases = read_phrases(arguments.phrases, letters_only=arguments.layout != "adaptive")
    recording = open_recording(arguments.file, arguments, arguments.events)
    patient = replayed_patient(bundle, recording, arguments.seed, arguments.layout)
    warn_of(recording)
    perfect_eyes = isinstance(patient, StreamPatient) and patient.have_perfect_eyes
    if perfect_eyes:
        warn(_PERFECT_EYES)
    elif arguments.layout == "quick-tree" and not isinstance(patient, StreamPatient):
        warn("The quick tree needs two or more imagery or flicker answers. This is the paced tree.")
    if bundle.channels and recording.fingerprint(bundle.channels) in bundle.measured.get(
        "fingerprints", ()
    ):
        warn(f"The bundle was calibrated on {recording.name}, so this rate is too hopeful.")
    if patient.withheld_share > 0.25:
        warn(f"{patient.withheld_share:.0%} of the trials had a bad signal; `decode` says which.")
    if patient.has_few:
        warn(f"{recording.name} has so few trials that this rate is mostly luck. Use a longer one.")
    if not may_type(bundle):
        warn("The bundle's verdict is not yet, so the device would not type with it.")
    tally = type_phrases(patient, phrases, arguments.layout, arguments.seed)
    if tally.told_no_control and tally.abandoned:
        warn(f"The speller told the patient: {LOST_MESSAGE}")
    if arguments.json:
        rate: dict[str, object] = {
            "chars_per_minute": round(tally.chars_per_minute, 3),
            "replayed": True,
        }
        rate["channels"] = bundle.channels
        if isinstance(patient, StreamPatient):
            rate["perfect_eyes"] = perfect_eyes
        print(json.dumps(rate | asdict(tally) | {"seconds": round(tally.seconds)}))
        return
    print(
        f"{tally.chars_per_minute:.2f} characters a minute, on "
        f"{' '.join(bundle.channels or recording.ch_names)} (replayed trials, not live use).\n"
        f"{tally.right_characters} right characters in {tally.seconds / 60:.0f} minutes; "
        f"{tally.finished} phrases finished, {tally.abandoned} abandoned, "
        f"{tally.wrong_messages} spoken wrongly."
    )


def read_phrases(path: Path, letters_only: bool) -> list[str]:
    alphabet, lines = Settings().speller.alphabet, read_words(path).splitlines()
    phrases = [phrase for line in lines if (phrase := typable(line, alphabet, letters_only))]
    if not phrases:
        raise MindreachError(
            f"{path} holds nothing that the speller can type. Give one phrase a line."
        )
    lost = {
        c
        for line in lines
        for c in line.strip()
        if c.strip() and not typable(c, alphabet, letters_only)
    }
    if lost:
        warn(f"The speller has no key for {' '.join(map(ascii, sorted(lost)[:12]))}; left out.")
    return phrases
