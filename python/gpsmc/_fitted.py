"""What a fit of one output and a fit of several have alike."""

import json
import threading
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import Floats, array_of
from ._draws import FunctionDraw
from ._errors import InvalidArgument, seed_of, warn, warn_of_queries, whole
from ._inputs import Inputs
from ._notes import merged
from ._progress import Reporter, Watcher
from ._summary import Finding
from ._tables import Table

Self = TypeVar("Self", bound="Fitted")


class Observations(NamedTuple):
    """A fit's data. X is an array of objects unless all its columns are numbers."""

    X: NDArray[Any]
    y: Floats
    error_bars: Floats


class UncertainPrediction(NamedTuple):
    """The moments of a prediction whose input is normal, with an entry for each output.

    `cross_covariance` is with the input, which has its rows. `error` is how far the means and the
    sds may be off for want of more points, in standard deviations.
    """

    mean: Floats
    covariance: Floats
    cross_covariance: Floats
    error: float


class Fitted:
    """The base of Fit and MultiFit."""

    _core: _core.Fit | _core.MultiFit
    _was_behind = False  # at the last query, so that a loop hears of each change once

    def __init__(
        self, notes: dict[str, str], threads: int, check: bool, inputs: Inputs | None
    ) -> None:
        self._notes = notes
        self._threads = threads
        self._checks = check
        self._describe(inputs or Inputs.from_fit(self._core, notes))
        self._rows = self._checked_rows = self._core.observations()
        self._max_rows = self._core.max_rows()
        self._summary: Any = None
        self._changing = threading.RLock()

    def predict_uncertain(
        self, x: Table, covariance: ArrayLike, *, latent: bool = False, points: int = 1024
    ) -> UncertainPrediction:
        """At one input that is normal, with the mean `x`, as in a rollout that matches moments.

        `covariance` is a matrix, or the variance of each input, or one variance for all.
        """
        mean = self._queries(x)
        if len(mean) != 1:
            raise InvalidArgument(f"x has {len(mean)} points; give one")
        matrix = np.asarray(array_of("covariance", covariance), dtype=np.float64)
        if matrix.ndim < 2:
            matrix = np.diag(np.full(self.inputs(), matrix) if matrix.size == 1 else matrix)
        found = self._core.predict_uncertain(
            np.ascontiguousarray(mean[0]),
            np.asfortranarray(matrix),
            whole("points", points),
            latent,
        )
        return UncertainPrediction(*found)

    def draw_function(self, seed: int = 0) -> FunctionDraw:
        """One function from the posterior, to be asked for values and gradients anywhere."""
        core = self._core.draw_function(seed_of(seed))
        return FunctionDraw(core, self._inputs, isinstance(self._core, _core.MultiFit))

    def check_queries(self, X: Table) -> list[Finding]:
        """What a prediction at these points would warn of, such as lying far outside the data."""
        x = self._inputs.encode_queries(X, self._latest)
        return [Finding(*fields) for fields in self._core.check_queries(x)]

    def remove(self, rows: ArrayLike, *, progress: Watcher = False) -> None:
        """Takes out rows, and fits the rest afresh.

        They count from 0 in the order of `data()`, or are a mask with an entry for each row.
        """
        with self._changing, Reporter(progress) as reporter:
            self._core.remove(_places(rows, self.observations()), reporter.listener)
            self._rows = self._checked_rows = self.observations()
            self._summary = None

    def max_rows(self) -> int | None:
        """The budget of rows, if there is one."""
        return self._max_rows

    def keep(self) -> str:
        """Which rows that budget keeps: "recent" or "informative"."""
        return self._core.keep().name

    def is_behind(self) -> bool:
        """With `max_rows`: whether a sudden change has left the particles that predict behind."""
        return self._core.is_behind()

    def catch_up(self, *, progress: Watcher = False) -> None:
        """With `max_rows`: brings those particles up to date at once, in the time of a fit."""
        with self._changing, Reporter(progress) as reporter:
            self._core.catch_up(reporter.listener)
            self._summary = None

    def log_evidence(self) -> float:
        """ln p(y | X), with the hyperparameters integrated out. The greater, the better.

        With `max_rows` it is that of the rows that are kept.
        """
        return self._core.log_evidence()

    def model(self) -> str | None:
        """As text, which `fit` takes as its `kernel`; None for a joint prior from C++."""
        model = self._core.model()
        return model.text() if model else None

    def observations(self) -> int:
        """The number of rows."""
        return self._core.observations()

    def inputs(self) -> int:
        """The number of columns."""
        return len(self._inputs)

    def input_names(self) -> list[str]:
        """Their names, if they have any."""
        return list(self._inputs.names)

    def data(self) -> Observations:
        """A copy of the observations, in the order in which they were given."""
        with self._changing:
            (x, y, error_bars), inputs = self._core.data(), self._inputs
        if inputs.are_numbers:
            return Observations(x, y, error_bars)
        table = np.empty(x.shape, dtype=object)
        for d, each in enumerate(inputs):
            table[:, d] = each.objects(x[:, d])
        return Observations(table, y, error_bars)

    def _add(self, X: Table, targets: Callable[[int], tuple[Any, ...]], progress: Watcher) -> None:
        """`targets` gives the values and what goes with them, for so many rows."""
        with self._changing:
            x, inputs = self._inputs.encode(X, "each becomes a new level", self._latest)
            rows = x, *targets(len(x))
            # A check takes as long as a fit, which a budget's updates must not.
            may_check = self._checks and self._max_rows is None
            is_due = may_check and self._rows + len(x) >= 2 * self._checked_rows
            # What takes several steps is done to a copy, so that an error or Ctrl-C undoes it all.
            target = self.__copy__() if is_due or inputs is not self._inputs else self
            update: Callable[..., int] = target._core.update
            if progress:
                with Reporter(progress) as reporter:
                    target._rows = update(*rows, reporter.listener)
            else:
                target._rows = update(*rows, None)
            if len(x) > 0:
                target._summary = None
            if target is not self:
                target._describe(inputs)
                if is_due:
                    target._check()
                vars(self).update(vars(target), _changing=self._changing)

    def _latest(self, d: int) -> float:
        return float(self._core.data()[0][:, d].max(initial=-np.inf))

    def _queries(self, X: Table) -> Floats:
        x = self._inputs.encode_queries(X, self._latest)
        findings = self._core.check_queries(x)
        for code, text, *_, value in findings:
            if not (code == "particles_behind" and self._was_behind):
                warn_of_queries(text, code, value)
        self._was_behind = any(code == "particles_behind" for code, *_ in findings)
        return x

    def _check(self) -> Any:
        """Makes the core's summary, once for each state of the fit."""
        with self._changing:
            if self._summary is None or self._checked_rows != self.observations():
                self._summary = self._core.summary()
                self._checked_rows = self.observations()
                for code, text, *_ in self._summary.findings():
                    warn(text, code)
            return self._summary

    def _describe(self, inputs: Inputs) -> None:
        if inputs.names or not inputs.are_numbers:
            self._core.describe_inputs(inputs.columns())
        self._inputs = inputs

    def _saved_notes(self) -> dict[str, str]:
        """With those that the library adds."""
        return dict(json.loads(self._core.to_text(self._notes))["contents"]["notes"])

    def _save(self, path: Path, notes: Mapping[str, str]) -> None:
        with self._changing:
            self._core.save(path, merged(self._notes, notes, self._saved_notes))

    def _model_with_units(self) -> str | None:
        model = self._core.model()
        return model.display(self._inputs.columns()) if model else None

    def __copy__(self: Self) -> Self:
        with self._changing:
            twin = object.__new__(type(self))
            vars(twin).update(vars(self), _core=self._core.copy(), _changing=threading.RLock())
            return twin

    def __deepcopy__(self: Self, _memo: object) -> Self:
        return self.__copy__()

    def __getstate__(self) -> dict[str, Any]:
        with self._changing:
            text, notes = self._core.to_text({}), self._notes
        return {"text": text, "notes": notes, "threads": self._threads, "check": self._checks}


def distinct_names(names: Iterable[str], kind: str) -> list[str]:
    names = [names] if isinstance(names, str) else list(names)
    if not all(isinstance(name, str) and name and names.count(name) == 1 for name in names):
        raise InvalidArgument(f"the names are {names}; give each {kind} a text of its own")
    return names


def _places(rows: ArrayLike, count: int) -> list[int]:
    given = np.atleast_1d(np.asarray(rows))
    if given.dtype.kind == "b" and given.shape == (count,):
        given = np.flatnonzero(given)
    if given.ndim > 1 or (given.size > 0 and given.dtype.kind not in "iu"):
        raise InvalidArgument(
            f"rows has the shape {given.shape} and the type {given.dtype}; give the rows' places "
            f"as integers, or a mask of {count} booleans"
        )
    return [int(row) for row in given]
