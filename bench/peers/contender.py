"""gpsmc, through the module built from contender.cpp, and what all jobs share."""

import ctypes
import os
import time
from collections.abc import Callable
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_factor, solve_triangular
from scipy.spatial.distance import cdist

Array = NDArray[np.float64]
Result = TypeVar("Result")


@dataclass(frozen=True)
class Prior:
    """The mean and sd of the normal prior on each logarithm."""

    length: tuple[float, float] = (0.5, 1.5)
    amplitude: tuple[float, float] = (0.0, 1.0)
    noise: tuple[float, float] = (-2.0, 1.5)

    def moments(self, inputs: int) -> Array:
        """A row of means and a row of sds, in the order of θ."""
        return np.array([self.length] * inputs + [self.amplitude, self.noise]).T


def read(name: str) -> tuple[Array, Array]:
    """A public data set whose last column is the target."""
    folder = Path(os.environ.get("GPSMC_DATA_DIR", "../shared/data"))
    table = np.loadtxt(folder / name, delimiter=",", skiprows=1)
    return table[:, :-1], table[:, -1]


def standardized(values: Array, by: Array) -> Array:
    sd = by.std(axis=0)
    return np.asarray((values - by.mean(axis=0)) / np.where(sd > 0, sd, 1))


def timed(work: Callable[[], Result]) -> tuple[float, Result]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def normal_log_density(y: Array, mean: Array | float, variance: Array | float) -> Array:
    return np.asarray(-((y - mean) ** 2 / variance + np.log(2 * np.pi * variance)) / 2)


def scipy_factor(x: Array, theta: Array, by_product: bool = False) -> Array:
    """The lower Cholesky factor of a squared exponential with noise, filled in place."""
    z = x / (np.sqrt(2) * theta[:-2])
    if by_product:
        squares = (z * z).sum(axis=1)
        matrix = 2 * z @ z.T
        matrix -= squares[:, None]
        matrix -= squares
    else:
        matrix = cdist(z, z, "sqeuclidean")
        np.negative(matrix, out=matrix)
    np.exp(matrix, out=matrix)
    matrix *= theta[-2] ** 2
    matrix.flat[:: len(x) + 1] += theta[-1] ** 2 + 1e-10 * theta[-2] ** 2
    return np.asarray(cho_factor(matrix.T, lower=True, overwrite_a=True, check_finite=False)[0])


def scipy_terms(factor: Array, y: Array) -> Array:
    """The log density of each y, given those before it."""
    z = solve_triangular(factor, y, lower=True, check_finite=False)
    return np.asarray(normal_log_density(z, 0, 1) - np.log(factor.diagonal()))


def _call(name: str, *arguments: Array | int) -> float:
    """Returns the seconds that gpsmc's work took."""
    function = getattr(ctypes.CDLL(os.path.abspath(os.environ["GPSMC_CONTENDER"])), name)
    function.restype = ctypes.c_double
    held = [np.asfortranarray(a) if isinstance(a, np.ndarray) else a for a in arguments]
    raw = [
        ctypes.c_void_p(a.ctypes.data) if isinstance(a, np.ndarray) else ctypes.c_long(a)
        for a in held
    ]
    return float(function(*raw))


def likelihoods(
    x: Array, y: Array, thetas: Array, state_space: bool = False
) -> tuple[float, Array]:
    """One θ a row."""
    out = np.empty(len(thetas))
    return _call("likelihoods", x, y, *x.shape, state_space, thetas.T, len(thetas), out), out


def fit(
    x: Array,
    y: Array,
    prior: Prior,
    seed: int,
    particles: int = 0,
    online: bool = False,
) -> float:
    flat = np.array(astuple(prior)).ravel()
    return _call("fit_squared_exponential", x, y, *x.shape, flat, particles, online, seed)


def fit_by_default(x: Array, y: Array) -> float:
    return _call("fit_by_default", x, y, *x.shape)


def fit_any_size(x: Array, y: Array) -> float:
    return _call("fit_any_size", x, y, *x.shape)


def fit_with_noise(x: Array, y: Array, robust: bool) -> float:
    """Robust, or else varying."""
    return _call("fit_with_noise", x, y, *x.shape, robust)


def means(x: Array) -> Array:
    out = np.empty(len(x))
    _call("means", x, *x.shape, out)
    return out


def log_means(dimension: int) -> Array:
    out = np.empty(dimension)
    _call("log_means", out)
    return out


def score(x: Array, y: Array) -> Array:
    """Rows of the latest fit's log density and distribution function at each y, and its mean."""
    out = np.empty((3, len(y)))
    _call("score", x, y, *x.shape, out.T)
    return out


def watch(values: Array, sensor: bool, live: bool) -> tuple[list[int], list[int]]:
    """A detector's changes in hindsight, and the samples at which it raised alarms."""
    out = np.empty((2, len(values)))
    _call("watch", values, len(values), sensor, live, out.T)
    return np.flatnonzero(out[0]).tolist(), np.flatnonzero(out[1]).tolist()
