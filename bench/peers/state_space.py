"""Matérn 3/2 likelihoods of 10,000 unevenly spaced points for 256 particles, on one core."""

import celerite2
import numpy as np

import contender
from contender import Array


def by_celerite(times: Array, y: Array, thetas: Array) -> list[float]:
    gp = celerite2.GaussianProcess(celerite2.terms.Matern32Term(sigma=1, rho=1))
    values = []
    for length, amplitude, noise in thetas:
        gp.kernel = celerite2.terms.Matern32Term(sigma=amplitude, rho=length, eps=1e-5)
        gp.compute(times, yerr=noise, check_sorted=False)
        values.append(gp.log_likelihood(y))
    return values


def main() -> None:
    random = np.random.default_rng(1)
    times = np.cumsum(random.uniform(0.5, 1.5, 10_000))
    y = np.sin(times / 15) + 0.2 * random.normal(size=len(times))
    thetas = np.exp(0.2 * random.normal(size=(256, 3))) * [20, 1, 0.2]
    pairs = []
    for _ in range(7):
        own, values = contender.likelihoods(times[:, None], y, thetas, state_space=True)
        rival, expected = contender.timed(lambda: by_celerite(times, y, thetas))
        np.testing.assert_allclose(values, expected, atol=0.05)
        pairs.append([own, rival])
    own, rival = np.median(pairs, axis=0)
    print(f"gpsmc {1e3 * own:.1f} ms, celerite2 {1e3 * rival:.1f} ms, speed-up {rival / own:.1f}")


if __name__ == "__main__":
    main()
