"""The pictures of communication, each as a data URI."""

from datetime import date, timedelta
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, DayLocator, date2num
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mindreach.store.messages import Kind
from mindreach_tools.report.communication import Communication
from mindreach_tools.report.communication_sentences import input_name, typed_inputs
from mindreach_tools.report.figures import STYLES, WIDTH, data_uri

_PERIOD_DAYS = {"day": 1, "week": 7, "month": 30}
_MIN_AXIS_DAYS = 7  # on a shorter axis Matplotlib would mark hours


def typing(talk: Communication) -> str:
    """Rate and corrections, a point for each day and input. A hollow one rests on few messages."""
    figure = Figure((WIDTH, 3.8), layout="constrained")
    top, bottom = figure.subplots(2, 1, sharex=True, height_ratios=[3, 2])
    size = 6 if len(talk.days) < 60 else 3
    styles = zip(cycle(STYLES), cycle("os^Dv<>PX"))
    for (name, part), ((colour, _), marker) in zip(
        typed_inputs(talk).items(), styles, strict=False
    ):
        days = {day: p.typing for day, p in part.by_period("day").items() if p.typing.n_messages}
        if not days:
            continue
        faces = ["white" if typed.few else colour for typed in days.values()]
        rates = np.array([typed.rate for typed in days.values()], float)
        shares = np.array([typed.corrections for typed in days.values()], float)
        for axes, values in ((top, rates), (bottom, 100 * shares)):
            at = date2num(list(days))
            axes.scatter(
                at, values, size**2, faces, marker=marker, edgecolors=colour, clip_on=False
            )
        top.plot([], [], marker, color=colour, label=input_name(name, capital=True))
    for axes, label in ((top, "Characters\na minute"), (bottom, "Corrections\n(% of selections)")):
        axes.set(ylabel=label, ylim=(0, max(1.1 * axes.get_ylim()[1], 1)))
        axes.grid(axis="y", color="#eeeeee")
        axes.set_axisbelow(True)
    _date_axis(bottom, talk.days[0], talk.days[-1])
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return data_uri(figure)


def use(talk: Communication) -> str:
    figure, periods = Figure((WIDTH, 2.4), layout="constrained"), talk.by_period(talk.period)
    axes, n_days = figure.subplots(), _PERIOD_DAYS[talk.period]
    _bars(axes, date2num(list(periods)) + (n_days - 1) / 2, list(periods.values()), 0.8 * n_days)
    axes.set_ylabel(f"Each {talk.period}")
    _date_axis(axes, min(periods), max(periods) + timedelta(n_days - 1))
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return data_uri(figure)


def hours(talk: Communication) -> str:
    figure = Figure((WIDTH, 2.2), layout="constrained")
    axes = figure.subplots()
    _bars(axes, np.arange(24) + 0.5, talk.by_hour(), 0.8)
    axes.set_xticks(range(0, 25, 3), [f"{hour:02}:00" for hour in range(0, 25, 3)])
    axes.set(xlim=(0, 24), ylabel="Over all days")
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return data_uri(figure)


def _bars(axes: Axes, at: np.ndarray, parts: list[Communication], width: float) -> None:
    """The layers differ in lightness or hatching as well as colour, for print."""
    typed = np.array([part.kinds[Kind.TYPED] for part in parts])
    said = np.array([part.n_said for part in parts])
    calls = np.array([part.n_calls for part in parts])
    axes.bar(at, typed, width, color="#0072B2", label="Typed messages")
    axes.bar(at, said - typed, width, bottom=typed, color="#9ecae1", label="Other messages")
    axes.bar(
        at, calls, width, bottom=said, color="white", edgecolor="#D55E00", hatch="/////",
        linewidth=0, label="Calls for help",
    )  # fmt: skip
    axes.set_ylim(0, 1.05 * max((said + calls).max(), 1))
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.spines[["top", "right"]].set_visible(False)


def _date_axis(axes: Axes, first: date, last: date) -> None:
    n_days = (last - first).days
    margin = max(1, (_MIN_AXIS_DAYS - n_days) / 2, n_days / 50)
    locator = DayLocator() if n_days <= _MIN_AXIS_DAYS else AutoDateLocator()
    axes.set_xlim(date2num(first) - margin, date2num(last) + margin)
    axes.xaxis.set_major_locator(locator)
    formats = ["%Y", "%b %Y", "%d %b", "", "", ""]
    axes.xaxis.set_major_formatter(
        ConciseDateFormatter(locator, formats=formats, zero_formats=formats, show_offset=False)
    )
