"""The time to a posterior of equal error, against PyMC, NumPyro and BlackJAX.

The error is the mean square, over the parameters, of the error in the mean of ln θ in units of its
true sd. It falls as 1/time, so each peer's time is scaled to the error of gpsmc at its defaults.
"""

import logging
import os
import subprocess
import sys
import warnings

import numpy as np
from scipy.stats import multivariate_t, norm

import contender
import samplers
from contender import Array, Prior

PEERS = ["numpyro_nuts", "pymc_nuts", "blackjax_smc", "pymc_smc"]


def case(name: str) -> tuple[Array, Array, Prior]:
    if name == "bimodal":
        x = np.array([[-1.1, 3.7, -4.4, 1.8, 0.3, -3.1, -2.2, -1.5, 3.2]]).T
        y = np.array([2.01, -0.41, 2.33, 0.59, 0.26, 2.03, 1.2, 1.91, 0.07])
        return x, y, Prior((0.5, 1.2), (0, 0.3), (-1.5, 1.2))
    x, y = contender.read(f"regression/{name}.csv")
    rows = np.random.default_rng(0).permutation(len(y))[: 100 if name == "yacht" else None]
    return (
        contender.standardized(x[rows], x[rows]),
        contender.standardized(y[rows], y[rows]),
        Prior(),
    )


def reference(x: Array, y: Array, prior: Prior, start: Array) -> tuple[Array, Array, float]:
    """The means and sds by adaptive importance sampling, and its effective sample size."""
    means, sds = prior.moments(x.shape[1])
    centre, shape = start, np.diag(sds**2) / 16
    for seed, count in enumerate([4000] * 6 + [60_000]):
        proposal = multivariate_t(centre, shape, df=4, seed=seed)
        draws = proposal.rvs(count)
        logs = contender.likelihoods(x, y, np.exp(draws.clip(-50, 50)))[1]
        logs = (
            np.nan_to_num(logs, nan=-np.inf)
            + norm.logpdf(draws, means, sds).sum(axis=1)
            - proposal.logpdf(draws)
        )
        weights = np.exp(logs - logs.max())
        weights /= weights.sum()
        centre = weights @ draws
        covariance = (draws - centre).T * weights @ (draws - centre)
        shape = (shape + covariance) / 2
    return centre, np.sqrt(covariance.diagonal()), float(1 / (weights @ weights))


def report_peer(name: str, peer: str, numbers: Array) -> None:
    own_seconds, own_error = numbers[:2]
    mean, sd = numbers[2:].reshape(2, -1)
    outcome = getattr(samplers, peer)(*case(name))
    error = np.mean(((outcome.estimates - mean) / sd) ** 2)
    seconds = outcome.seconds * error / own_error
    print(
        f"  {peer:13} {outcome.seconds:8.3f} {1 / error:6.1f} {outcome.tuning:7.2f}",
        f"{outcome.compiling:10.1f} {seconds / own_seconds:9.1f}",
        f"{(seconds + outcome.tuning) / own_seconds:12.1f}",
    )


def main() -> None:
    for name in ["bimodal", "mcycle", "yacht"]:
        x, y, prior = case(name)
        runs = [
            (contender.fit(x, y, prior, seed), contender.log_means(x.shape[1] + 2))
            for seed in range(20)
        ]
        seconds, estimates = np.mean([run[0] for run in runs]), np.array([run[1] for run in runs])
        mean, sd, size = reference(x, y, prior, estimates.mean(axis=0))
        error = np.mean(((estimates - mean) / sd) ** 2)
        print(f"{name}, against a reference worth {size:.0f} independent draws")
        print("                 seconds  draws  tuning  compiling  speed-up  with tuning")
        print(f"  gpsmc         {seconds:8.3f} {1 / error:6.1f}")
        # A process for each peer, with one thread for each of its two chains.
        for peer in PEERS:
            settings = {"JAX_ENABLE_X64": "1", "OPENBLAS_NUM_THREADS": "1", "JAX_PLATFORMS": "cpu"}
            if peer == "numpyro_nuts":
                settings["XLA_FLAGS"] = "--xla_force_host_platform_device_count=2"
            numbers = map(str, [seconds, error, *mean, *sd])
            subprocess.run(
                [sys.executable, "-B", "-u", __file__, name, peer, *numbers],
                env=os.environ | settings,
                check=False,
            )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    if len(sys.argv) > 1:
        report_peer(sys.argv[1], sys.argv[2], np.array(sys.argv[3:], dtype=float))
    else:
        main()
