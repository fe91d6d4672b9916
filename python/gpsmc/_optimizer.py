"""Bayesian optimization by ask and tell."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arrays import Floats, array_of, vector_of
from ._bounds import Bounds, core_bounds, decoded, encoded
from ._errors import InvalidArgument, seed_of, whole
from ._notes import merged


class Optimum(NamedTuple):
    """The trial that the model takes to be the best, which with noise is seldom the lowest reading.

    `value` is the model's estimate of the objective at `x`, without noise, and `sd` its
    uncertainty. `feasibility` is the probability that all constraints hold there, and is below a
    half only if that is so for every trial. `trial` is its row in `points()` and `results()`.
    """

    x: NDArray[Any]
    value: float
    sd: float
    feasibility: float
    trial: int


class Optimizer:
    """Minimizes a costly and perhaps noisy function in few trials. To maximize, negate it.

        optimizer = gpsmc.Optimizer([(20, 80), (1e-4, 1, "log")])
        X = optimizer.ask(4)
        optimizer.tell(X, [experiment(x) for x in X])
        optimizer.best().x

    `bounds` has an entry for each input: `(lower, upper)`, `(lower, upper, "log")`,
    `(lower, upper, "integer")`, or a list of choices as text. In a dict, the keys name the inputs.
    Each trial also measures as many `constraints`, which hold where they are at most 0.
    """

    def __init__(
        self, bounds: Bounds, constraints: int = 0, seed: int = 0, *, threads: int = 0
    ) -> None:
        counts = whole("constraints", constraints), seed_of(seed), whole("threads", threads)
        self._hold(_core.Optimizer(core_bounds(bounds), *counts), {})

    def _hold(self, core: _core.Optimizer, notes: dict[str, str]) -> None:
        self._core, self._notes, self._bounds = core, notes, core.bounds()
        self._constraints, self._threads = core.options()

    def ask(self, count: int = 1) -> NDArray[Any]:
        """The next points to try, one a row. Until they are told, later ones keep away from them.

        With whole numbers or choices the array holds Python's `int` and `str` for those.
        """
        return decoded(self._bounds, self._core.ask(whole("count", count)))

    def tell(self, X: Any, y: Any) -> None:
        """Records trials, in any order and whether they were asked for or not.

        `y` has a value for each row of `X`; or with constraints a row, of the objective and then
        those. NaN, None or an infinite value marks a trial that failed.
        """
        points, given = encoded(self._bounds, X), array_of("y", y)
        values = vector_of("y", given.ravel())
        shape = len(points), 1 + self._constraints
        if given.ndim < 2 and values.size == shape[0] == 1 and not np.isfinite(values[0]):
            values = np.repeat(values, shape[1])  # a failed trial measures nothing
        elif given.shape != shape and not (
            given.ndim < 2 and min(shape) <= 1 and values.size == shape[0] * shape[1]
        ):
            raise InvalidArgument(
                f"y has the shape {given.shape}, but X has {shape[0]} point(s); give "
                + ("a value for each" if shape[1] == 1 else f"the shape {shape}")
                + ("" if shape[1] == 1 else ", with the objective and then each constraint")
            )
        self._core.tell(points, values.reshape(shape))

    def best(self) -> Optimum:
        """Among the trials within the bounds that did not fail."""
        x, *rest = self._core.best()
        return Optimum._make([decoded(self._bounds, x[None])[0], *rest])

    def points(self) -> NDArray[Any]:
        """All that were told, in that order."""
        return decoded(self._bounds, self._core.points())

    def results(self) -> Floats:
        """A row for each of `points()`, with the objective and then the constraints."""
        return self._core.results()

    def pending(self) -> NDArray[Any]:
        """The points whose results are awaited."""
        return decoded(self._bounds, self._core.pending())

    def set_pending(self, X: Any) -> None:
        """Replaces them, to give up some or to add your own."""
        self._core.set_pending(encoded(self._bounds, X))

    def _save(self, path: Path, notes: Mapping[str, str]) -> None:
        self._core.save(path, merged(self._notes, notes, self._notes.copy))

    def __repr__(self) -> str:
        counts = f"{len(self.results())} trial(s), {len(self.pending())} pending"
        return f"<gpsmc.Optimizer of {len(self._bounds)} input(s): {counts}>"

    def __getstate__(self) -> dict[str, Any]:
        return {"text": self._core.to_text(), "notes": self._notes, "threads": self._threads}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._hold(_core.Optimizer.from_text(state["text"], state["threads"]), state["notes"])


def minimize(
    f: Callable[[NDArray[Any]], Any],
    bounds: Bounds,
    budget: int,
    constraints: int = 0,
    seed: int = 0,
    *,
    threads: int = 0,
) -> Optimum:
    """Calls `f(x)` `budget` times, and returns the best of those trials. See `Optimizer`.

    `f` returns a number, or with constraints the objective and then those. If it raises an error
    or is interrupted, the exception's attribute `optimizer` holds the trials so far.
    """
    if whole("budget", budget) < 1:
        raise InvalidArgument(f"budget is {budget}; give at least 1")
    optimizer = Optimizer(bounds, constraints, seed, threads=threads)
    try:
        for _ in range(budget):
            X = optimizer.ask()
            optimizer.tell(X, f(X[0].copy()))
        return optimizer.best()
    except BaseException as error:
        vars(error)["optimizer"] = optimizer
        raise
