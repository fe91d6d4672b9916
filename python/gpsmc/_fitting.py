"""From data to a Fit, or to a Comparison of several."""

from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _core, _html
from ._arrays import Floats, array_of, bars_of, labels_of
from ._clock import zone_named
from ._counts import class_numbers, classes_in, exposures_of
from ._errors import InvalidArgument, whole
from ._fit import Fit
from ._inputs import Inputs
from ._model import model_of
from ._multi_fit import MultiFit
from ._multi_results import bars_by_output, matrix_of
from ._progress import Reporter, Watcher
from ._solvers import Solver, core_solver
from ._tables import Table, named_columns, warn_if_misaligned


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
    """The models that `fit_auto` tried, the best first, and `notes` on what it could not try.

    `structure` says what the best has found, such as "a daily and a weekly cycle".
    """

    class Entry(NamedTuple):
        """The `name` says how it differs from the plain model.

        `log_density` is leave-one-out, and `gain_error` is that of its lead over the plain model's.
        """

        name: str
        fit: Fit
        log_evidence_error: float
        log_density: float
        log_density_error: float
        gain_error: float

    entries: list[Entry]
    notes: list[str]
    _text: str
    structure: str = ""

    def best(self) -> Fit:
        """The fit to use."""
        return self.entries[0].fit

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        rows = (
            (
                each.name,
                f"{each.fit.log_evidence():.6g} ± {each.log_evidence_error:.1g}",
                f"{each.log_density:.4g} ± {each.log_density_error:.2g}",
            )
            for each in self.entries
        )
        table = _html.table(["model", "log evidence", "leave-one-out"], rows)
        found = [f"Found: {self.structure}."] if self.structure else []
        return table + "".join(map(_html.paragraph, found + self.notes))


