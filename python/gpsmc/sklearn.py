"""Estimators for scikit-learn."""

import copy
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Floats, array_of, is_category, kind_of_one, labels_of
from ._errors import InvalidArgument
from ._fitting import fit
from ._multi_fit import MultiFit
from ._solvers import Solver
from ._tables import Table, named_columns, plain_columns, warn_if_misaligned

try:
    from sklearn.base import BaseEstimator, ClassifierMixin, MultiOutputMixin, RegressorMixin
    from sklearn.utils.multiclass import check_classification_targets
    from sklearn.utils.validation import (
        check_array,
        check_is_fitted,
        check_random_state,
        column_or_1d,
        validate_data,
    )
except ImportError as error:
    raise ImportError("gpsmc.sklearn needs scikit-learn 1.6: pip install scikit-learn") from error

__all__ = ["GPSMCClassifier", "GPSMCRegressor"]


class _Estimator(BaseEstimator):  # type: ignore[misc]
    fits_: list[Any]

    def _validate(self, X: Table, reset: bool) -> None:
        """scikit-learn may refuse X in its own words, but only gpsmc reads it.

        scikit-learn would take dates for the ticks of their unit, and drop masks and labels.
        """
        is_named = named_columns(X) is not None
        takes_numbers = reset or self.fits_[0]._inputs.are_numbers
        if is_named and hasattr(X, "columns"):
            validate_data(self, X, reset=reset, skip_check_array=True)
        elif not is_named and takes_numbers and _is_for_check_array(X):
            validate_data(self, X, reset=reset)
        elif reset:  # a table whose columns scikit-learn cannot find
            self.__dict__.pop("feature_names_in_", None)


