"""How long a yes, a no or a care phrase takes, from real recordings through the real screens."""

from collections.abc import Sequence
from dataclasses import dataclass

from mindreach.apps.actions import Say
from mindreach.apps.app import HOME, App
from mindreach.apps.menus import LEFT_UP, PHRASES
from mindreach.apps.menus.yes_no import LeftUp
from mindreach.apps.session import Session
from mindreach.safety.voice import Speaker
from mindreach.simulation.replayed_patient import ReplayedPatient
from mindreach.simulation.replayed_typing import session_with
from mindreach.simulation.typist import WAYS_BACK, with_id

_BETWEEN_QUESTIONS_SECONDS = 15.0
_QUESTION_SECONDS = 120.0
_PHRASE_SECONDS = 600.0


@dataclass(frozen=True)
class Outcome:
    meant: str
    """Empty where the patient was not answering."""
    said: str
    """Empty where nothing was."""
    seconds: float


def ask_questions(
    patient: ReplayedPatient, answers: Sequence[str | None], awake: bool = True
) -> list[Outcome]:
    """A carer asks on the screen that they left up. ``answers`` are keys' ids; None is silence.

    Between questions the patient attends to nothing. If they are not ``awake``, each question
    finds the device just woken, with no control shown.
    """
    apps: dict[str, App] = {}
    session, outcomes = session_with(patient.dialogue, apps, 0), []
    screen = apps[LEFT_UP]
    assert isinstance(screen, LeftUp)
    for answer in answers:
        patient.dialogue.pause()
        if awake:
            session.trust()
        screen.expect_answer()
        session.open(screen)
        outcomes.append(_until_speech(patient, session, answer, _QUESTION_SECONDS))
        _until_speech(patient, session, None, _BETWEEN_QUESTIONS_SECONDS)
    return outcomes


def leave_up(patient: ReplayedPatient, seconds: float) -> int:
    """How often the Yes / No screen speaks while nobody asks or answers."""
    session, count = session_with(patient.dialogue, {}, 0), 0
    while seconds > 0:
        session.open(LEFT_UP)
        outcome = _until_speech(patient, session, None, seconds)
        count, seconds = count + bool(outcome.said), seconds - outcome.seconds
    return count


def say_phrases(patient: ReplayedPatient, phrases: Sequence[str]) -> list[tuple[float, Outcome]]:
    """For each, the seconds from Home to the phrases, and what came of heading for it there."""
    session, results = session_with(patient.dialogue, {}, 0), []
    session.trust()
    patient.attending = True
    for phrase in phrases:
        session.open(HOME)
        seconds = 0.0
        while session.app.name != PHRASES and seconds < _PHRASE_SECONDS:
            scene = session.scene()
            seconds += patient.step(session, scene, with_id(scene, PHRASES, *WAYS_BACK)).seconds
        session.actions.clear()
        outcome = _until_speech(patient, session, f"phrase:{phrase}", _PHRASE_SECONDS)
        results.append((seconds, outcome))
    return results


def _until_speech(
    patient: ReplayedPatient, session: Session, key_id: str | None, most_seconds: float
) -> Outcome:
    wanted = with_id(session.app.view(), key_id or "")
    meant, seconds = wanted.label if wanted else "", 0.0
    patient.attending = key_id is not None
    while seconds < most_seconds:
        scene = session.scene()
        key = with_id(scene, key_id, PHRASES, *WAYS_BACK) if key_id else None
        step = patient.step(session, scene, key)
        seconds += step.seconds
        said = [
            a.words for a in session.actions if isinstance(a, Say) and a.speaker is Speaker.PATIENT
        ]
        session.actions.clear()
        if said:
            return Outcome(meant, said[0], seconds - step.reading_afterwards)
    return Outcome(meant, "", seconds)
