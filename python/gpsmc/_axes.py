"""Where an input's values go on matplotlib's axes, which may hold someone else's plot already."""

import warnings
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from numpy.typing import NDArray

from ._arrays import Floats
from ._clock import zone_named
from ._errors import warn
from ._measure import Measure


class Across:
    """The horizontal axis, for values of one measure.

    pandas draws evenly spaced dates at the numbers of their periods, and durations at their ticks.
    """

    def __init__(self, ax: Axes, measure: Measure) -> None:
        self._ax = ax
        self._measure = measure
        self._was_unused = not ax.xaxis.have_units()
        sharing = ax.get_shared_x_axes().get_siblings(ax)
        self._frequency = next((it.freq for it in sharing if getattr(it, "freq", None)), None)
        if self._frequency is not None and measure.zone == "local":
            warn(
                "pandas drew its dates by their clock, and these are drawn in UTC. If those had a "
                "time zone, draw them with x_compat=True, or the two will be hours apart."
            )

    def places(self, numbers: Floats) -> NDArray[Any]:
        formatter = self._ax.xaxis.get_major_formatter()
        if self._measure.kind == "durations" and "Timedelta" in type(formatter).__name__:
            tick = np.timedelta64(1, getattr(formatter, "unit", "ns"))
            return np.asarray(numbers * (np.timedelta64(1, "s") / tick))
        places = self._measure.on_axis(numbers)
        if self._measure.kind == "dates" and self._frequency is not None:
            return _among_periods(places.ravel(), self._frequency).reshape(places.shape)
        if self._measure.kind == "dates" and type(formatter).__module__.startswith("pandas"):
            # As dates, they would make matplotlib replace pandas' converter and its ticks.
            return np.asarray(date2num(places))  # type: ignore[no-untyped-call]
        return places

    def finish(self) -> Axes:
        """Ticks that were there stay, since they may count in another unit or zone."""
        if self._frequency is not None:
            self._ax.autoscale(axis="x")  # pandas fixed the limits, which would hide a forecast
        elif self._measure.kind == "dates" and self._was_unused:
            clock = self._measure.clock
            zone = zone_named(clock.zone) if clock and self._measure.zone != "none" else None
            locator = AutoDateLocator(zone)  # type: ignore[no-untyped-call]
            self._ax.xaxis.set_major_locator(locator)
            self._ax.xaxis.set_major_formatter(ConciseDateFormatter(locator, zone))  # type: ignore[no-untyped-call]
        return self._ax


def _among_periods(dates: NDArray[Any], frequency: Any) -> Floats:
    """The number of each date's period, and the share of it that has passed."""
    import pandas as pd

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # of business days, which pandas draws so
        periods = pd.DatetimeIndex(dates).to_period(frequency)
        periods -= (dates < periods.start_time).astype(int)  # a weekend belongs to its Friday
        following, is_weekly = periods + 1, periods.freqstr.startswith("W")
        start, end = periods.start_time.to_numpy(), following.start_time.to_numpy()
    if is_weekly:  # pandas labels a week by its last day
        dates = dates - np.timedelta64(6, "D")
    share = (dates - start) / (end - start)
    return np.asarray(periods.asi8 + share * (following.asi8 - periods.asi8))
