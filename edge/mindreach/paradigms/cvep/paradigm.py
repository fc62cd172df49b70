"""c-VEP as an input."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from mindreach.errors import CalibrationError
from mindreach.events import Frame
from mindreach.locale import N_
from mindreach.paradigms.calibration.advice import occipital_advice
from mindreach.paradigms.classes import ClassLabels
from mindreach.paradigms.cvep import CVEP
from mindreach.paradigms.cvep.codebook import Codebook, read_codebook, trials_eeg
from mindreach.paradigms.cvep.design import LEAD_IN, SFREQ, with_decoys
from mindreach.paradigms.cvep.gold import CodePresenter
from mindreach.paradigms.cvep.listener import CodeListener
from mindreach.paradigms.cvep.model import CvepModel
from mindreach.paradigms.estimate import softmax
from mindreach.paradigms.evoked.files import channels_of, first_word, stimuli
from mindreach.paradigms.evoked.model import ResponseModel
from mindreach.paradigms.evoked.paradigm import EvokedParadigm, SpellingPlan
from mindreach.recordings.recording import Event, Recording
from mindreach.scene import Codes, Stimulus
from mindreach.selection.attention import AttentionChooser
from mindreach.selection.chooser import Question
from mindreach.selection.evidence import Evidence, Listener, Presenter, Trial
from mindreach.store.bundle import Bundle, Verdict
from mindreach.store.measurements import Measurements

_CODE = "code"
_CHECK_CODES = "Check that the codes, their order and their rate are those that were shown."
_LINE_SAMPLES = 6
_SCORED_SAMPLES = 240  # at a time, to bound the memory
_MENU_CERTAINTY = 0.95


class Cvep(EvokedParadigm):
    """Looking at one key, among keys that all flicker by codes of their own."""

    kind = CVEP
    label = N_("Flickering keys")
    model = CvepModel
    classes = (_CODE,)
    plan = SpellingPlan(
        n_keys=36,
        trial_seconds=6.3,
        min_trials=12,
        max_trials=22,
        instruction=N_("Keep your eyes on the marked key while it flickers."),
    )

    def claims(self, classes: Sequence[str]) -> bool:
        return False

    def fit(
        self,
        recordings: Sequence[Recording],
        classes: ClassLabels,
        base: Bundle,
        seen_files: Sequence[int],
    ) -> Bundle:
        raise CalibrationError("c-VEP needs the codes that were shown. Give them with --codes.")

    def fit_codes(self, recordings: Sequence[Recording], path: Path) -> Bundle | None:
        return self.fit_codebook(recordings, read_codebook(path))

    def fit_codebook(self, recordings: Sequence[Recording], book: Codebook) -> Bundle:
        channels = channels_of(recordings)
        by_file = [trials_of(recording, book, channels) for recording in recordings]
        bundle = self.profile_of_files(by_file, channels)
        if bundle.verdict is Verdict.NOT_YET:
            next_step = f"{_CHECK_CODES} {bundle.measured['next_step']}"
            bundle = replace(bundle, measured=bundle.measured | Measurements(next_step=next_step))
        return replace(bundle, arrays=bundle.arrays | book.arrays)

    def marks_a_trial(self, label: str, sources: Sequence[str]) -> bool:
        return first_word(label) == _CODE

    def advise(self, bundle: Bundle) -> tuple[str, str]:
        return occipital_advice(bundle)

    def presenter(self, seed: int) -> Presenter:
        return CodePresenter()

    def listener(self, channels: Sequence[str], model: ResponseModel | None) -> Listener:
        assert model is None or isinstance(model, CvepModel)
        return CodeListener(channels, model)

    def annotations(self, frames: Sequence[Frame], option: int) -> list[Event]:
        """Up to the first late frame, after which the code does not say what was shown."""
        late = (at for at, bit in enumerate(frames) if bit.step != at or not bit.on_time)
        bits = frames[: next(late, len(frames))]
        if len(bits) < 2:
            return []
        return [Event(bits[0].at, bits[-1].at - bits[0].at, f"{_CODE} {option}")]

    def stimulus_arrays(self, stimulus: Stimulus, frame: Frame) -> dict[str, np.ndarray]:
        assert isinstance(stimulus, Codes)
        codes = np.array([list(code) for code in stimulus.bits], np.uint8)
        return Codebook(codes, 1 / frame.seconds).arrays

    def decode(self, bundle: Bundle, recording: Recording) -> Iterator[dict[str, object]]:
        book, events = Codebook.kept_in(bundle.arrays), stimuli(recording, ["trial", _CODE])
        question = Question(np.ones(len(book.codes)), _MENU_CERTAINTY)
        for event, llr in zip(events, trial_llrs(bundle, recording, events, book), strict=True):
            chooser, total, stopped = AttentionChooser(question), np.zeros(len(book.codes)), False
            for start in range(0, len(llr), _LINE_SAMPLES):
                piece = llr[start : start + _LINE_SAMPLES]
                total = total + piece.sum(axis=0)
                evidence = Evidence(piece.sum(axis=0), len(piece) / SFREQ)
                command = None if stopped else chooser.observe(evidence)
                stopped |= command is not None
                seconds = (start + len(piece)) / SFREQ
                yield {
                    "onset": round(event.onset, 6),
                    "t": round(event.onset + seconds, 6),
                    "seconds": round(seconds, 6),
                    "p": softmax(total).round(6).tolist(),
                    "command": command,
                }


def trials_of(recording: Recording, book: Codebook, channels: Sequence[str]) -> list[Trial]:
    events, trials = stimuli(recording, [_CODE]), []
    shown = [book.code_of(event, recording) for event in events]
    for code, eeg in zip(shown, trials_eeg(recording, channels, events), strict=True):
        n_samples = len(eeg) - LEAD_IN
        trials.append(Trial(eeg, book.design(with_decoys(book.lit(n_samples)[code]), n_samples)))
    return trials


def trial_llrs(
    bundle: Bundle, recording: Recording, events: Sequence[Event], book: Codebook
) -> Iterator[np.ndarray]:
    """For each trial, (n_samples, n_codes): every sample's evidence for each of these codes."""
    model = CvepModel(bundle.arrays)
    for eeg in trials_eeg(recording, bundle.channels, events):
        n_samples = len(eeg) - LEAD_IN
        design = book.design(book.lit(n_samples), n_samples)
        starts = range(0, n_samples, _SCORED_SAMPLES)
        pieces = (slice(start, start + LEAD_IN + _SCORED_SAMPLES) for start in starts)
        yield np.concatenate([model.llr(eeg[piece], design[piece]) for piece in pieces])


PARADIGM = Cvep()
