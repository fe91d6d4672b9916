"""What `Detector.plot` draws."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ._arrays import Floats
from ._detected import Detected
from ._errors import InvalidArgument
from ._plot import axes_or_new  # first, since it says if matplotlib is missing

# isort: split
from ._axes import Across
from ._plot_outliers import mark_outliers

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PANELS = 16


def plot_detector(detector: Detected, ax: "Axes | None") -> "Axes":
    if detector._core.options().baseline is not None:
        return _plot_sensors(detector, ax)
    readings, segments = detector._core.readings(), detector.segments()
    if not readings:
        raise InvalidArgument("the detector has judged no samples yet; call end_warm_up first")
    ax = axes_or_new(ax)
    across = Across(ax, detector._measure())
    indices, seconds, values = np.array(readings).T
    times = across.places(seconds)
    is_outlier = np.isin(indices, [index for segment in segments for index in segment.outliers])
    ax.plot(times[~is_outlier], values[~is_outlier], ".-", markersize=3, linewidth=0.7)
    mark_outliers(ax, times, values, is_outlier)
    for k, segment in enumerate(segments[1:]):
        place = across.places(np.array([detector._seconds(segment.time)]))[0]
        strength = 0.25 + 0.75 * min(segment.probability, 1)
        ax.axvline(place, color="C3", alpha=strength, label="" if k else "change")
    if ax.get_legend_handles_labels()[0]:
        ax.legend()
    ax.set(xlabel="time", ylabel=detector._notes.get("column", "value"))
    return across.finish()


def _plot_sensors(detector: Detected, ax: "Axes | None") -> "Axes":
    """Of many sensors, those with alarms come first."""
    indices, seconds, values, mean, sd = detector._core.expectations()
    if not indices:
        raise InvalidArgument("the detector has no baseline yet; give it more rows")
    alarms = detector._core.changes()
    faults = detector._core.faults(0)
    shown = list(range(values.shape[1]))
    if len(shown) > _MOST_PANELS:
        shown.sort(key=lambda j: not any(j in alarm[4] for alarm in alarms))
    panels = _panels(ax, min(len(shown), _MOST_PANELS))
    for panel, j in zip(panels, shown, strict=False):
        across = Across(panel, detector._measure())
        times = across.places(seconds)
        lower, upper = mean[:, j] - 1.96 * sd[:, j], mean[:, j] + 1.96 * sd[:, j]
        panel.fill_between(times, lower, upper, alpha=0.3, linewidth=0, label="expected, 95%")
        panel.plot(times, mean[:, j], color="C0", linewidth=1.8, alpha=0.7)
        panel.plot(times, values[:, j], color="0.2", linewidth=0.6)
        is_spike = _wild_among(values[:, j])
        for index, _, _, raised_at, columns, kind, _ in faults:
            if kind == "spike" and j in columns:
                is_spike[slice(*np.searchsorted(indices, [index, raised_at]))] = True
        mark_outliers(panel, times, values[:, j], is_spike)
        if panel is panels[0] or is_spike.any():
            panel.legend(loc="upper left")
        for index, _, _, raised_at, columns, kind, _ in alarms:
            if j in columns:
                began, raised = times[np.searchsorted(indices[:-1], [index, raised_at])]
                panel.axvspan(began, raised, color="C3", alpha=0.15, linewidth=0)
                panel.axvline(raised, color="C3", linewidth=1)
                place = panel.get_xaxis_transform()
                panel.text(raised, 0.97, f" {kind}", color="C3", va="top", transform=place)
        panel.set(ylabel=detector._columns[j] or f"sensor {j}")
        across.finish()
    panels[-1].set(xlabel="time")
    return panels[0]


def _wild_among(values: Floats) -> NDArray[np.bool_]:
    """The detector names no spike in the baseline or in the last rows, so this finds a few."""
    few, ordered = 3, np.sort(values[~np.isnan(values)])
    if len(ordered) < 10 * few or (width := ordered[-1 - few] - ordered[few]) == 0:
        return np.zeros(len(values), dtype=bool)
    return np.asarray((values < ordered[few] - width) | (values > ordered[-1 - few] + width))


def _panels(ax: "Axes | None", count: int) -> list["Axes"]:
    if count == 1:
        return [axes_or_new(ax)]
    if ax is not None:
        raise InvalidArgument("several sensors need a figure of their own; leave ax out")
    import matplotlib.pyplot as plt

    figure = plt.figure(figsize=(9, 1 + 1.4 * count), layout="constrained")
    return list(figure.subplots(count, sharex=True))
