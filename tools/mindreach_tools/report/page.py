"""Fills in the page. Every value is escaped."""

from collections import Counter
from collections.abc import Sequence

import jinja2

from mindreach.store.history import RehabSession
from mindreach_tools.report import figures, sentences


def render(name: str, sessions: Sequence[RehabSession], number: int, note: str) -> str:
    """Session ``number``, from 1, is shown in detail."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("mindreach_tools.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters["percent"] = lambda share: "" if share is None else f"{share:.0%}"
    session = sessions[number - 1]
    return environment.get_template("page.html").render(
        name=name, note=note, number=number, session=session, sessions=sessions, say=sentences,
        draw=figures, counts=Counter((trial.cue, trial.decoded) for trial in session.trials),
    )  # fmt: skip
