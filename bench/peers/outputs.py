"""Several outputs: what they gain from each other, and what sharing θ costs."""

import os
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import contender
import gpsmc
from contender import Array

FOLDER = Path(os.environ.get("GPSMC_DATA_DIR", "../shared/data")) / "outputs"


def jura() -> None:
    """Cadmium at the test sites, where nickel and zinc are known. The median is the prediction."""
    train, test = (pd.read_csv(FOLDER / f"jura_{part}.csv") for part in ("train", "test"))
    both, site = pd.concat([train, test.assign(Cd=np.nan)]), ["Xloc", "Yloc"]
    for warp in ("none", "log"):
        alone = gpsmc.fit(train[site], train.Cd, warp=warp).predict(test[site]).median()
        together = gpsmc.fit(both[site], both[["Cd", "Ni", "Zn"]], warp=warp).predict(test[site])
        errors = [np.abs(each - test.Cd).mean() for each in (alone, together.median()[:, 0])]
        print(f"Jura, warp {warp}: MAE {errors[0]:.3f} alone, {errors[1]:.3f} correlated")


def waves(rows: int, outputs: int, seed: int, sizes: Array) -> tuple[Array, Array, Array]:
    """Inputs, and unrelated functions with and without noise. `sizes` set their frequencies."""
    random = np.random.default_rng(seed)
    x = random.uniform(-1, 1, (rows, 4))
    f = np.sin(x @ random.normal(size=(4, outputs)) * sizes + random.uniform(0, 6, outputs))
    return x, f + 0.05 * random.normal(size=f.shape), f


def unrelated() -> None:
    for name, sizes in [("alike", [1, 1, 1]), ("unlike", [0.3, 1, 2])]:
        ratios = []
        for seed in range(5):
            x, y, f = waves(1100, 3, seed, np.array(sizes))
            together, apart = (
                (gpsmc.fit(x[:100], y[:100], outputs=kind).predict(x[100:]).mean() - f[100:]).std(
                    axis=0
                )
                for kind in ("correlated", "independent")
            )
            ratios.append(np.log(together / apart))
        print(f"Unrelated outputs of {name} smoothness: {np.exp(np.mean(ratios)):.2f}x the error")


def shared() -> None:
    """Six outputs against the mean for one of them, over three sets."""
    for rows in (300, 1000):
        seconds = np.zeros((7, 3))
        for seed in range(3):
            x, y, _ = waves(rows + 1000, 6, seed, np.ones(6))
            for j in range(7):
                options: dict[str, Any] = {"outputs": "shared"} if j == 6 else {}
                targets = y[:rows] if j == 6 else y[:rows, j]
                fit: Callable[[], Any] = partial(
                    gpsmc.fit, x[:rows], targets, check=False, **options
                )
                taken, gp = contender.timed(fit)
                predicting, p = contender.timed(partial(gp.predict, x[rows:]))
                seconds[j] += [taken, predicting, predicting + contender.timed(p.sd)[0]]
        fitting, means, sds = seconds[6] / seconds[:6].mean(axis=0)
        print(f"{rows} rows, six shared outputs: the fit {fitting:.2f}x one's time;", end=" ")
        print(f"1,000 means {means:.2f}x, and with their sds {sds:.2f}x")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    jura()
    unrelated()
    shared()
