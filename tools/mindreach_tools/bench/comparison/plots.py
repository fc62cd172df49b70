"""The comparison as pictures, one column for each data set."""

import io
from collections.abc import Callable, Sequence
from math import ceil
from pathlib import Path
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mindreach.store.files import write_atomically
from mindreach_tools.bench.comparison.entries import SHARES, transfer_name
from mindreach_tools.bench.comparison.metrics import Summary
from mindreach_tools.bench.comparison.tables import MAX_BYTES, MAX_HOP_MS, Results, main_rows
from mindreach_tools.bench.methods import PRODUCT

_BLUE = "#0072b2"
_ORANGE = "#d55e00"
_GREY = "#555555"
_KEY = "Blue: the default. Orange: listens below 6 Hz."
_Cost = Literal["training_seconds", "bytes", "latency_ms"]
# Each: its key, the factor to the unit shown, its label, and the device's budget.
_COSTS: tuple[tuple[_Cost, float, str, float | None], ...] = (
    ("training_seconds", 1, "Training (s)", None),
    ("bytes", 1e-3, "Size (kB)", MAX_BYTES / 1000),
    ("latency_ms", 1, "Latency (ms)", MAX_HOP_MS),
)


def draw_all(tasks: dict[str, Results], classes: Sequence[str], folder: Path) -> None:
    """``tasks`` is by title."""
    compared = {title: rows for title, all_ in tasks.items() if (rows := main_rows(all_))}
    if compared:
        footing = f"Means with 95% intervals; each dot is a person; the line is chance. {_KEY}"
        _save(_columns(compared, _accuracy, 6.5, footing), folder / "methods-accuracy.png")
        _save(_costs(*next(iter(compared.items()))), folder / "methods-cost.png")
        _save(_confusions(compared, classes), folder / "methods-confusion.png")
    if any(name.startswith("transfer:") for results in tasks.values() for name in results):
        footing = "transfer: means over people, with 95% intervals; the line is chance."
        _save(_columns(tasks, _transfer, 3.5, footing), folder / "methods-transfer.png")


def _columns(
    tasks: dict[str, Results], draw: Callable[[Axes, Results], None], height: float, footing: str
) -> Figure:
    figure = Figure((max(8, 5.5 * len(tasks)), height), layout="constrained")
    for at, (title, results) in enumerate(tasks.items(), start=1):
        draw(figure.add_subplot(1, len(tasks), at, title=title), results)
    figure.supxlabel(footing, size="small")
    return figure


def _colours(results: Results) -> list[str]:
    return [_colour(name, row) for name, row in results.items()]


def _colour(name: str, row: Summary) -> str:
    if name == PRODUCT:
        return _BLUE
    if row["open_to_eye_movements"]:
        return _ORANGE
    return _GREY


def _accuracy(axes: Axes, results: Results) -> None:
    for at, (row, colour) in enumerate(zip(results.values(), _colours(results), strict=True)):
        each = [100 * person["accuracy"] for person in row["people"].values()]
        axes.plot(each, at + np.linspace(-0.2, 0.2, len(each)), ".", color=colour, alpha=0.3)
        axes.errorbar(100 * row["accuracy"], at, xerr=100 * row["margin"], fmt="o", color=colour)
    axes.axvline(100 / len(row["confusion"]), color="black", linewidth=0.8)
    axes.set_yticks(range(len(results)), list(results))
    axes.set(xlim=(0, 102), ylim=(len(results) - 0.5, -0.5), xlabel="Trials right (%)")


def _transfer(axes: Axes, results: Results) -> None:
    for label, joint, shift in (("Joint training", True, -1), ("Without", False, 1)):
        rows = {s: results[name] for s in SHARES if (name := transfer_name(s, joint)) in results}
        means = [100 * row["accuracy"] for row in rows.values()]
        margins = [100 * row["margin"] for row in rows.values()]
        axes.errorbar(np.add(list(rows), shift), means, margins, marker="o", label=label)
    for row in list(results.values())[:1]:
        axes.axhline(100 / len(row["confusion"]), color="black", linewidth=0.8)
    axes.set(xticks=SHARES, xlabel="Training trials used (%)", ylabel="Trials right (%)")
    axes.legend(loc="upper center")


def _costs(title: str, results: Results) -> Figure:
    figure = Figure((11, 6), layout="constrained")
    for at, (key, unit, label, budget) in enumerate(_COSTS, start=1):
        axes = figure.add_subplot(1, len(_COSTS), at, xscale="log", xlabel=label)
        values = [unit * row[key] for row in results.values()]
        axes.scatter(values, range(len(values)), color=_colours(results))
        axes.set_yticks(range(len(values)), list(results) if at == 1 else [""] * len(values))
        axes.grid(axis="y", alpha=0.3)
        axes.invert_yaxis()
        if budget:
            axes.axvline(budget, color="black", linewidth=0.8)
    figure.suptitle(title)
    figure.supxlabel(f"Medians over people; lines are the device's budget. {_KEY}", size="small")
    return figure


def _confusions(tasks: dict[str, Results], classes: Sequence[str]) -> Figure:
    n_columns = 7
    heights = [ceil(len(results) / n_columns) for results in tasks.values()]
    figure = Figure((13, 1.6 * sum(heights) + 0.9), layout="constrained")
    panels = figure.subfigures(len(tasks), squeeze=False, height_ratios=heights)[:, 0]
    for panel, height, (title, results) in zip(panels, heights, tasks.items(), strict=True):
        panel.suptitle(f"{title}: rows are cues, columns are answers")
        for at, (name, row) in enumerate(results.items(), start=1):
            axes, counts = panel.add_subplot(height, n_columns, at), np.array(row["confusion"])
            shares = counts / counts.sum(axis=1, keepdims=True)
            axes.imshow(shares, cmap="Blues", vmin=0, vmax=1.6)
            for (y, x), count in np.ndenumerate(counts):
                axes.text(x, y, str(count), ha="center", va="center", size="small")
            axes.set_title(name, size="small")
            axes.set_xticks(range(len(classes) + 1), [*classes, "none"], size="x-small")
            axes.set_yticks(range(len(classes)), classes, size="x-small")
    return figure


def _save(figure: Figure, path: Path) -> None:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=90)
    write_atomically(path, buffer.getvalue())
