"""The box around a fit's rows, and the warnings for points outside it."""

import numpy as np

from . import _core
from ._arrays import Floats
from ._errors import ExtrapolationWarning, FarExtrapolationWarning, warn

_SAFE_IN_RANGES = 0.2  # less than the library allows
_FAR_IN_RANGES = 10  # more than a forecast asks for, and likelier a wrong unit or column


class Extent:
    """It never changes."""

    def __init__(self, x: Floats) -> None:
        self._least = x.min(axis=0, initial=np.inf)
        self._most = x.max(axis=0, initial=-np.inf)
        self._safe = self._widened(_SAFE_IN_RANGES)

    def including(self, x: Floats) -> "Extent":
        if ((x >= self._least) & (x <= self._most)).all():
            return self
        is_empty = (self._least > self._most).any()
        return Extent(x if is_empty else np.vstack([x, self._least, self._most]))

    def warn_of(self, x: Floats, core: _core.Fit) -> None:
        """The library's check reads every row of the fit, so ordinary points are spared it."""
        if ((x >= self._safe[0]) & (x <= self._safe[1])).all():
            return
        lower, upper = self._widened(_FAR_IN_RANGES)
        is_far = (x < lower) | (x > upper)
        for code, text, _rows, _parameters, d, _value in core.check_queries(x):
            is_near = d is not None and not is_far[:, d].any()
            warn(text, code, ExtrapolationWarning if is_near else FarExtrapolationWarning)

    def _widened(self, ranges: float) -> tuple[Floats, Floats]:
        margin = ranges * (self._most - self._least)
        return self._least - margin, self._most + margin