class GPSMCRegressor(MultiOutputMixin, RegressorMixin, _Estimator):  # type: ignore[misc]
    """A stand-in for GaussianProcessRegressor that averages over the hyperparameters.

    Neither X nor y needs scaling, and the noise is inferred. By default several outputs are fitted
    independently.

    Parameters
    ----------
    kernel, mean, noise, warp, solver, particles, runs, threads, check
        As for `gpsmc.fit`. The kernel is text, such as "matern52 + linear".
    prediction_tolerance, single_precision, time_zone, max_rows, keep
        Likewise. With `max_rows`, `partial_fit` can go on for ever.
    outputs : str
        "independent", "correlated" or "shared". The last two have neither `return_cov` nor
        `sample_y`, and correlated ones take NaN in y.
    latent : bool
        Whether to predict the function without its noise. By default the noise is included, as it
        is with a WhiteKernel.
    random_state : int, RandomState or None
        An integer is the `seed` of `gpsmc.fit`.

    Attributes
    ----------
    fits_ : list of gpsmc.Fit
        One for each output; or one gpsmc.MultiFit for all, unless they are independent.
    log_marginal_likelihood_value_ : float
        The sum of their log evidences.
    """

    def __init__(
        self,
        kernel: str | None = None,
        *,
        mean: str | None = None,
        noise: str | None = None,
        warp: str | None = None,
        solver: Solver = "auto",
        particles: int | None = None,
        runs: int = 1,
        threads: int = 0,
        check: bool = True,
        latent: bool = False,
        random_state: int | np.random.RandomState | None = 0,
        prediction_tolerance: float | None = None,
        single_precision: bool = True,
        time_zone: str | None = None,
        max_rows: int | None = None,
        keep: str = "recent",
        outputs: str = "independent",
    ) -> None:
        self.kernel = kernel
        self.mean = mean
        self.noise = noise
        self.warp = warp
        self.solver = solver
        self.particles = particles
        self.runs = runs
        self.threads = threads
        self.check = check
        self.latent = latent
        self.random_state = random_state
        self.prediction_tolerance = prediction_tolerance
        self.single_precision = single_precision
        self.time_zone = time_zone
        self.max_rows = max_rows
        self.keep = keep
        self.outputs = outputs

    @property
    def log_marginal_likelihood_value_(self) -> float:
        """With `max_rows` it costs a fit, so it waits until it is asked for."""
        return float(sum(gp.log_evidence() for gp in self.fits_))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An older pickle lacks some parameters."""
        added: dict[str, Any] = {"prediction_tolerance": None, "single_precision": True}
        added |= {"time_zone": None, "max_rows": None, "keep": "recent", "outputs": "independent"}
        super().__setstate__(added | state)

    def fit(self, X: Table, y: ArrayLike, error_bars: ArrayLike | None = None) -> "GPSMCRegressor":
        """Fits afresh. X is as for `gpsmc.fit`. y is a vector, or has a column for each output.

        `error_bars` are known standard deviations of y: one for all, one for each row, or one for
        each entry of y.
        """
        trial = copy.copy(self)  # validation sets attributes, and an error must leave none changed
        trial._validate(X, reset=True)
        targets = self._outputs(y)
        settings = self.get_params(deep=False)
        del settings["latent"], settings["outputs"]
        settings["seed"] = _seed_of(settings.pop("random_state"))
        if self.outputs not in ("independent", "correlated", "shared"):
            raise InvalidArgument(
                f'outputs is {self.outputs!r}; give "independent", "correlated" or "shared"'
            )
        if self.outputs != "independent" and len(targets) > 1:
            trial._keep([fit(X, y, error_bars=error_bars, outputs=self.outputs, **settings)])
        else:
            pairs = zip(targets, _bars_by_output(error_bars, len(targets)), strict=True)
            trial._keep([fit(X, target, error_bars=bars, **settings) for target, bars in pairs])
        self.__dict__ = trial.__dict__
        return self

    def partial_fit(
        self, X: Table, y: ArrayLike, error_bars: ArrayLike | None = None
    ) -> "GPSMCRegressor":
        """Adds rows. The first batch sets the priors and the solver, so it should be typical."""
        if not hasattr(self, "fits_"):
            return self.fit(X, y, error_bars)
        self._validate(X, reset=False)
        targets = self._outputs(y)
        if isinstance(self.fits_[0], MultiFit):
            self.fits_[0].update(X, y, error_bars)
            return self
        if len(targets) != len(self.fits_):
            raise InvalidArgument(
                f"y has {len(targets)} output(s); give {len(self.fits_)}, as before"
            )
        fits = self.fits_ if len(targets) == 1 else [copy.copy(gp) for gp in self.fits_]
        for gp, *rest in zip(fits, targets, _bars_by_output(error_bars, len(fits)), strict=True):
            gp.update(X, *rest)
        self._keep(fits)
        return self

    def predict(
        self,
        X: Table,
        return_std: bool = False,
        return_cov: bool = False,
        error_bars: ArrayLike | None = None,
    ) -> Any:
        """The means, alone or with the sds or the covariance. Several outputs add a last axis.

        `error_bars` are those of the new observations, in any shape that `fit` takes.
        """
        if return_std and return_cov:
            raise RuntimeError("At most one of return_std or return_cov can be requested.")
        pairs = self._fits_for(X, error_bars, "return_cov" if return_cov else "")
        predictions = [
            gp.predict_latent(X) if self.latent else gp.predict(X, bars) for gp, bars in pairs
        ]
        mean = _by_output([each.mean() for each in predictions], -1)
        if return_std:
            return mean, _by_output([each.sd() for each in predictions], -1)
        if return_cov:
            each = [
                gp.covariance_latent(X) if self.latent else gp.covariance(X, bars)
                for gp, bars in pairs
            ]
            return mean, _by_output(each, -1)
        return mean

    def sample_y(
        self,
        X: Table,
        n_samples: int = 1,
        random_state: int | np.random.RandomState | None = 0,
        error_bars: ArrayLike | None = None,
    ) -> Floats:
        """Joint draws, of the shape (points, n_samples) or (points, outputs, n_samples)."""
        stream = check_random_state(random_state)
        draws = [
            gp.draw_latent(X, n_samples, _seed_of(stream))
            if self.latent
            else gp.draw(X, n_samples, _seed_of(stream), bars)
            for gp, bars in self._fits_for(X, error_bars, "sample_y")
        ]
        return _by_output(draws, 1)

    def _outputs(self, y: ArrayLike) -> list[Any]:
        if y is None:
            raise InvalidArgument(
                f"{type(self).__name__} requires y to be passed, but the target y is None"
            )
        if _is_for_check_array(y):
            finite = "allow-nan" if self.outputs == "correlated" else True
            check_array(
                y, ensure_2d=False, dtype=np.float64, input_name="y", ensure_all_finite=finite
            )
        return plain_columns(y, None, "y")

    def _fits_for(self, X: Table, error_bars: Any, joint: str) -> list[tuple[Any, Any]]:
        """Each with its error bars. `joint` names what needs the points' joint distribution."""
        check_is_fitted(self)
        self._validate(X, reset=False)
        if self.latent and error_bars is not None:
            raise InvalidArgument("the function has no error bars; drop them, or set latent=False")
        if isinstance(self.fits_[0], MultiFit):
            if joint:
                raise InvalidArgument(
                    f"{joint} needs independent outputs; fits_[0] has draw_function, and its "
                    "predictions have the covariance between the outputs"
                )
            return [(self.fits_[0], error_bars)]
        return list(zip(self.fits_, _bars_by_output(error_bars, len(self.fits_)), strict=True))

    def _keep(self, fits: list[Any]) -> None:
        self.fits_ = fits
        self.n_features_in_ = fits[0].inputs()


