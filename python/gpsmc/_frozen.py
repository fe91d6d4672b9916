"""A few particles of a fit, made ready for a control loop."""

from typing import NoReturn

from numpy.typing import ArrayLike

from . import _core
from ._arrays import Floats, bars_of
from ._inputs import Inputs
from ._prediction import Prediction
from ._tables import Table


class FrozenPredictor:
    """From `Fit.freeze`. It does not follow later updates, and any number of threads may use it.

    X is as for `Fit.predict`: one point or many. Each method returns an entry for each point, or
    for a gradient a row. To be quick, none warns of points that lie far outside the data.
    """

    def __init__(self, core: _core.Frozen, inputs: Inputs, is_warped: bool) -> None:
        self._core = core
        self._inputs = inputs
        self._is_warped = is_warped

    def mean(self, X: Table) -> Floats:
        """Of a new observation."""
        return self._core.mean(self._inputs.encode_queries(X))

    def mean_gradient(self, X: Table) -> Floats:
        """With respect to x."""
        return self._core.mean_gradient(self._inputs.encode_queries(X))

    def variance_gradient(self, X: Table) -> Floats:
        """Of a new observation's variance."""
        return self._core.variance_gradient(self._inputs.encode_queries(X))

    def log_expected_improvement(self, X: Table, best: float) -> Floats:
        """ln E max(best - f(x), 0)."""
        return self._core.log_expected_improvement(self._inputs.encode_queries(X), best)

    def log_expected_improvement_gradient(self, X: Table, best: float) -> Floats:
        """With respect to x."""
        return self._core.log_expected_improvement_gradient(self._inputs.encode_queries(X), best)

    def predict(self, X: Table, error_bars: ArrayLike | None = None) -> Prediction:
        """The distribution of a new observation at each point."""
        x = self._inputs.encode_queries(X)
        core = self._core.predict(x, bars_of(error_bars, len(x)))
        return Prediction(core, self._inputs, x, self._is_warped)

    def predict_latent(self, X: Table) -> Prediction:
        """The distribution of the function, without noise, at each point."""
        x = self._inputs.encode_queries(X)
        return Prediction(self._core.predict_latent(x), self._inputs, x, self._is_warped)

    def particles(self) -> int:
        """How many it has, which may be fewer than were asked for."""
        return self._core.particles()

    def inputs(self) -> int:
        """The number of columns."""
        return len(self._inputs)

    def __repr__(self) -> str:
        return f"<gpsmc.FrozenPredictor of {self.particles()} particle(s)>"

    def __copy__(self) -> "FrozenPredictor":
        return self  # it never changes

    def __deepcopy__(self, _memo: object) -> "FrozenPredictor":
        return self

    def __getstate__(self) -> NoReturn:
        raise TypeError("a FrozenPredictor cannot be pickled; pickle its Fit, and freeze that")
