"""Marks outliers in a plot, and keeps a wild one from flattening the rest."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from ._arrays import Floats
from ._fit import Fit

_COLOUR = "#cc0000"
_MOST_NAMED = 5  # the values of more would be written over each other


def outliers_of(gp: Fit) -> NDArray[np.bool_]:
    """Whether the summary names each row as one. Unlike `summary`, this gives no warnings."""
    is_current = gp._summary is not None and gp._checked_rows == gp.observations()
    scores = (gp._summary if is_current else gp._core.summary()).leave_one_out()
    return np.isin(np.arange(gp.observations()), scores[-1] if scores else [])


def fence_around(y: Floats, is_outlier: NDArray[np.bool_]) -> tuple[float, float] | None:
    """The range of the other values and as much again on each side, if an outlier is beyond it."""
    ordinary = y[~is_outlier & np.isfinite(y)]
    if len(ordinary) == 0 or (width := np.ptp(ordinary)) == 0:
        return None
    low, high = ordinary.min() - width, ordinary.max() + width
    return (low, high) if ((y < low) | (y > high)).any() else None


def ring(ax: Axes, x: NDArray[Any], y: NDArray[Any]) -> None:
    ax.plot(x, y, "o", color=_COLOUR, fillstyle="none", markersize=8, label="outlier")


def mark_outliers(ax: Axes, x: NDArray[Any], y: Floats, is_outlier: NDArray[np.bool_]) -> None:
    """Call it once all else is drawn. A wild value becomes an arrow at the frame."""
    is_beyond = np.zeros(len(y), dtype=bool)
    if fence := fence_around(y, is_outlier):
        low, high = _limits_within(ax, *fence)
        ax.set_ylim(low, high)
        is_beyond = is_outlier & ((y < low) | (y > high))
        for rows, edge, marker in [(y > high, high, "^"), (y < low, low, "v")]:
            if not (rows := rows & is_outlier).any():
                continue
            label = f"outlier, {'above' if edge == high else 'below'} the scale"
            if is_beyond.sum() <= _MOST_NAMED:
                label = "outlier: " + ", ".join(f"{value:.5g}" for value in y[rows])
            heights = np.full(rows.sum(), edge)
            ax.plot(x[rows], heights, marker, color=_COLOUR, clip_on=False, label=label)
    if (rows := is_outlier & ~is_beyond).any():
        ring(ax, x[rows], y[rows])


def _limits_within(ax: Axes, low: float, high: float) -> tuple[float, float]:
    """Those that hold all that is drawn between `low` and `high`, with a margin."""
    points = [line.get_xydata() for line in ax.lines if line.get_transform() is ax.transData]
    points += [path.vertices for each in ax.collections for path in each.get_paths()]
    heights = np.concatenate([np.asarray(each)[:, 1] for each in points])
    heights = heights[(heights >= low) & (heights <= high)]
    margin = 0.05 * np.ptp(heights)
    return heights.min() - margin, heights.max() + margin
