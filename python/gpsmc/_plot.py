"""What the `plot` methods draw. Only they import this, so matplotlib stays optional."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Floats
from ._errors import InvalidArgument
from ._fit import Fit
from ._inputs import Input
from ._measure import Measure
from ._prediction import Prediction

try:
    from matplotlib.axes import Axes

    from ._axes import Across
    from ._plot_outliers import fence_around, mark_outliers, outliers_of, ring
except ImportError as error:
    raise ImportError("plot() needs matplotlib: pip install matplotlib") from error

_MOST_DOTS = 5000
_COLOURS = 10  # of matplotlib's cycle. Each serves for a solid curve and a dashed one.
_MOST_GRID_POINTS = 50_000


def plot_prediction(
    prediction: Prediction, along: tuple[Floats, Measure] | None, ax: Axes | None
) -> Axes:
    ax = axes_or_new(ax)
    numbers, measure = along or (np.arange(len(prediction), dtype=np.float64), Measure())
    across = Across(ax, measure)
    places = across.places(numbers)
    if along is not None and len(places) > 1:
        band(ax, places, prediction)
    else:
        (dots,) = ax.plot(places, _centre(prediction), "o", markersize=4)
        ax.vlines(places, *prediction.quantile([0.025, 0.975]), color=dots.get_color(), alpha=0.4)
    return across.finish()


def plot_fit(gp: Fit, ax: Axes | None) -> Axes:
    x, y, _error_bars = gp._core.data()
    if len(y) == 0:
        raise InvalidArgument("the fit has no rows to plot; update it first")
    ax = axes_or_new(ax)
    y = y / gp.exposures()
    ordered = gp._inputs.ordered
    is_outlier = outliers_of(gp)
    if len(ordered) == 1:
        levels, groups = np.unique(np.delete(x, ordered, axis=1), axis=0, return_inverse=True)
        if len(levels) <= 2 * _COLOURS:
            _curves(ax, gp, x, y, groups.ravel(), is_outlier)
            return ax
    if len(ordered) == gp.inputs() == 2:
        _map(ax, gp, x, y, is_outlier)
    elif gp._is_discrete:
        _calibration(ax, gp, y)
    else:
        _leave_one_out(ax, gp, y, is_outlier)
    return ax


def _curves(
    ax: Axes, gp: Fit, x: Floats, y: Floats, groups: NDArray[np.intp], is_outlier: NDArray[np.bool_]
) -> None:
    """One for each group of rows, which have the same levels of any categories."""
    (d,) = gp._inputs.ordered
    across = Across(ax, gp._inputs[d].measure)
    along = _span(gp, d, x[:, d], _grid_size(gp, d, x[:, d]))
    centre = "median" if gp._is_warped else "mean"
    count = groups.max() + 1
    for k in range(count):
        rows = np.flatnonzero(groups == k)
        rows = rows[thinned(len(rows))]
        grid = np.asfortranarray(np.tile(x[rows[0]], (len(along), 1)))
        grid[:, d] = along
        core = (
            gp._core.predict_latent(grid)
            if gp._is_discrete
            else gp._core.predict(grid, np.empty(0))
        )
        prediction = gp._prediction(core)
        levels = _name_of_levels(gp, grid[0])
        if count <= _COLOURS:
            label = levels or f"{centre} and 95% interval"
            colour = band(ax, across.places(along), prediction, label)
        else:  # so many bands would hide each other
            colour, line = f"C{k % _COLOURS}", "-" if k < _COLOURS else "--"
            ax.plot(across.places(along), _centre(prediction), line, color=colour, label=levels)
        dots = colour if levels else "0.2"
        size = 4 if len(rows) < 1000 else 1.5
        ax.plot(across.places(x[rows, d]), y[rows], ".", color=dots, markersize=size, zorder=1.5)
    mark_outliers(ax, across.places(x[:, d]), y, is_outlier)
    if count <= _COLOURS:
        ax.legend()
    else:
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small")
    ax.set(xlabel=label_of(gp._inputs[d], d), ylabel=target_of(gp))
    if gp.coordinates()[d] == "logarithmic":
        ax.set_xscale("log")
    across.finish()


def _name_of_levels(gp: Fit, point: Floats) -> str:
    return ", ".join(
        each.levels[int(code)] or "(missing)"
        for each, code in zip(gp._inputs, point, strict=True)
        if each.levels is not None
    )


def _grid_size(gp: Fit, d: int, values: Floats) -> int:
    """Too few points for each cycle would draw a slow wave that is not there."""
    periods = [period for place, period, _name in gp._core.cycles() if place == d]
    wanted = 12 * np.ptp(values) / min(periods, default=np.inf)
    return int(np.clip(2 * len(values), 300, np.clip(wanted, 2000, _MOST_GRID_POINTS)))


def _map(ax: Axes, gp: Fit, x: Floats, y: Floats, is_outlier: NDArray[np.bool_]) -> None:
    order = [1, 0] if gp.coordinates()[0] == "latitude" else [0, 1]  # north is up
    x = np.column_stack([_joined(gp, d, x[:, d]) for d in order])
    grid = np.stack(np.meshgrid(*(_span(gp, d, x[:, k], 60) for k, d in enumerate(order))), axis=-1)
    points = np.asfortranarray(grid.reshape(-1, 2)[:, order])
    prediction = gp._prediction(gp._core.predict_latent(points))
    first, second = (gp._inputs[d] for d in order)
    for d, set_scale in zip(order, (ax.set_xscale, ax.set_yscale), strict=True):
        if gp.coordinates()[d] == "logarithmic":
            set_scale("log")
    across = Across(ax, first.measure)
    places = across.places(grid[..., 0]), second.measure.on_axis(grid[..., 1])
    if prediction._is_warped:
        title = "Median, with contours of half its 68% interval"
        spread = np.ptp(prediction.quantile([0.16, 0.84]), axis=0) / 2
    else:
        title, spread = "Mean, with contours of its sd", prediction.sd()
    shape = grid.shape[:2]
    centre = _centre(prediction).reshape(shape)
    shown = centre.clip(*fence) if (fence := fence_around(y, is_outlier)) else centre
    colours = ax.pcolormesh(*places, shown, shading="gouraud")
    contours = ax.contour(*places, spread.reshape(shape), 4, colors="white", linewidths=0.7)
    ax.clabel(contours, fontsize=8)
    rows = x[thinned(len(x))]
    size = 3 if len(rows) < 1000 else 0.5
    ax.plot(across.places(rows[:, 0]), second.measure.on_axis(rows[:, 1]), "k.", markersize=size)
    if is_outlier.any():
        ring(ax, across.places(x[is_outlier, 0]), second.measure.on_axis(x[is_outlier, 1]))
        ax.legend()
    cut = "" if (shown == centre).all() else ", cut off"
    ax.figure.colorbar(colours, ax=ax, label=target_of(gp) + cut)
    ax.set(xlabel=label_of(first, order[0]), ylabel=label_of(second, order[1]), title=title)
    across.finish()


def _leave_one_out(ax: Axes, gp: Fit, y: Floats, is_outlier: NDArray[np.bool_]) -> None:
    prediction = gp.leave_one_out()
    rows = np.union1d(thinned(len(y)), np.flatnonzero(is_outlier))
    lower, upper = prediction.quantile([0.025, 0.975])[:, rows]
    centre = _centre(prediction)[rows]
    ax.vlines(centre, lower, upper, color="C0", alpha=0.25, label="95% interval")
    ax.plot(centre, y[rows], ".", color="0.2", markersize=4, label="observed")
    ax.axline((centre[0], centre[0]), slope=1, color="C0", linewidth=0.8)
    mark_outliers(ax, centre, y[rows], is_outlier[rows])
    ax.legend()
    ax.set(xlabel="predicted from the other rows", ylabel=target_of(gp))


def _calibration(ax: Axes, gp: Fit, rates: Floats) -> None:
    """Groups of rows by their leave-one-out prediction, and what came of each."""
    prediction, exposures = gp.leave_one_out(), gp.exposures()
    figures = np.array([exposures, prediction.mean(), prediction.variance(), rates * exposures])
    groups = np.array_split(np.argsort(figures[1] / exposures), min(max(len(rates) // 15, 1), 10))
    exposure, mean, variance, count = np.transpose([figures[:, rows].sum(1) for rows in groups])
    predicted, reach = mean / exposure, 2 * np.sqrt(variance) / exposure
    lower = np.maximum(predicted - reach, 0)
    ax.fill_between(predicted, lower, predicted + reach, alpha=0.2, label="chance, 2 sd")
    ax.plot(predicted, predicted, linewidth=0.8)
    ax.plot(predicted, count / exposure, "o", color="0.2", label="a group of rows")
    ax.legend()
    ax.set(xlabel="predicted from the other rows", ylabel=target_of(gp))


def band(ax: Axes, along: NDArray[Any], prediction: Prediction, label: str = "") -> Any:
    """Returns its colour."""
    order = np.argsort(along)
    lower, upper = prediction.quantile([0.025, 0.975])[:, order]
    (line,) = ax.plot(along[order], _centre(prediction)[order], label=label)
    if len(along) > 500:
        line.set_linewidth(1 if len(along) <= 2000 else 0.3)
    ax.fill_between(along[order], lower, upper, color=line.get_color(), alpha=0.2, linewidth=0)
    return line.get_color()


def _centre(prediction: Prediction) -> Floats:
    """Under a warp the mean may lie outside the interval, or not exist."""
    return prediction.median() if prediction._is_warped else prediction.mean()


def _joined(gp: Fit, d: int, values: Floats) -> Floats:
    """Longitudes on both sides of the date line run from 0 to 360."""
    is_split = gp.coordinates()[d] == "longitude" and np.ptp(values % 360) < np.ptp(values) / 2
    return values % 360 if is_split else values


def _span(gp: Fit, d: int, values: Floats, count: int) -> Floats:
    """Evenly spaced as the kernel sees that input."""
    if gp.coordinates()[d] == "logarithmic":
        return np.geomspace(values.min(), values.max(), count)
    margin = 0.05 * (np.ptp(values) or abs(values[0]) or 1)
    if gp.coordinates()[d] != "linear":
        margin = 0  # it could reach a latitude beyond 90
    return np.linspace(values.min() - margin, values.max() + margin, count)


def thinned(rows: int) -> NDArray[np.intp]:
    """At random, since rows at a fixed stride may fall on the same phase of a cycle."""
    if rows <= _MOST_DOTS:
        return np.arange(rows)
    return np.sort(np.random.default_rng(0).choice(rows, _MOST_DOTS, replace=False))


def label_of(column: Input, d: int) -> str:
    kind = column.measure.kind
    name = column.name or ("date" if kind == "dates" else f"input {d}")
    return f"{name}, in seconds" if kind == "durations" else name


def target_of(gp: Fit) -> str:
    name = gp._notes.get("target", "y")
    if "class 1" in gp._notes:
        return f"{name} = {gp._notes['class 1']}"
    return f"{name} / exposure" if gp._has_exposures() else name


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.figure(layout="constrained").add_subplot()
