"""An estimator for scikit-learn."""

import copy
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Floats
from ._errors import InvalidArgument
from ._fit import Fit
from ._fitting import fit
from ._solvers import Solver
from ._tables import Table

try:
    from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
    from sklearn.utils.validation import (
        check_array,
        check_is_fitted,
        check_random_state,
        validate_data,
    )
except ImportError as error:
    raise ImportError("gpsmc.sklearn needs scikit-learn 1.6: pip install scikit-learn") from error

__all__ = ["GPSMCRegressor"]


class GPSMCRegressor(MultiOutputMixin, RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """A stand-in for GaussianProcessRegressor that averages over the hyperparameters.

    Neither X nor y needs scaling, and the noise is inferred. Several outputs are fitted
    independently.

    Parameters
    ----------
    kernel, mean, noise, warp, solver, particles, runs, threads, check
        As for `gpsmc.fit`. The kernel is text, such as "matern52 + linear".
    latent : bool
        Whether to predict the function without its noise. By default the noise is included, as it
        is with a WhiteKernel.
    random_state : int, RandomState or None
        An integer is the `seed` of `gpsmc.fit`.

    Attributes
    ----------
    fits_ : list of gpsmc.Fit
        One for each output.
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

    def fit(self, X: Table, y: ArrayLike) -> "GPSMCRegressor":
        """Fits afresh. y is a vector, or has a column for each output."""
        trial = copy.copy(self)  # validation sets attributes, and an error must leave none changed
        x, targets = trial._rows(X, y, reset=True)
        names = getattr(trial, "feature_names_in_", None)
        table = (
            x
            if names is None or not isinstance(x, np.ndarray)
            else dict(zip(names, x.T, strict=True))
        )
        settings = self.get_params(deep=False)
        del settings["latent"]
        seed = _seed_of(settings.pop("random_state"))
        trial._keep([fit(table, target, seed=seed, **settings) for target in targets])
        self.__dict__ = trial.__dict__
        return self

    def partial_fit(self, X: Table, y: ArrayLike) -> "GPSMCRegressor":
        """Adds rows. The first batch sets the priors and the solver, so it should be typical."""
        if not hasattr(self, "fits_"):
            return self.fit(X, y)
        x, targets = self._rows(X, y, reset=False)
        if len(targets) != len(self.fits_):
            raise InvalidArgument(
                f"y has {len(targets)} output(s); give {len(self.fits_)}, as before"
            )
        fits = self.fits_ if len(targets) == 1 else [copy.copy(gp) for gp in self.fits_]
        for gp, target in zip(fits, targets, strict=True):
            gp.update(x, target)
        self._keep(fits)
        return self

    def predict(self, X: Table, return_std: bool = False, return_cov: bool = False) -> Any:
        """The means, alone or with the sds or the covariance. Several outputs add a last axis."""
        if return_std and return_cov:
            raise RuntimeError("At most one of return_std or return_cov can be requested.")
        x = self._queries(X)
        predictions = [(gp.predict_latent if self.latent else gp.predict)(x) for gp in self.fits_]
        mean = _by_output([each.mean() for each in predictions], -1)
        if return_std:
            return mean, _by_output([each.sd() for each in predictions], -1)
        if return_cov:
            each = [
                (gp.covariance_latent if self.latent else gp.covariance)(x) for gp in self.fits_
            ]
            return mean, _by_output(each, -1)
        return mean

    def sample_y(
        self, X: Table, n_samples: int = 1, random_state: int | np.random.RandomState | None = 0
    ) -> Floats:
        """Joint draws, of the shape (points, n_samples) or (points, outputs, n_samples)."""
        x, stream = self._queries(X), check_random_state(random_state)
        draws = [
            (gp.draw_latent if self.latent else gp.draw)(x, n_samples, _seed_of(stream))
            for gp in self.fits_
        ]
        return _by_output(draws, 1)

    def _rows(self, X: Table, y: ArrayLike, reset: bool) -> tuple[Table, Floats]:
        """The targets have a row for each output."""
        if _are_numbers(X):
            options = {"dtype": np.float64, "multi_output": True, "y_numeric": True}
            X, y = validate_data(self, X, y, reset=reset, **options)
        else:
            validate_data(self, X, y, reset=reset, skip_check_array=True)
        targets = check_array(y, ensure_2d=False, dtype=np.float64, input_name="y")
        return X, targets.reshape(len(targets), -1).T

    def _queries(self, X: Table) -> Table:
        check_is_fitted(self)
        as_given = not _are_numbers(X)
        x: Table = validate_data(self, X, reset=False, skip_check_array=as_given, dtype=np.float64)
        return x

    def _keep(self, fits: list[Fit]) -> None:
        self.fits_ = fits
        self.log_marginal_likelihood_value_ = sum(gp.log_evidence() for gp in fits)


def _are_numbers(X: Any) -> bool:
    """scikit-learn would take dates for the ticks of their unit, and categories for their codes."""
    if hasattr(X, "dtypes") and hasattr(X, "columns"):
        return all(getattr(each, "kind", "O") in "biuf" for each in X.dtypes)
    return getattr(getattr(X, "dtype", None), "kind", "f") not in "mM"


def _seed_of(random_state: Any) -> int:
    if isinstance(random_state, Integral):
        return int(random_state)
    return int(check_random_state(random_state).randint(2**31 - 1))


def _by_output(arrays: list[Floats], axis: int) -> Floats:
    return arrays[0] if len(arrays) == 1 else np.stack(arrays, axis)
