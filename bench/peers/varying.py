"""mcycle, with the rows i mod 10 held out in turn: VaryingNoise against hetGPy."""

from functools import partial

import numpy as np
from hetgpy import hetGP
from numpy.typing import NDArray
from scipy.stats import norm

import contender
from contender import Array


def one_fold(
    kernel: str, x: Array, y: Array, held: NDArray[np.bool_]
) -> tuple[float, Array, Array]:
    """The seconds, and the log density and distribution function of each held-out row."""
    if kernel == "gpsmc":
        seconds = contender.fit_with_noise(x[~held], y[~held], robust=False)
        densities, ranks, _ = contender.score(x[held], y[held])
        return seconds, densities, ranks
    model = hetGP()
    seconds, _ = contender.timed(partial(model.mle, x[~held], y[~held], covtype=kernel))
    p = model.predict(x[held])
    rival = norm(p["mean"], np.sqrt(p["sd2"] + p["nugs"]))
    return seconds, rival.logpdf(y[held]), rival.cdf(y[held])


def main() -> None:
    x, y = contender.read("regression/mcycle.csv")
    print("method            NLPD   coverage  median seconds")
    for kernel in ["gpsmc", "Matern5_2", "Gaussian"]:
        folds = [one_fold(kernel, x, y, np.arange(len(y)) % 10 == k) for k in range(10)]
        seconds = np.median([fold[0] for fold in folds])
        log_density = np.concatenate([fold[1] for fold in folds])
        covered = np.abs(np.concatenate([fold[2] for fold in folds]) - 0.5) < 0.475
        name = kernel if kernel == "gpsmc" else f"hetGPy {kernel}"
        print(f"{name:17} {-log_density.mean():.3f} {covered.mean():9.3f} {seconds:15.3f}")


if __name__ == "__main__":
    main()