@overload
def fit(
    X: Table, y: Table, kernel: str | None = None, *, outputs: str, **options: Any
) -> MultiFit: ...
@overload
def fit(
    X: Table,
    y: ArrayLike,
    kernel: str | None = None,
    *,
    mean: str | None = None,
    noise: str | None = None,
    warp: str | None = None,
    error_bars: ArrayLike | None = None,
    time_zone: str | None = None,
    solver: Solver = "auto",
    particles: int | None = None,
    seed: int = 0,
    threads: int = 0,
    runs: int = 1,
    max_moves: int | None = None,
    prediction_tolerance: float | None = None,
    single_precision: bool = True,
    progress: Watcher | None = None,
    check: bool = True,
    max_rows: int | None = None,
    keep: str = "recent",
    likelihood: str | None = None,
    trials: ArrayLike | None = None,
    exposure: ArrayLike | None = None,
) -> Fit: ...
def fit(  # type: ignore[misc]  # the first form does not list the options again
    X: Table,
    y: Any,
    kernel: str | None = None,
    *,
    mean: str | None = None,
    noise: str | None = None,
    warp: str | None = None,
    error_bars: Any = None,
    time_zone: str | None = None,
    solver: Solver = "auto",
    particles: int | None = None,
    seed: int = 0,
    threads: int = 0,
    runs: int = 1,
    max_moves: int | None = None,
    prediction_tolerance: float | None = None,
    single_precision: bool = True,
    progress: Watcher | None = None,
    check: bool = True,
    max_rows: int | None = None,
    keep: str = "recent",
    outputs: str | None = None,
    likelihood: str | None = None,
    trials: ArrayLike | None = None,
    exposure: ArrayLike | None = None,
) -> Fit | MultiFit:
    """Fits a Gaussian process, averaging over its hyperparameters.

    Args:
        X: A row for each observation, in any units: an array, a list, a frame, or a dict of
            columns. A column may hold numbers, dates, or the levels of a category.
        y: A value for each row. With a column for each of several outputs the result is a
            MultiFit, and NaN is a value that was not measured.
        kernel: An expression, such as "matern52 + periodic(period=1d) * se(amplitude=1)". The
            default is "matern52", which past 2,400 rows the data may overrule. Inputs can be
            mapped, as in "on_log([dose], se)", "rotated(se)" or "on_sphere([lat, lon], se)".
        mean: "zero", "constant" (the default) or "linear".
        noise: "constant" (the default), "varying" or "robust". Like the kernel and the mean, it
            takes numbers and priors: "constant(sd=0.1)".
        warp: "none" (the default), "log", "box-cox" or "yeo-johnson".
        error_bars: Known standard deviations of y, which add to the noise.
        time_zone: Such as "Europe/Berlin". Cycles follow its clock, and dates without a zone are
            its local times. By default cycles follow the dates' own zone, if that has a name.
        solver: "auto", "dense", "state-space", "neighbours", or an object such as `Sparse()`.
        particles: In each run. The default falls from 256 as the rows grow.
        seed: One seed gives the same bits on any number of threads.
        threads: 0 uses all.
        runs: Independent runs, whose spread gives the Monte Carlo errors.
        max_moves: The most moves after one resampling.
        prediction_tolerance: The nats a point that a few particles may lose to the whole mixture.
            The default is 0.002, and with 0 all the particles predict.
        single_precision: Whether likelihoods may use it, where that is found to be harmless.
        progress: True shows a bar, and so does a long fit on a terminal unless this is False. A
            function gets a `Progress`, and cancels by returning False.
        check: Whether to make the summary at once, and give its warnings as `FitWarning`s.
        max_rows: The fit keeps at most so many rows, and each update takes a bounded time.
        keep: Which ones: "recent", or "informative" for a plant that does not change.
        outputs: For several: "correlated" (the default), "shared" or "independent".
        likelihood: "bernoulli" for two classes; "binomial", "poisson" or "negative_binomial" for
            counts. It takes the place of the noise. Classes are 0 and 1, booleans, or two texts,
            of which the later in the alphabet is 1.
        trials: For "binomial", the number of trials in each row.
        exposure: For the other counts, the time, the area or the like that each row covers.
    """
    has_several = outputs is not None or _has_several_columns(y)
    if has_several and not (trials is None and exposure is None):
        raise InvalidArgument("trials and exposure are for one output; give one column of y")
    classes = {} if has_several else classes_in(y, likelihood)
    rows = _Rows(X, y, error_bars, time_zone, has_several, classes)
    exposures = exposures_of(trials, exposure, X, len(rows.x))
    with Reporter(progress) as reporter:
        options = reporter.options(particles, seed, threads, runs, max_moves)
        _set_accuracy(options, prediction_tolerance, single_precision)
        _set_budget(options, max_rows, keep)
        model = rows.model(kernel, mean, noise, warp, likelihood)
        chosen = core_solver(solver, kernel is None, reporter.explain)
        gp: Fit | MultiFit
        if has_several:
            coupling = _member("outputs", _core.Outputs, outputs or "correlated")
            several = _core.fit_outputs(model, *rows.arrays(), coupling, options, chosen)
            if rows.output_names:
                several.name_outputs(rows.output_names)
            gp = MultiFit(several, rows.notes, threads, check, rows.inputs)
        else:
            core = _core.Task(model, *rows.arrays(), exposures, options, chosen).fit()
            gp = rows.fit_of(core, threads, check)
    if check:
        gp._check()
    return gp


def fit_auto(
    X: Table,
    y: ArrayLike,
    kernel: str | None = None,
    *,
    mean: str | None = None,
    noise: str | None = None,
    warp: str | None = None,
    error_bars: ArrayLike | None = None,
    time_zone: str | None = None,
    solver: Solver = "auto",
    particles: int | None = None,
    seed: int = 0,
    threads: int = 0,
    runs: int = 1,
    max_moves: int | None = None,
    prediction_tolerance: float | None = None,
    single_precision: bool = True,
    progress: Watcher | None = None,
    check: bool = True,
    max_rows: int | None = None,
    keep: str = "recent",
) -> Comparison:
    """Fits the model, tries the remedies that its checks suggest, and ranks the results.

    In a series it also looks for a trend, for cycles and for the effects of other inputs. The
    arguments are those of `fit` for one output with normal noise, and `.best()` is the Fit to use.
    """
    if _has_several_columns(y):
        raise InvalidArgument("fit_auto takes one output; give one column of y, or use fit")
    rows = _Rows(X, y, error_bars, time_zone, False, {})
    with Reporter(progress) as reporter:
        options = reporter.options(particles, seed, threads, runs, max_moves)
        _set_accuracy(options, prediction_tolerance, single_precision)
        _set_budget(options, max_rows, keep)
        model = rows.model(kernel, mean, noise, warp)
        chosen = core_solver(solver, kernel is None, reporter.explain)
        task = _core.Task(model, *rows.arrays(), np.empty(0), options, chosen)
        text, notes, structure, found = task.fit_auto()
    entries = [
        Comparison.Entry(name, rows.fit_of(core, threads, check), *scores)
        for name, core, *scores in found
    ]
    if check:
        entries[0].fit._check()
    return Comparison(entries, notes, text.rstrip("\n"), structure)


