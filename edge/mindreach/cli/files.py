"""``inspect`` and ``decode``."""

import json
from argparse import Namespace
from collections import Counter

from mindreach.cli.inputs import open_at_its_own_rate, open_recording, warn_of
from mindreach.cli.notices import warn
from mindreach.paradigms.decoder import decode_recording
from mindreach.paradigms.evoked.paradigm import EvokedParadigm
from mindreach.paradigms.survey import Survey, survey
from mindreach.paradigms.table import paradigm_of
from mindreach.recordings.downsample import downsampled
from mindreach.recordings.recording import Recording
from mindreach.signal.settings import HOPS_PER_SECOND, MIN_SFREQ, WINDOW_SECONDS
from mindreach.store.bundle import Bundle, load_bundle
from mindreach.store.wording import printable

_SURVEYED_SECONDS = 120


def inspect(arguments: Namespace) -> None:
    recording = open_at_its_own_rate(arguments.file, arguments, arguments.events)
    warn_of(recording)
    events = dict(sorted(Counter(event.label for event in recording.events).items()))
    n_held = recording.n_samples - recording.lost_samples
    found = Survey()
    if recording.sfreq >= MIN_SFREQ:
        found = survey(downsampled(recording), _SURVEYED_SECONDS * HOPS_PER_SECOND)
    if arguments.json:
        facts = {
            "sfreq": recording.sfreq,
            "ch_names": recording.ch_names,
            "n_samples": n_held,
            "lost_samples": recording.lost_samples,
            "events": events,
            "warnings": recording.warnings,
            "signal": found.facts() if found.n_hops else None,
        }
        print(json.dumps(facts))
        return
    listing = ", ".join(f"{label} ({count})" for label, count in events.items())
    print(f"Rate:     {recording.sfreq:g} Hz")
    print(f"Length:   {recording.seconds:g} s ({n_held} samples)")
    print(f"Channels: {len(recording.ch_names)} ({printable(', '.join(recording.ch_names))})")
    print(f"Events:   {printable(listing) or 'none'}")
    is_whole = recording.seconds <= _SURVEYED_SECONDS
    for sentence in found.advice("the recording" if is_whole else "the first 2 minutes"):
        print(f"Signal:   {printable(sentence)}")


def decode(arguments: Namespace) -> None:
    bundle = load_bundle(arguments.bundle)
    recording = open_recording(arguments.file, arguments, arguments.events)
    if isinstance(paradigm := paradigm_of(bundle), EvokedParadigm):
        for scored in paradigm.decode(bundle, recording):
            print(json.dumps(scored))
        warn_of(recording)
    else:
        _decode_hops(bundle, recording)


def _decode_hops(bundle: Bundle, recording: Recording) -> None:
    if recording.seconds < WINDOW_SECONDS:
        warn(f"{recording.name} lasts {recording.seconds:g} s; a window is {WINDOW_SECONDS:g} s.")
    found = Survey()
    for reading in decode_recording(bundle, recording):
        p = None if reading.p is None else reading.p.round(6).tolist()
        line = {
            "t": round(reading.t, 6),
            "p": p and dict(zip(bundle.classes, p, strict=True)),
            "command": reading.command,
            "withheld": reading.withheld,
            "faults": {name: fault.name.lower() for name, fault in reading.faults.items()},
            "pulsing": reading.pulsing,
        }
        print(json.dumps(line))
        found.add(reading)
    warn_of(recording)
    for sentence in found.advice():
        warn(sentence)
