"""40 training rows, 20 random splits: gpsmc's defaults against scikit-learn's optimized GP."""

import warnings
from functools import partial

import numpy as np
from scipy.stats import norm
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

import contender
from contender import Array


def scores(seconds: float, log_density: Array, cdf: Array) -> list[float]:
    return [-log_density.mean(), float(np.mean(np.abs(cdf - 0.5) < 0.475)), seconds]


def one_split(x: Array, y: Array, seed: int) -> list[list[float]]:
    order = np.random.default_rng(seed).permutation(len(y))
    train, test = order[:40], order[40:]
    x, y = contender.standardized(x, x[train]), contender.standardized(y, y[train])
    seconds = contender.fit_by_default(x[train], y[train])
    own = scores(seconds, *contender.score(x[test], y[test])[:2])

    kernel = ConstantKernel() * Matern(np.ones(x.shape[1]), nu=2.5) + WhiteKernel(0.1)
    rivals = []
    for restarts in [0, 5]:
        gp = GaussianProcessRegressor(kernel, n_restarts_optimizer=restarts, random_state=seed)
        seconds, _ = contender.timed(partial(gp.fit, x[train], y[train]))
        rival = norm(*gp.predict(x[test], return_std=True))
        rivals.append(scores(seconds, rival.logpdf(y[test]), rival.cdf(y[test])))
    return [own, *rivals]


def main() -> None:
    warnings.simplefilter("ignore", ConvergenceWarning)
    print("data      method        median NLPD  mean coverage  median seconds")
    for name in ["yacht", "concrete"]:
        x, y = contender.read(f"regression/{name}.csv")
        results = np.array([one_split(x, y, seed) for seed in range(20)])
        methods = ["gpsmc", "scikit-learn", " + 5 restarts"]
        for method, scored in zip(methods, results.transpose(1, 2, 0), strict=True):
            nlpd, coverage, seconds = np.median(scored[0]), scored[1].mean(), np.median(scored[2])
            print(f"{name:9} {method:13} {nlpd:11.2f} {coverage:14.3f} {seconds:15.2f}")


if __name__ == "__main__":
    main()