class GPSMCClassifier(ClassifierMixin, _Estimator):  # type: ignore[misc]
    """A stand-in for GaussianProcessClassifier that averages over the hyperparameters.

    X needs no scaling. With more than two classes, each is fitted against the rest, and the
    probabilities are scaled to add up to 1.

    Parameters
    ----------
    kernel, mean, solver, particles, runs, threads, check, prediction_tolerance, time_zone
        As for `gpsmc.fit`.
    random_state : int, RandomState or None
        An integer is the `seed` of `gpsmc.fit`.

    Attributes
    ----------
    classes_ : array
        The labels, in order.
    fits_ : list of gpsmc.Fit
        One for each class, or with two classes one for the second.
    """

    def __init__(
        self,
        kernel: str | None = None,
        *,
        mean: str | None = None,
        solver: Solver = "auto",
        particles: int | None = None,
        runs: int = 1,
        threads: int = 0,
        check: bool = True,
        random_state: int | np.random.RandomState | None = 0,
        prediction_tolerance: float | None = None,
        time_zone: str | None = None,
    ) -> None:
        self.kernel = kernel
        self.mean = mean
        self.solver = solver
        self.particles = particles
        self.runs = runs
        self.threads = threads
        self.check = check
        self.random_state = random_state
        self.prediction_tolerance = prediction_tolerance
        self.time_zone = time_zone

    def fit(self, X: Table, y: ArrayLike) -> "GPSMCClassifier":
        """Fits afresh. X is as for `gpsmc.fit`, and y holds labels of any kind."""
        return self._start(X, y, None)

    def partial_fit(
        self, X: Table, y: ArrayLike, classes: ArrayLike | None = None
    ) -> "GPSMCClassifier":
        """Adds rows. The first call needs all the `classes`, unless its rows have them."""
        if not hasattr(self, "fits_"):
            return self._start(X, y, classes)
        self._validate(X, reset=False)
        fits = [copy.copy(gp) for gp in self.fits_]
        for gp, target in zip(fits, self._targets(_labels_in(X, y)), strict=True):
            gp.update(X, target)
        self.fits_ = fits
        return self

    def predict_proba(self, X: Table) -> Floats:
        """A row for each point, and a column for each of `classes_`."""
        check_is_fitted(self)
        self._validate(X, reset=False)
        each = np.column_stack([gp.predict(X).mean() for gp in self.fits_])
        if len(self.fits_) == 1:
            return np.column_stack([1 - each, each])
        return np.asarray(each / each.sum(axis=1, keepdims=True))

    def predict(self, X: Table) -> Any:
        """The most probable label at each point."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def _start(self, X: Table, y: ArrayLike, classes: ArrayLike | None) -> "GPSMCClassifier":
        trial = copy.copy(self)  # an error must leave no attribute changed
        trial._validate(X, reset=True)
        labels = _labels_in(X, y)
        trial.classes_ = np.unique(labels if classes is None else classes)
        if len(trial.classes_) < 2:
            raise InvalidArgument(f"y has only one class, {trial.classes_}; give at least two")
        settings = self.get_params(deep=False) | {"likelihood": "bernoulli"}
        settings["seed"] = _seed_of(settings.pop("random_state"))
        trial.fits_ = [fit(X, target, **settings) for target in trial._targets(labels)]
        trial.n_features_in_ = trial.fits_[0].inputs()
        self.__dict__ = trial.__dict__
        return self

    def _targets(self, labels: Any) -> list[Any]:
        if not (known := np.isin(labels, self.classes_)).all():
            raise InvalidArgument(
                f"y holds {labels[~known][0]}, which is not among the classes {self.classes_}; "
                "name all the classes in the first call of partial_fit"
            )
        return [labels == each for each in self.classes_[1 if len(self.classes_) == 2 else 0 :]]


def _labels_in(X: Table, y: ArrayLike) -> Any:
    if y is None:
        raise InvalidArgument("GPSMCClassifier requires y to be passed, but the target y is None")
    warn_if_misaligned(X, y, None)
    labels = column_or_1d(y, warn=True)
    check_classification_targets(labels)
    return labels


def _is_for_check_array(values: Any) -> bool:
    """Whether it is a bare array of numbers, or of what neither library can read."""
    if labels_of("X", values) or is_category(values):
        return False
    if hasattr(values, "toarray"):
        return True
    array = array_of("X", values)
    if array.dtype.kind != "O":
        return array.dtype.kind in "biufc"
    return all(kind_of_one(value) in ("numbers", None) for value in array.flat)


def _bars_by_output(error_bars: ArrayLike | None, outputs: int) -> list[Any]:
    columns = [None] if error_bars is None else plain_columns(error_bars, None, "error_bars")
    if len(columns) not in (1, outputs):
        raise InvalidArgument(
            f"error_bars has {len(columns)} columns, but y has {outputs}; give as many, or one"
        )
    return columns * outputs if len(columns) == 1 else columns


def _seed_of(random_state: Any) -> int:
    if isinstance(random_state, Integral):
        return int(random_state)
    return int(check_random_state(random_state).randint(2**31 - 1))


def _by_output(arrays: list[Floats], axis: int) -> Floats:
    return arrays[0] if len(arrays) == 1 else np.stack(arrays, axis)
