"""Means and sds from a fit of 300 rows, against scikit-learn's from a single θ."""

import time
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, Matern, WhiteKernel

import contender
import gpsmc
from contender import Array

ROWS = 300


def median_seconds(work: Callable[[], object], repeats: int) -> float:
    time.sleep(0.2)  # the last one's threads spin for a while
    return float(np.median([contender.timed(work)[0] for _ in range(repeats)]))


def ask(gp: gpsmc.Fit, queries: Array) -> tuple[Array, Array]:
    prediction = gp.predict(queries)
    return prediction.mean(), prediction.sd()


def race(x: Array, y: Array, kernel: str, seed: int) -> list[float]:
    """Seconds for one query and for 1,000 on each side, and for the first; then the particles."""
    order = np.random.default_rng(seed).permutation(len(y))
    seen, queries = order[:ROWS], x[np.resize(order[ROWS:], 1000)]
    time.sleep(0.2)
    gp = gpsmc.fit(x[seen], y[seen], kernel)
    first, _ = contender.timed(partial(ask, gp, queries[:1]))
    cloud = gp.particles()
    theta = dict(zip(cloud.names, cloud.weights @ cloud.values, strict=True))
    lengths = [value for name, value in theta.items() if name.startswith("kernel.length")]
    shape = RBF(lengths) if kernel == "se" else Matern(lengths, nu=2.5)
    same = ConstantKernel(theta["kernel.amplitude"] ** 2) * shape + WhiteKernel(
        theta["noise.sd"] ** 2
    )
    peer = GaussianProcessRegressor(same, optimizer=None).fit(x[seen], y[seen] - y[seen].mean())
    return [
        median_seconds(partial(ask, gp, queries[:1]), 300),
        median_seconds(partial(peer.predict, queries[:1], return_std=True), 300),
        median_seconds(partial(ask, gp, queries), 20),
        median_seconds(partial(peer.predict, queries, return_std=True), 20),
        first,
        len(gp.predicting_particles().weights),
    ]


def main() -> None:
    warnings.simplefilter("ignore")
    plant_x, plant_y = contender.read("large/power_plant.csv")
    sets = {
        "SARCOS": contender.read("sarcos/train_part.csv"),
        "concrete": contender.read("regression/concrete.csv"),
        "one input": (plant_x[:, :1], plant_y),
    }
    for name, (x, y) in sets.items():
        for kernel in ("se", "matern52"):
            means = np.mean([race(x, y, kernel, seed) for seed in range(4)], axis=0)
            one, peer_one, many, peer_many, first = 1e3 * means[:5]
            print(
                f"{name:10}{kernel:9} one: {one:.3f} ms, {one / peer_one:.2f}x the peer's time;",
                f"1,000: {many:.1f} ms, {many / peer_many:.2f}x; the first: {first:.2f} ms;",
                f"{means[5]:.1f} particles",
            )


if __name__ == "__main__":
    main()
