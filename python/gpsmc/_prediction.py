"""The predictive distribution at some points."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core, _html
from ._arrays import Floats, vector_of
from ._clock import Clock
from ._counts import class_numbers
from ._inputs import Inputs
from ._measure import Measure

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Prediction:
    """At each point, a mixture of the particles' predictions. It never changes.

    Each method returns an entry for each point, or for a gradient a row.
    """

    def __init__(
        self,
        core: _core.Prediction,
        inputs: Inputs | None = None,
        x: Floats | None = None,
        is_warped: bool = False,
        notes: Mapping[str, str] | None = None,
    ) -> None:
        self._core = core
        self._classes = {k: notes[k] for k in ("class 0", "class 1") if notes and k in notes}
        self._is_warped = is_warped
        self._points = None  # for the plot, if all inputs but one are categories
        self._zone = ""
        self._clock = None
        if x is not None and inputs and len(inputs.ordered) == 1:
            measure = inputs[inputs.ordered[0]].measure
            self._points, self._zone = (x.tobytes(), inputs.ordered[0], measure.kind), measure.zone
            self._clock = measure.clock

    def size(self) -> int:
        """The number of points."""
        return self._core.size()

    def mean(self) -> Floats:
        """The mixture's mean."""
        return self._core.mean()

    def median(self) -> Floats:
        """Its middle. Under a warp this is the typical value, while the mean may be far above."""
        return self._core.quantile(0.5)

    def variance(self) -> Floats:
        """Its variance, with the spread between the particles included."""
        return self._core.variance()

    def sd(self) -> Floats:
        """Its standard deviation. For intervals, `quantile` is better."""
        return self._core.sd()

    def quantile(self, probability: ArrayLike) -> Floats:
        """Exact for the mixture. Several probabilities give a row each."""
        if isinstance(probability, float):
            return self._core.quantile(probability)
        rows = np.array([self._core.quantile(p) for p in vector_of("probability", probability)])
        return rows.reshape(*np.shape(probability)[:1], self.size())

    def cdf(self, y: ArrayLike) -> Floats:
        """The probability of a value up to y, which has one entry for each point or one for all."""
        return self._core.cdf(vector_of("y", y, self.size()))

    def log_density(self, y: ArrayLike) -> Floats:
        """At y. Under robust noise, this alone allows for y being an outlier."""
        if self._classes:
            y = class_numbers(y, self._classes).reshape(np.shape(y))
        return self._core.log_density(vector_of("y", y, self.size()))

    def expected_improvement(self, best: float) -> Floats:
        """E max(best - value, 0): what a point promises when minimizing."""
        return self._core.expected_improvement(best)

    def log_expected_improvement(self, best: float) -> Floats:
        """Its logarithm, which does not underflow."""
        return self._core.log_expected_improvement(best)

    def mean_gradient(self) -> Floats:
        """With respect to x, and for dates per second."""
        return self._core.mean_gradient()

    def variance_gradient(self) -> Floats:
        """With respect to x."""
        return self._core.variance_gradient()

    def expected_improvement_gradient(self, best: float) -> Floats:
        """With respect to x."""
        return self._core.expected_improvement_gradient(best)

    def log_expected_improvement_gradient(self, best: float) -> Floats:
        """With respect to x."""
        return self._core.log_expected_improvement_gradient(best)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draws the 95% intervals: along the input if one varies, or else in order.

        The line is the median under a warp, and else the mean.
        """
        from ._plot import plot_prediction

        along = None
        if self._points is not None and self.size() > 0:
            points, d, kind = self._points
            x = np.frombuffer(points).reshape(self.size(), -1)
            if not np.delete(x != x[0], d, axis=1).any():
                along = x[:, d], Measure(kind, self._zone, self._clock)
        return plot_prediction(self, along, ax)

    def __len__(self) -> int:
        return self.size()

    def __repr__(self) -> str:
        columns = {"mean": self.mean(), "sd": self.sd(), "median": self.median()}
        lines = "".join(
            f"\n {name:6} {np.array2string(values, precision=4, threshold=8)}"
            for name, values in columns.items()
        )
        return f"<gpsmc.Prediction at {self.size()} point(s){lines}>"

    def _repr_html_(self) -> str:
        size, columns = self.size(), (self.mean(), self.sd(), self.median())
        shown = range(size) if size <= 12 else [*range(5), *range(size - 5, size)]
        rows = ([i, *(column[i] for column in columns)] for i in shown)
        caption = _html.paragraph(f"A prediction at {size} point(s)")
        return caption + _html.table(["point", "mean", "sd", "median"], rows)

    def __getstate__(self) -> dict[str, Any]:
        return {
            "text": self._core.to_text(),
            "points": self._points,
            "classes": self._classes,
            "zone": self._zone,
            "clock": (self._clock.zone, self._clock.changes) if self._clock else None,
            "warped": self._is_warped,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._core = _core.Prediction.from_text(state["text"])
        self._points = state["points"]
        self._classes = state.get("classes", {})
        self._zone = state.get("zone", "")
        self._clock = Clock(*state["clock"]) if state.get("clock") else None
        self._is_warped = state.get("warped", True)  # an older pickle does not say
