"""A function from the posterior."""

from typing import NoReturn

from . import _core
from ._arrays import Floats
from ._inputs import Inputs
from ._tables import Table


class FunctionDraw:
    """From `draw_function`. It has no noise, and gives the same value at a point whenever asked.

    X is as for `Fit.predict`. With several outputs, each result gains an axis for them, after that
    of the points. Any number of threads may use it.
    """

    def __init__(self, core: _core.Draws, inputs: Inputs, has_several: bool) -> None:
        self._core = core
        self._inputs = inputs
        self._has_several = has_several

    def __call__(self, X: Table) -> Floats:
        """Its value at each point."""
        values = self._core.values(self._inputs.encode_queries(X))
        return values if self._has_several else values[:, 0]

    def gradient(self, X: Table) -> Floats:
        """With respect to x: a row for each point, or with several outputs a Jacobian."""
        rows = self._core.gradients(self._inputs.encode_queries(X))
        return by_output(rows, len(self._inputs)) if self._has_several else rows

    def __repr__(self) -> str:
        return f"<gpsmc.FunctionDraw of {len(self._inputs)} input(s)>"

    def __copy__(self) -> "FunctionDraw":
        return self  # it never changes

    def __deepcopy__(self, _memo: object) -> "FunctionDraw":
        return self

    def __getstate__(self) -> NoReturn:
        raise TypeError("a FunctionDraw cannot be pickled; pickle its fit, and keep the seed")


def by_output(rows: Floats, inputs: int) -> Floats:
    """From rows that hold one output's gradient after another."""
    return rows.reshape(len(rows), rows.shape[1] // inputs, inputs)
