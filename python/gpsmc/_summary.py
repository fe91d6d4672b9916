"""What a fit says of itself."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, overload

import numpy as np

from . import _core, _html
from ._arrays import Floats, vector_of

_CAUTION = (
    "Leave-one-out measures interpolation, and flatters a forecast; backtest() scores forecasts."
)


class Marginal:
    """The posterior of one hyperparameter."""

    def __init__(self, core: _core.Marginal) -> None:
        self._core = core

    def mean(self) -> float:
        """The weighted mean of the particles."""
        return self._core.mean()

    def variance(self) -> float:
        """Their weighted variance."""
        return self._core.variance()

    def sd(self) -> float:
        """Its square root."""
        return self._core.sd()

    @overload
    def quantile(self, probability: float) -> float: ...
    @overload
    def quantile(self, probability: Sequence[float] | Floats) -> Floats: ...
    def quantile(self, probability: Any) -> float | Floats:
        """The value below which that share of the weight lies; or several."""
        values = [self._core.quantile(p) for p in vector_of("probability", probability)]
        return np.array(values) if np.ndim(probability) else values[0]

    def standard_error(self) -> float:
        """The Monte Carlo error of the mean. It is NaN after a single run."""
        return self._core.standard_error()

    def __repr__(self) -> str:
        return f"<gpsmc.Marginal: mean {self.mean():.4g}, sd {self.sd():.4g}>"

    def __getstate__(self) -> tuple[list[tuple[float, float]], float]:
        return self._core.particles(), self.standard_error()

    def __setstate__(self, state: tuple[list[tuple[float, float]], float]) -> None:
        values, weights = np.array(state[0]).T
        self._core = _core.Marginal(values, weights, state[1])


class Particles(NamedTuple):
    """The free hyperparameters: `values` has a row for each particle and a column for each name."""

    names: list[str]
    values: Floats
    weights: Floats


class Step(NamedTuple):
    """One time that data went in and the particles moved."""

    run: int
    points: int
    tempering: float
    ess: float
    resampled: bool
    moves: int
    acceptance: float
    correlation: float
    failures: int
    guided: bool


class Finding(NamedTuple):
    """A warning, with a `code` such as "outliers" and fields for a program to act on.

    `rows` and `input` are places, from 0, and `value` is the figure that the `text` quotes. Fields
    that do not apply are empty, None and NaN.
    """

    code: str
    text: str
    rows: list[int]
    parameters: list[str]
    input: int | None
    value: float


@dataclass(frozen=True, repr=False, eq=False)
class Summary:
    """A fit at a glance, and in `warnings` the reasons, if any, not to trust it. Print it.

    `findings` are the same warnings with their codes. `plan` says how rows of that number are
    fitted, and what that costs.
    """

    class Row(NamedTuple):
        """A hyperparameter, with its prior in words."""

        name: str
        posterior: Marginal
        prior: str

    class LeaveOneOut(NamedTuple):
        """How well each row is predicted from the others. `coverage` is of the 95% intervals.

        `outliers` are the places of the rows that look so. Robust noise has `discounted` them.
        """

        rmse: float
        log_density: float
        log_density_error: float
        coverage: float
        discounted: int
        outliers: list[int]

    observations: int
    particles: int
    runs: int
    ess: float
    failures: int
    log_evidence: float
    log_evidence_error: float
    parameters: list[Row]
    parameter_inputs: list[str]
    leave_one_out: LeaveOneOut | None
    warnings: list[str]
    _text: str
    findings: list[Finding] = field(default_factory=list)
    plan: str = ""
    _units: list[tuple[str, float]] = field(default_factory=list)

    def __setstate__(self, state: dict[str, Any]) -> None:
        added = {"findings": [], "plan": "", "_units": []}  # older pickles lack these
        vars(self).update(added | state)

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        head, _table, verdict = self._text.split("\n\n", 2)
        units = self._units or [("", 1.0)] * len(self.parameters)
        rows = []
        for (name, it, prior), inputs, (symbol, size) in zip(
            self.parameters, self._inputs(), units, strict=True
        ):
            figures = it.mean(), it.sd(), it.quantile(0.025), it.quantile(0.975)
            rows.append([name, inputs, *(f"{each / size:.4g}{symbol}" for each in figures), prior])
        header = ["parameter", "input", "mean", "sd", "2.5%", "97.5%", "prior"]
        return _html.paragraph(head) + _html.table(header, rows) + _html.paragraph(verdict)

    def _inputs(self) -> list[str]:
        return self.parameter_inputs or [""] * len(self.parameters)


def summary_of(core: _core.Summary, is_series: bool) -> Summary:
    scores = core.leave_one_out()
    text = core.text().rstrip("\n")
    if is_series and scores:
        text = text.replace("\n\n", f"\n{_CAUTION}\n\n", 1)
    findings = [Finding(*fields) for fields in core.findings()]
    return Summary(
        *core.figures(),
        [Summary.Row(name, Marginal(it), prior) for name, it, prior in core.parameters()],
        core.parameter_inputs,
        Summary.LeaveOneOut(*scores) if scores else None,
        [finding.text for finding in findings],
        text,
        findings,
        core.plan,
        core.units(),
    )
