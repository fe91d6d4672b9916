"""A fitted Gaussian process."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core, _html
from ._arrays import Floats, bars_of
from ._counts import class_numbers, exposures_of
from ._errors import InvalidArgument, seed_of, warn, warn_of_queries, whole
from ._fitted import Fitted, distinct_names
from ._forecast import Backtest, Cycle, Forecast, Horizon, backtest_of, core_horizon, cycle_of
from ._frozen import FrozenPredictor
from ._inputs import Inputs
from ._prediction import Prediction
from ._progress import Reporter, Watcher
from ._summary import Marginal, Particles, Step, Summary, summary_of
from ._tables import Table, warn_if_misaligned

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Fit(Fitted):
    """A Gaussian process with its hyperparameters marginalized, from `fit` or `load`.

    In every X a row is a point. A frame's columns are found by name. The plain methods are for new
    observations, with their noise and any `error_bars`; the `latent` ones are for the function.
    Several threads may use one Fit. While one updates it, the others predict as it was before.
    """

    def __init__(
        self,
        core: _core.Fit,
        notes: dict[str, str],
        threads: int,
        check: bool,
        inputs: Inputs | None = None,
    ) -> None:
        self._core: _core.Fit = core
        model = self.model()
        self._is_discrete = (parts := core.model()) is not None and parts.is_discrete()
        self._is_warped = model is None or "; warp = " in model or self._is_discrete
        super().__init__(notes, threads, check, inputs)

    def predict(
        self,
        X: Table,
        error_bars: ArrayLike | None = None,
        *,
        trials: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
    ) -> Prediction:
        """The distribution of a new observation at each point.

        For classes its mean is the probability of 1. A count has one trial, or an exposure of 1,
        unless they are given.
        """
        x = self._queries(X)
        if trials is not None or exposure is not None:
            if error_bars is not None:
                raise InvalidArgument(
                    "counts take no error bars; give only their trials or exposure"
                )
            exposures = exposures_of(trials, exposure, X, len(x))
            return self._prediction(self._core.predict_counts(x, exposures), x)
        self._warn_of_exposure()
        return self._prediction(self._core.predict(x, bars_of(error_bars, len(x))), x)

    def predict_latent(self, X: Table) -> Prediction:
        """The distribution of the function without noise, or of a probability or a rate."""
        x = self._queries(X)
        return self._prediction(self._core.predict_latent(x), x)

    def predict_terms(self, X: Table) -> dict[str, Prediction]:
        """The mean function and each term of the kernel's sum, by names such as "daily cycle".

        Their means add up to that of `predict_latent`. Under a warp, each is what it adds in y's
        units to those before it.
        """
        return self._terms(self._queries(X))

    def forecast(self, horizon: Horizon) -> Forecast:
        """The times that follow the last row at the series' own step, and the prediction there.

        The horizon is a length of time, as "7d" or a timedelta, or a whole number of rows. For
        times that are plain numbers, a float is a length in their units.
        """
        x = self._future(horizon)
        self._warn_of_exposure()
        prediction = self._prediction(self._core.predict(x, bars_of(None, len(x))), x)
        return Forecast(self._inputs[0].as_given(x[:, 0]), prediction)

    def backtest(
        self, origins: int = 5, horizon: Horizon | None = None, *, progress: Watcher | None = None
    ) -> Backtest:
        """Scores forecasts from that many earlier origins, beside the seasonal naive forecast.

        The model is fitted afresh to the rows up to each. The horizon is as for `forecast`, and by
        default the longest cycle, or a tenth of the rows. `progress` is as for `fit`.
        """
        ahead = None if horizon is None else core_horizon(horizon)
        with Reporter(progress) as reporter:
            core = self._core.backtest(whole("origins", origins), ahead, reporter.listener)
        return backtest_of(core, self._inputs[self.time_input() or 0])

    def cycles(self) -> list[Cycle]:
        """The kernel's periods, from the shortest to the longest."""
        return [cycle_of(self._inputs[found[0]], *found) for found in self._core.cycles()]

    def time_input(self) -> int | None:
        """The place of the input along which the rows are a series, if there is one."""
        return self._core.time_input()

    def coordinates(self) -> list[str]:
        """How the maps read each input: "linear", "logarithmic", "latitude" or "longitude"."""
        return [each.name for each in self._core.coordinates()]

    def covariance(self, X: Table, error_bars: ArrayLike | None = None) -> Floats:
        """Between new observations at all the points."""
        x = self._queries(X)
        self._warn_of_exposure()
        return self._core.covariance(x, bars_of(error_bars, len(x)))

    def covariance_latent(self, X: Table) -> Floats:
        """Between the function's values at all the points."""
        return self._core.covariance_latent(self._queries(X))

    def draw(
        self, X: Table, count: int = 1, seed: int = 0, error_bars: ArrayLike | None = None
    ) -> Floats:
        """Joint draws of new observations, one a column. The same seed gives the same draws."""
        x = self._queries(X)
        self._warn_of_exposure()
        return self._core.draw(x, whole("count", count), seed_of(seed), bars_of(error_bars, len(x)))

    def draw_latent(self, X: Table, count: int = 1, seed: int = 0) -> Floats:
        """Joint draws of the function, one a column."""
        x = self._queries(X)
        return self._core.draw_latent(x, whole("count", count), seed_of(seed))

    def freeze(self, particles: int = 16) -> FrozenPredictor:
        """For a control loop: at most that many particles, ready for quick queries."""
        inputs = self._inputs
        core = self._core.freeze(whole("particles", particles))
        return FrozenPredictor(core, inputs, self._is_warped)

    def update(
        self,
        X: Table,
        y: ArrayLike,
        error_bars: ArrayLike | None = None,
        *,
        progress: Watcher = False,
        trials: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
    ) -> None:
        """Adds one observation or many. If they outgrow the first data, all are fitted afresh.

        A fit that checks itself does so again whenever its rows have doubled. With `max_rows` it
        does not, and rows are dropped to make room, so that an update takes a bounded time.
        """

        def targets(rows: int) -> tuple[Floats, ...]:
            warn_if_misaligned(X, y, error_bars)
            exposures = exposures_of(trials, exposure, X, rows)
            return class_numbers(y, self._notes), bars_of(error_bars, rows), exposures

        self._add(X, targets, progress)

    def summary(self) -> Summary:
        """The posterior, and checks of the sampler and the model. New doubts are also warned of."""
        return summary_of(self._check(), self._is_series())

    def exposures(self) -> Floats:
        """The trials or the exposure of each row of `data()`: 1 unless it was given."""
        given = self._core.exposures()
        return given if len(given) > 0 else np.ones(self.observations())

    def leave_one_out(self) -> Prediction:
        """Each observation's prediction from all the others, in the order of the rows."""
        return self._prediction(self._core.leave_one_out())

    def outlier_probabilities(self) -> Floats:
        """For each observation. They are zero unless the noise is robust."""
        return self._core.outlier_probabilities()

    def log_evidence_error(self) -> float:
        """The log evidence's standard error, from the spread between runs. NaN after one run."""
        return self._core.log_evidence_error()

    def parameter(self, name: str) -> Marginal:
        """By its name in the summary, such as "kernel.length[0]" or "noise.sd"."""
        return Marginal(self._core.parameter(name))

    def particles(self) -> Particles:
        """The weighted sample of the free hyperparameters."""
        return Particles(*self._core.particles())

    def predicting_particles(self) -> Particles:
        """Those whose mixture every prediction is, with their weights in it."""
        return Particles(*self._core.predicting_particles())

    def steps(self) -> list[Step]:
        """The sampler's record."""
        return [Step(*step) for step in self._core.steps()]

    def solver(self) -> str:
        """Its name and settings."""
        return self._core.solver()

    def name_inputs(self, names: Iterable[str]) -> None:
        """For the summary and for saved files, and to find the columns of a frame."""
        names = distinct_names(names, "input")
        with self._changing:
            self._core.name_inputs(names)
            pairs = zip(self._inputs, names, strict=True)
            self._describe(Inputs(replace(each, name=name) for each, name in pairs))
            self._summary = None

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draws a curve for one input, a map for two, and else the leave-one-out predictions.

        Each level of a category gets a curve, and the summary's outliers are marked.
        """
        from ._plot import plot_fit

        return plot_fit(self, ax)

    def plot_forecast(
        self,
        horizon: Horizon | None = None,
        *,
        X: Table | None = None,
        y: ArrayLike | None = None,
        terms: bool | None = None,
        trials: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
    ) -> "Figure":
        """Draws the latest rows and a forecast: to the `horizon`, or at the points `X`.

        `y` is what really happened there, with its `trials` or `exposure` if the fit has them. A
        panel for each term follows: by default if the kernel has several, and the solver can tell
        them apart.
        """
        from ._plot_forecast import plot_forecast

        if X is not None and horizon is None:
            ahead = self._queries(X)
        elif horizon is not None and X is None:
            ahead = self._future(horizon)
        else:
            raise InvalidArgument('give either a horizon, such as "7d", or the points X')
        exposures = exposures_of(trials, exposure, ahead if X is None else X, len(ahead))
        return plot_forecast(self, ahead, y, exposures, terms)

    def _has_exposures(self) -> bool:
        return self._is_discrete and len(self._core.exposures()) > 0

    def _warn_of_exposure(self) -> None:
        if self._has_exposures():
            warn(
                "the fit's rows have trials or an exposure, but this is for one trial or an "
                "exposure of 1. Give them to predict, or use predict_latent for the rate."
            )

    def _is_series(self) -> bool:
        """A lone input of plain numbers counts as a time if it has a cycle, or even steps."""
        if (d := self.time_input()) is None:
            return False
        if self._inputs[d].measure.kind != "numbers" or self._core.cycles():
            return True
        steps = np.diff(self._core.data()[0][:, d])
        return len(steps) > 1 and steps[0] > 0 and np.allclose(steps, steps[0], rtol=0.1, atol=0)

    def _future(self, horizon: Horizon) -> Floats:
        """Whoever asks for a forecast knows that it extrapolates, so that alone is no warning."""
        x = self._core.future_times(core_horizon(horizon)).reshape(-1, 1)
        for code, text, *_, value in self._core.check_queries(x):
            if code != "extrapolation" or value > 1:
                warn_of_queries(text, code, value)
        return x

    def _terms(self, x: Floats) -> dict[str, Prediction]:
        terms = self._core.predict_terms(x)
        return {name: Prediction(core, self._inputs, x) for name, core in terms}

    def _prediction(self, core: _core.Prediction, x: Floats | None = None) -> Prediction:
        return Prediction(core, self._inputs, x, self._is_warped, self._notes)

    def __repr__(self) -> str:
        inputs = ", ".join(self._inputs.names) or f"{self.inputs()} input(s)"
        return (
            f"<gpsmc.Fit of {self.observations()} rows of {inputs}: {self._model_with_units()}; "
            f"solver {self.solver()}; log evidence {self.log_evidence():.6g}>"
        )

    def _repr_html_(self) -> str:
        heading = _html.paragraph(f"{self._model_with_units()}; solver {self.solver()}")
        return heading + self.summary()._repr_html_()

    def __setstate__(self, state: dict[str, Any]) -> None:
        core = _core.Fit.from_text(state["text"], state["threads"])
        if not core.input_columns() and any(key.startswith("input ") for key in state["notes"]):
            # An older pickle describes its inputs beside the file's text, and not in it.
            core = _core.Fit.from_text(core.to_text(state["notes"]), state["threads"])
        Fit.__init__(self, core, state["notes"], state["threads"], state["check"])
