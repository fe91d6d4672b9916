"""What `Fit.plot_forecast` draws."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Floats, vector_of
from ._errors import InvalidArgument
from ._fit import Fit
from ._plot import band, label_of, target_of, thinned
from ._prediction import Prediction

# These come last, since _plot explains a missing matplotlib.
# isort: split
import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ._axes import Across
from ._plot_outliers import mark_outliers, outliers_of

_MOST_PAST_ROWS = 3000  # which the terms are predicted at
_PAST, _FUTURE, _TRUTH = "0.25", "C0", "C3"


def plot_forecast(
    gp: Fit, ahead: Floats, truth: ArrayLike | None, exposures: Floats, shows_terms: bool | None
) -> Figure:
    """The forecast at the points `ahead`, after as much of the past as leaves it readable."""
    d = gp._core.time_input()
    if d is None:
        raise InvalidArgument("the fit has no single input that is a time; use plot()")
    if len(ahead) == 0:
        raise InvalidArgument("X has no rows; give the points to forecast")
    values = None if truth is None else _as_plotted(gp, truth, exposures, len(ahead))
    x, y, _error_bars = gp._core.data()
    y = y / gp.exposures()
    own = _own_series(gp, d, x, ahead)
    x, y, is_outlier = x[own], y[own], outliers_of(gp)[own]
    recent = _recent(gp, d, x[:, d], ahead[:, d])
    points = np.asfortranarray(np.vstack([x[recent], ahead]))
    if shows_terms is None:
        shows_terms = gp.solver() in ("Dense", "StateSpace") and len(gp._terms(ahead[:0])) > 2
    terms = gp._terms(points) if shows_terms else {}
    if terms and _is_flat(terms["mean"]):
        del terms["mean"]

    heights = ([3.0] if recent.all() else [1.2, 3.0]) + [1.2] * len(terms)
    figure = plt.figure(figsize=(10, sum(heights) + 0.6), layout="constrained")
    axes = list(figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0])
    if not recent.all():
        _overview(axes.pop(0), gp, d, x[:, d], y, is_outlier, points[:, d])
    across = Across(axes[0], gp._inputs[d].measure)
    _forecast(axes[0], gp, across.places(ahead[:, d]), ahead, values)
    style = {"markersize": 4 if recent.sum() < 300 else 2, "linewidth": 0.5, "color": _PAST}
    axes[0].plot(across.places(x[recent, d]), y[recent], ".-", label="fitted rows", **style)
    mark_outliers(axes[0], across.places(x[recent, d]), y[recent], is_outlier[recent])
    axes[0].legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False)
    for ax, (name, term) in zip(axes[1:], terms.items(), strict=True):
        ax.sharex(axes[0])
        band(ax, across.places(points[:, d]), term)
        ax.set_title(name, loc="left", fontsize="medium")
    for ax in axes:
        if len(y) > 0:
            ax.axvline(across.places(x[-1:, d])[0], color="0.6", linewidth=0.8, linestyle=":")
        ax.tick_params(labelbottom=ax is axes[-1])
        ax.xaxis.get_offset_text().set_visible(ax is axes[-1])
    axes[-1].set_xlabel(label_of(gp._inputs[d], d))
    across.finish()
    return figure


def _as_plotted(gp: Fit, truth: ArrayLike, exposures: Floats, rows: int) -> Floats:
    """What really happened. Counts are plotted for one trial, or an exposure of 1."""
    values = vector_of("y", truth, rows)
    if len(exposures) == 0:
        if (gp.exposures() != 1).any():
            raise InvalidArgument("the plot shows rates, so give the trials or the exposure of y")
        exposures = np.ones(rows)
    for name, given in (("y", values), ("the exposure", exposures)):
        if len(given) != rows:
            raise InvalidArgument(
                f"{name} has {len(given)} entries, but the forecast has {rows}; give one for each"
            )
    return values / exposures


def _own_series(gp: Fit, d: int, x: Floats, ahead: Floats) -> NDArray[np.intp]:
    """The rows in order of time. Where categories tell several series apart, those of one."""
    rows = np.argsort(x[:, d], kind="stable")
    categories = [k for k, each in enumerate(gp._inputs) if each.levels is not None]
    if categories and 2 * len(x) >= 3 * len(np.unique(x[:, d])):
        levels = ahead[:, categories]
        if (levels != levels[0]).any():
            names = ", ".join(label_of(gp._inputs[k], k) for k in categories)
            raise InvalidArgument(
                f"X has several levels of {names}; plot the rows of one at a time"
            )
        rows = rows[(x[rows][:, categories] == levels[0]).all(axis=1)]
    return rows


def _recent(gp: Fit, d: int, past: Floats, ahead: Floats) -> NDArray[np.bool_]:
    """Which rows to show: all of a short series, and else a few horizons or cycles."""
    few_rows = 200
    if len(past) <= few_rows:
        return np.ones(len(past), dtype=bool)
    span = 2 * (ahead.max() - min(ahead.min(), past[-1]))
    for place, period, _name in gp._core.cycles():
        if place == d and 2 * period <= 8 * span:
            span = max(span, 2 * period)
    end = max(int(np.searchsorted(past, ahead.max(), side="right")), 1)
    start = int(np.searchsorted(past, min(ahead.min(), past[-1]) - span))
    places = np.arange(len(past))
    start = max(min(start, end - few_rows // 2), end - _MOST_PAST_ROWS)
    if start < (end - start) / 4:  # too few to be worth leaving out
        start = 0
    return np.asarray((places >= start) & (places < end))


def _forecast(
    ax: Axes, gp: Fit, places: NDArray[np.generic], ahead: Floats, y: Floats | None
) -> None:
    is_rate = (gp.exposures() != 1).any()
    core = gp._core.predict_latent(ahead) if is_rate else gp._core.predict(ahead, np.empty(0))
    prediction = gp._prediction(core)
    band(ax, places, prediction, "forecast and 95% interval")
    if y is not None:
        size = 4 if len(y) < 150 else 2
        ax.plot(places, y, ".", color=_TRUTH, markersize=size, label="what happened")
    ax.set_ylabel(target_of(gp))


def _overview(
    ax: Axes,
    gp: Fit,
    d: int,
    times: Floats,
    y: Floats,
    is_outlier: NDArray[np.bool_],
    shown: Floats,
) -> None:
    """The whole series, with the part that the other panels show."""
    across = Across(ax, gp._inputs[d].measure)
    rows = thinned(len(y))
    ax.plot(across.places(times[rows]), y[rows], ".", color=_PAST, markersize=1)
    mark_outliers(ax, across.places(times), y, is_outlier)
    first, last = across.places(np.array([shown.min(), shown.max()]))
    ax.axvspan(first, last, color=_FUTURE, alpha=0.2, linewidth=2)
    ax.set_title("all rows; the shaded part is shown below", loc="left", fontsize="medium")
    across.finish()


def _is_flat(term: Prediction) -> bool:
    mean = term.mean()
    return bool(np.ptp(mean) <= 0.01 * np.abs(mean).max())
