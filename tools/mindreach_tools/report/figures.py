"""The report's pictures, each as a data URI. Lines differ in dash as well as colour, for print."""

import base64
import io
from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator

from mindreach.apps.rehab.rhythms import BANDS, IMAGERY
from mindreach.signal.interpolation import GRID_RADIUS, grid_points, spline_matrix
from mindreach.signal.montage import positions, project
from mindreach.store.history import RehabSession
from mindreach.store.rhythms import Rhythms
from mindreach_tools.report.sentences import mean_threshold, opposite_mu, score_of, words_for

STYLES = (
    ("#D55E00", "-"),
    ("#0072B2", "--"),
    ("#009E73", "-."),
    ("#555555", ":"),
    ("#CC79A7", "-"),
)
_GRID = 64  # pixels across a head map
WIDTH = 9.0  # inches


def accuracy(session: RehabSession) -> str:
    figure, score = Figure((WIDTH, 1.0), layout="constrained"), score_of(session)
    axes = figure.subplots()
    axes.plot(100 * np.array(score.interval), [0, 0], color="#0072B2", linewidth=5)
    axes.plot(100 * score.accuracy, 0, "ko", markersize=11, clip_on=False)
    axes.axvline(100 * score.chance, color="k", linestyle=":")
    axes.text(100 * score.chance - 0.7, 0.45, "chance", ha="right")
    axes.set(xlim=(0, 100), ylim=(-1, 1), yticks=[], xlabel="Trials read as cued (%)")
    axes.spines[["left", "top", "right"]].set_visible(False)
    return data_uri(figure)


def courses(rhythms: Rhythms) -> str:
    """ERD/ERS over time: a row for each band, a column for each electrode of the motor pair."""
    figure = Figure((WIDTH, 4.2), layout="constrained")
    grid = figure.subplots(len(BANDS), 2, sharex=True, sharey="row")
    for row, (band, (low, high)) in zip(grid, BANDS.items(), strict=True):
        for side, axes in enumerate(row):
            axes.axvspan(0, IMAGERY[1], color="#eeeeee")
            axes.axhline(0, color="k", linewidth=0.6)
            for (cue, bands), (colour, dash) in zip(rhythms["classes"].items(), cycle(STYLES)):
                curve = bands[band]["curves"][side]
                axes.plot(rhythms["times"], curve, dash, color=colour, label=_plain(cue))
            where = f"{rhythms['pair'][side]} ({('left', 'right')[side]} side of the head)"
            axes.set_title(f"{band.capitalize()}, {low:g}-{high:g} Hz, at {where}", fontsize=10)
        row[0].set_ylabel("Power change (%)")
    for axes in grid[-1]:
        axes.set_xlabel("Seconds from the start of imagery")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
    return data_uri(figure)


def head_maps(rhythms: Rhythms) -> str:
    """Topographies of the power change during imagery, for each cue and band, on one scale."""
    maps = [(cue, band, b[band]["map"]) for cue, b in rhythms["classes"].items() for band in BANDS]
    n_rows = (len(maps) + 3) // 4
    figure = Figure((WIDTH, 2.3 * n_rows), layout="constrained")
    grid = figure.subplots(n_rows, min(len(maps), 4), squeeze=False).ravel()
    places, pixels = project(positions(rhythms["channels"])), grid_points(_GRID)
    matrix, outside = spline_matrix(places, pixels), np.hypot(*pixels.T) > GRID_RADIUS
    reach, edge = max(30.0, np.abs([values for *_, values in maps]).max()), GRID_RADIUS
    for axes in grid:
        axes.set_axis_off()
    for axes, (cue, band, values) in zip(grid, maps, strict=False):
        picture = axes.imshow(
            np.where(outside, np.nan, matrix @ values).reshape(_GRID, _GRID), "RdBu_r",
            vmin=-reach, vmax=reach, extent=(-edge, edge, -edge, edge),
        )  # fmt: skip
        axes.add_patch(Circle((0, 0), edge, fill=False, linewidth=1.5))
        axes.plot([-0.1, 0, 0.1], [edge, edge + 0.1, edge], "k")
        axes.plot(*places.T, "k.", markersize=3)
        axes.set(xlim=(-1, 1), ylim=(-1, 1))
        axes.set_title(f"{_plain(cue)}: {band}", fontsize=10)
    figure.colorbar(picture, ax=grid, label="Power change (%)", shrink=0.8)
    return data_uri(figure)


def trend(numbered: Sequence[tuple[int, RehabSession]]) -> str:
    """Accuracy and contralateral mu change, by session number."""
    at, scores = [n for n, _ in numbered], [score_of(s) for _, s in numbered]
    thresholds = 100 * np.array([mean_threshold(s) for _, s in numbered], float)
    figure, size = Figure((WIDTH, 4.4), layout="constrained"), 6 if len(at) < 40 else 2.5
    top, bottom = figure.subplots(2, 1, sharex=True, height_ratios=[3, 2])
    intervals = 100 * np.array([score.interval for score in scores]).reshape(-1, 2)
    top.vlines(at, *intervals.T, color="#9ecae1", label="95% interval")
    top.plot(
        at, [100 * s.accuracy for s in scores], "o", ms=size, color="#0072B2", label="Accuracy"
    )
    top.plot(at, [100 * s.chance for s in scores], "k:", label="Chance")
    if np.isfinite(thresholds).any():
        top.plot(at, thresholds, "x", ms=size, color="#D55E00", label="Threshold for “Well done”")
    top.set(ylim=(0, 103), ylabel="Per cent")
    top.legend(loc="lower center", ncols=4, fontsize=9)
    for cue, marker, (colour, _) in zip(("left", "right"), "<>", STYLES, strict=False):
        values = np.array([opposite_mu(s, cue) for _, s in numbered], float)
        bottom.plot(at, values, marker, ms=size, color=colour, label=words_for(cue))
    bottom.axhline(0, color="k", linewidth=0.6)
    bottom.set(xlabel="Session", ylabel="Opposite-side\nmu change (%)")
    bottom.xaxis.set_major_locator(MaxNLocator(integer=True))
    bottom.legend(ncols=2, fontsize=9)
    return data_uri(figure)


def _plain(cue: str) -> str:
    """Matplotlib would read text between dollar signs as mathematics."""
    return words_for(cue).replace("$", r"\$")


def data_uri(figure: Figure) -> str:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=150, metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
