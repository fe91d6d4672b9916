"""Horizons, forecasts and their scores."""

import datetime
import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from . import _core, _html
from ._arrays import kind_of_one, vector_of
from ._errors import InvalidArgument
from ._inputs import Input
from ._prediction import Prediction

Horizon: TypeAlias = str | int | float | datetime.timedelta | np.timedelta64


class Forecast(NamedTuple):
    """The future `times`, in the type and the zone of the fit's own, and the prediction at them."""

    times: Any
    prediction: Prediction


class Cycle(NamedTuple):
    """A period of the kernel along the `input` at that place, with a name such as "daily cycle".

    The `period` is the posterior median, and for dates or durations a timedelta.
    """

    input: int
    period: float | datetime.timedelta
    name: str


@dataclass(frozen=True, repr=False)
class Backtest:
    """How well a model forecast from some earlier origins, beside a naive forecast. Print it.

    `horizon` says in words how far ahead, and `naive` what that forecast repeats.
    """

    class Errors(NamedTuple):
        """`mape` is a share, and NaN if y reaches or crosses zero."""

        mae: float
        rmse: float
        mape: float

    class Scores(NamedTuple):
        """Over that many `rows`. `coverage` is the share within their 95% intervals."""

        rows: int
        forecast: "Backtest.Errors"
        naive: "Backtest.Errors"
        coverage: float

    class Origin(NamedTuple):
        """`time` is that of the last row that was fitted, and `label` the same as text."""

        time: Any
        label: str
        fitted_rows: int
        scores: "Backtest.Scores"

    origins: list[Origin]
    overall: Scores
    horizon: str
    naive: str
    _text: str

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        head, _table, verdict = self._text.split("\n\n")
        titles = ["MAE", "RMSE"] + ([] if math.isnan(self.overall.forecast.mape) else ["MAPE"])

        def cells(errors: Backtest.Errors) -> list[object]:
            return [errors.mae, errors.rmse, f"{100 * errors.mape:.3g}%"][: len(titles)]

        lines = [(each.label, each.scores) for each in self.origins] + [("all", self.overall)]
        rows = (
            [label, it.rows, *cells(it.forecast), f"{100 * it.coverage:.3g}%", *cells(it.naive)]
            for label, it in lines
        )
        header = ["origin", "rows", *titles, "covered", *(f"naive {it}" for it in titles)]
        return _html.paragraph(head) + _html.table(header, rows) + _html.paragraph(verdict)


def core_horizon(horizon: object) -> _core.Horizon:
    if isinstance(horizon, str):
        return _core.parse_horizon(horizon)
    if isinstance(horizon, np.timedelta64) and np.datetime_data(horizon.dtype)[0] in ("M", "Y"):
        return _core.parse_horizon(f"{horizon.astype('timedelta64[M]').astype(int)}mo")
    if kind_of_one(horizon) == "durations":
        seconds = vector_of("the horizon", horizon, kind="durations")[0]
        return _core.Horizon(seconds, _core.HorizonUnit.seconds)
    if isinstance(horizon, Real) and not isinstance(horizon, bool):
        unit = _core.HorizonUnit.rows if isinstance(horizon, Integral) else _core.HorizonUnit.input
        return _core.Horizon(float(horizon), unit)
    raise InvalidArgument(
        f'the horizon is {horizon!r:.60}; give a length of time, as "7d" or a timedelta, or a '
        "number of rows"
    )


def cycle_of(column: Input, place: int, period: float, name: str) -> Cycle:
    is_time = column.measure.kind != "numbers" and period < datetime.timedelta.max.total_seconds()
    return Cycle(place, datetime.timedelta(seconds=period) if is_time else period, name)


def backtest_of(core: _core.Backtest, time: Input) -> Backtest:
    def scores_of(fields: tuple[Any, ...]) -> Backtest.Scores:
        rows, forecast, naive, coverage = fields
        return Backtest.Scores(rows, Backtest.Errors(*forecast), Backtest.Errors(*naive), coverage)

    origins = [
        Backtest.Origin(time.as_object(seconds), label, rows, scores_of(scores))
        for seconds, label, rows, scores in core.origins()
    ]
    text = core.text().rstrip("\n")
    return Backtest(origins, scores_of(core.overall()), core.horizon, core.naive, text)
