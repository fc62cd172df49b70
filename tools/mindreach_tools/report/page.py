"""Fills in the page. Every value is escaped."""

from collections import Counter
from collections.abc import Sequence

import jinja2

from mindreach.store.history import RehabSession
from mindreach.store.wording import printable
from mindreach_tools.report import (
    communication_figures,
    communication_sentences,
    figures,
    sentences,
)
from mindreach_tools.report.communication import FEW_MESSAGES, MessageHistory


def render(
    name: str, sessions: Sequence[RehabSession], number: int, note: str, history: MessageHistory
) -> str:
    """Session ``number``, from 1, is shown in detail, if there are any."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("mindreach_tools.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters["percent"] = lambda share: "" if share is None else f"{share:.0%}"
    environment.filters["printable"] = printable
    session = sessions[number - 1] if sessions else None
    trials = session.trials if session else []
    return environment.get_template("page.html").render(
        name=name, note=note, number=number, session=session, sessions=sessions, say=sentences,
        draw=figures, counts=Counter((trial.cue, trial.decoded) for trial in trials),
        talk=history.figures, said=history.said, problem=history.problem,
        tell=communication_sentences, chart=communication_figures, few_messages=FEW_MESSAGES,
    )  # fmt: skip
