"""``calibrate``."""

import json
from argparse import Namespace
from pathlib import Path

from mindreach.cli.inputs import check_output, open_recordings, warn_of
from mindreach.cli.notices import warn
from mindreach.errors import BundleError, CalibrationError
from mindreach.paradigms.calibration.calibrate import calibrate, calibrate_codes, without_trials
from mindreach.paradigms.classes import parse_classes
from mindreach.paradigms.table import paradigm_for
from mindreach.signal.montage import canonical_name, electrode_list
from mindreach.store.bundle import NO_MODEL, Bundle, base_model_path, load_bundle, save_bundle


def calibrate_files(arguments: Namespace) -> None:
    if arguments.codes:
        _calibrate_codes(arguments)
        return
    classes = parse_classes(arguments.classes)
    check_output(arguments.out, [*arguments.files, arguments.base or base_model_path()])
    if arguments.files:
        recordings = open_recordings(arguments.files, arguments, classes)
        bundle = calibrate(recordings, classes, _base(list(classes), arguments.base), by_cues=False)
        warn_of(*recordings)
    elif arguments.channels:
        base = _base(list(classes), arguments.base)
        bundle = without_trials(list(classes), electrode_list(arguments.channels), base)
    else:
        raise CalibrationError(
            "No recordings were given. Name some; or, to start with no trials, "
            "give the electrodes with --channels."
        )
    save_bundle(bundle, arguments.out)
    report(bundle, arguments)


def _base(classes: list[str], given: Path | None) -> Bundle:
    """An input that needs no model does not depend on the shipped one being sound."""
    if not (given or paradigm_for(classes, by_cues=False).fits_on_base_model):
        return NO_MODEL
    base = load_bundle(path := given or base_model_path())
    if base.network is None:
        raise BundleError(
            f"{path} holds no network to fit on. "
            "Give one made by `mindreach train --method cnn-gru`."
        )
    return base


def _calibrate_codes(arguments: Namespace) -> None:
    if not arguments.files:
        raise CalibrationError("No recordings were given. Name those that showed these codes.")
    check_output(arguments.out, [*arguments.files, arguments.codes])
    recordings = open_recordings(arguments.files, arguments, {})
    bundle = calibrate_codes(recordings, arguments.codes)
    warn_of(*recordings)
    save_bundle(bundle, arguments.out)
    report(bundle, arguments)


def report(bundle: Bundle, arguments: Namespace) -> None:
    measured = bundle.measured
    for note in measured.get("left_out", ()):
        warn(f"Left out: {note}")
    for note in measured.get("warnings", ()):
        warn(note)
    if measured.get("n_spoiled"):
        warn(f"{measured['n_spoiled']} trials had a bad signal and were left out.")
    if bundle.features.open_to_eye_movements:
        warn(
            "This bundle listens below 6 Hz, so it may be reading eye movements, "
            "and cannot drive the arm."
        )
    if not all(map(canonical_name, bundle.channels)):
        warn("The electrodes have no 10-05 names, so it is for files only. --ch-names names them.")
    if arguments.json:
        facts: dict[str, object] = {"bundle": str(arguments.out), "classes": bundle.classes}
        facts["open_to_eye_movements"] = bundle.features.open_to_eye_movements
        print(json.dumps(facts | {"channels": bundle.channels} | measured))
        return
    print(f"Wrote {arguments.out}: {', '.join(bundle.classes)}")
    if "accuracy" in measured:
        score = f"Accuracy: {measured['accuracy']:.0%} on {measured['n_trials']} held-out trials"
        chance = f"{measured['chance']:.0%}"
        if "auc" in measured:
            score = f"AUC: {measured['auc']:.2f} on {measured['n_trials']} held-out stimuli"
            chance = "0.50"
        print(
            f"{score}, split {measured['split']} (chance is {chance})\n"
            f"Verdict: {measured['verdict']}. {measured['cause']}\nNext: {measured['next_step']}"
        )
    else:
        print("It has not been tested on the trials of anyone who is to use it.")
        if "next_step" in measured:
            print(f"Verdict: {measured['verdict']}, for typing or the arm.")
            print(f"Next: {measured['next_step']}")