def _set_accuracy(options: _core.Options, tolerance: float | None, single: bool) -> None:
    if tolerance is not None:
        if not isinstance(tolerance, Real):
            raise InvalidArgument(f"prediction_tolerance is {tolerance!r}; give a number of nats")
        options.prediction_tolerance = float(tolerance)
    if single not in (True, False):
        raise InvalidArgument(f"single_precision is {single!r}; give True or False")
    options.single_precision = bool(single)


def _set_budget(options: _core.Options, max_rows: int | None, keep: str) -> None:
    options.keep = _member("keep", _core.Keep, keep)
    if max_rows is not None:
        options.max_rows = whole("max_rows", max_rows)


def _member(name: str, kind: Any, value: object) -> Any:
    if not isinstance(value, str) or value not in kind.__members__:
        raise InvalidArgument(f"{name} is {value!r}; give one of {', '.join(kind.__members__)}")
    return kind[value]


def _has_several_columns(y: Any) -> bool:
    if labels := labels_of("y", y):
        return len(labels) > 1
    shape = array_of("y", y).shape
    if len(shape) != 2 or shape[1] < 2:
        return False
    if shape[0] <= shape[1] + 1:  # too few rows to show a correlation: likely transposed, or X
        raise InvalidArgument(
            f"y has the shape {shape}; give one value for each row. If its columns are several "
            "outputs, say how to fit them with outputs="
        )
    return True


def _checked_zone(time_zone: object) -> str:
    name = getattr(time_zone, "key", time_zone)  # a ZoneInfo will do
    if not isinstance(name, str):
        raise TypeError(f'time_zone is {time_zone!r}; give a name, such as "Europe/Berlin"')
    zone_named(name)
    return name


class _Rows:
    """The first data, which settle what the inputs are."""

    def __init__(
        self,
        X: Table,
        y: Any,
        error_bars: Any,
        time_zone: str | None,
        has_several: bool,
        classes: dict[str, str],
    ) -> None:
        if time_zone is not None:
            time_zone = _checked_zone(time_zone)
        inputs = Inputs.of(X, time_zone)
        if not inputs:
            raise InvalidArgument("X has no columns; give one for each input")
        if time_zone and not any(each.measure.kind == "dates" for each in inputs):
            raise InvalidArgument(
                f"time_zone is {time_zone!r}, but no column of X holds dates; parse them, as with "
                "pandas.to_datetime, or leave the zone out"
            )
        self.x, self.inputs = inputs.encode(X, "")
        if has_several:
            self.output_names = list(named_columns(y) or ())
            self.y = matrix_of("y", y, self.output_names)
            shape = len(self.x), self.y.shape[1]
            self.error_bars = bars_by_output(error_bars, self.output_names, shape)
        else:
            self.y = class_numbers(y, classes)
            self.error_bars = bars_of(error_bars, len(self.x))
        target = getattr(y, "name", None)
        self.notes = self.inputs.notes() | ({"target": target} if isinstance(target, str) else {})
        self.notes |= classes
        warn_if_misaligned(X, y, error_bars)

    def arrays(self) -> tuple[Floats, Floats, Floats]:
        return self.x, self.y, self.error_bars

    def model(
        self,
        kernel: str | None,
        mean: str | None,
        noise: str | None,
        warp: str | None,
        likelihood: str | None = None,
    ) -> _core.AnyModel:
        values = self.y if self.y.ndim == 1 else self.y[~np.isnan(self.y)]
        return model_of(kernel, mean, noise, warp, self.inputs.columns(), values, likelihood)

    def fit_of(self, core: _core.Fit, threads: int, check: bool) -> Fit:
        return Fit(core, self.notes, threads, check, self.inputs)
