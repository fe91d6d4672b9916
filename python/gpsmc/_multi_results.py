"""What a fit of several outputs gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Floats, array_of, vector_of
from ._draws import by_output
from ._errors import InvalidArgument
from ._inputs import Inputs
from ._summary import Finding, Summary, summary_of
from ._tables import Table, named_columns, plain_columns


def matrix_of(name: str, values: Any, names: Sequence[str], outputs: int | None = None) -> Floats:
    """A column for each output, found by `names` if both sides have them. A vector is one row."""
    named = named_columns(values)
    if named is None and names and hasattr(values, "keys") and np.ndim(values) == 1:
        named = dict(values.items()) if set(names) & set(values.keys()) else None  # a frame's row
    if named is not None and (lacking := [each for each in names if each not in named]):
        raise InvalidArgument(
            f"{name} lacks {', '.join(lacking)}; give the columns {', '.join(names)}, with NaN "
            "where one was not measured"
        )
    found = (
        [named[each] for each in names or named] if named else plain_columns(values, outputs, name)
    )
    columns = [vector_of(name, column) for column in found]
    if len({len(column) for column in columns}) > 1:
        raise InvalidArgument(f"the columns of {name} differ in length; give equal ones")
    return np.array(columns).reshape(len(columns), -1 if columns and len(columns[0]) else 0).T


def bars_by_output(error_bars: Any, names: Sequence[str], shape: tuple[int, int]) -> Floats:
    """One for all, one for each output, one for each row, or one for each value."""
    if error_bars is None:
        return np.empty((0, 0))
    rows, outputs = shape
    if (
        named_columns(error_bars) is None
        and (given := array_of("error_bars", error_bars)).ndim == 1
    ):
        if len(given) == rows == outputs > 1:
            raise InvalidArgument(
                f"error_bars has {rows} entries, which may be for the rows or for the outputs; "
                "give a matrix"
            )
    bars = matrix_of("error_bars", error_bars, names, outputs)
    if bars.shape[0] not in (1, rows) or bars.shape[1] not in (1, outputs):
        return bars  # the library says what is wrong
    return np.asfortranarray(np.broadcast_to(bars, shape))


class MultiPrediction:
    """As a Prediction, with a row for each point and a column for each output."""

    def __init__(self, core: _core.MultiPrediction, names: Sequence[str], inputs: int) -> None:
        self._core = core
        self._names = names
        self._inputs = inputs

    def size(self) -> int:
        """The number of points."""
        return self._core.size()

    def mean(self) -> Floats:
        """The mixture's mean."""
        return self._core.mean()

    def median(self) -> Floats:
        """Its middle."""
        return self._core.quantile(0.5)

    def variance(self) -> Floats:
        """Its variance."""
        return self._core.variance()

    def sd(self) -> Floats:
        """Its standard deviation."""
        return np.sqrt(self.variance())

    def quantile(self, probability: ArrayLike) -> Floats:
        """Several probabilities add a first axis."""
        each = np.array([self._core.quantile(p) for p in vector_of("probability", probability)])
        return each.reshape(*np.shape(probability)[:1], self.size(), self._core.outputs())

    def cdf(self, Y: Table) -> Floats:
        """Of each output by itself. It is NaN where Y is."""
        return self._core.cdf(matrix_of("Y", Y, self._names, self._core.outputs()))

    def log_density(self, Y: Table) -> Floats:
        """Likewise."""
        return self._core.log_density(matrix_of("Y", Y, self._names, self._core.outputs()))

    def covariance(self) -> Floats:
        """Between the outputs at each point, of the shape (points, outputs, outputs)."""
        return self._by_point(self._core.covariance(), self._core.outputs())

    def jacobian(self) -> Floats:
        """The gradients of the means, of the shape (points, outputs, inputs)."""
        return self._by_point(self._core.jacobian(), self._inputs)

    def _by_point(self, side_by_side: Floats, columns: int) -> Floats:
        return side_by_side.reshape(len(side_by_side), self.size(), columns).swapaxes(0, 1)

    def __repr__(self) -> str:
        return f"<gpsmc.MultiPrediction of {self._core.outputs()} outputs at {self.size()} points>"

    def __copy__(self) -> "MultiPrediction":
        return self  # it never changes

    def __deepcopy__(self, _memo: object) -> "MultiPrediction":
        return self

    def __getstate__(self) -> NoReturn:
        raise TypeError("a MultiPrediction cannot be pickled; pickle its arrays, or its MultiFit")


class FrozenOutputs:
    """From `MultiFit.freeze`. As a FrozenPredictor, with a column for each output."""

    def __init__(self, core: _core.FrozenOutputs, inputs: Inputs) -> None:
        self._core = core
        self._inputs = inputs

    def mean(self, X: Table) -> Floats:
        """Of a new observation."""
        return self._core.mean(self._inputs.encode_queries(X))

    def variance(self, X: Table) -> Floats:
        """Of a new observation."""
        return self._core.variance(self._inputs.encode_queries(X))

    def jacobian(self, X: Table) -> Floats:
        """The gradients of the means, of the shape (points, outputs, inputs)."""
        return by_output(self._core.jacobian(self._inputs.encode_queries(X)), len(self._inputs))

    def __getstate__(self) -> NoReturn:
        raise TypeError("FrozenOutputs cannot be pickled; pickle their MultiFit, and freeze that")


@dataclass(frozen=True, repr=False, eq=False)
class MultiSummary:
    """A fit of several outputs at a glance, and the reasons, if any, not to trust it. Print it.

    `correlations` and `correlation_sds` are the posterior's means and standard deviations.
    """

    class Output(NamedTuple):
        """The parameters describe (y - centre) / unit. `measured` counts rows."""

        name: str
        measured: int
        centre: float
        unit: float
        leave_one_out: Summary.LeaveOneOut

    class Group(NamedTuple):
        """Outputs that one GP has, and its parameters."""

        outputs: list[int]
        summary: Summary

    observations: int
    log_evidence: float
    correlations: Floats
    correlation_sds: Floats
    outputs: list[Output]
    groups: list[Group]
    findings: list[Finding]
    warnings: list[str]
    _text: str

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        return f"<pre>{escape(self._text)}</pre>"


def multi_summary_of(core: _core.MultiSummary) -> MultiSummary:
    findings = [Finding(*fields) for fields in core.findings()]
    return MultiSummary(
        *core.figures(),
        [MultiSummary.Output(*it[:4], Summary.LeaveOneOut(*it[4])) for it in core.outputs()],
        [MultiSummary.Group(outputs, summary_of(own, False)) for outputs, own in core.groups()],
        findings,
        [finding.text for finding in findings],
        core.text().rstrip("\n"),
    )
