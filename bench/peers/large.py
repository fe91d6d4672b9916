"""Many rows: gpsmc with no settings against GPBoost's Vecchia fit at its own defaults.

Those are a Matérn 3/2 kernel, and 20 neighbours in random order, or 40 to predict. It runs with one
length for all inputs, and with one for each. Errors are in the targets' standard deviations.
Any arguments name the data and the methods to leave out.
"""

import sys
from collections.abc import Callable, Iterator
from functools import partial

import gpboost
import numpy as np
from scipy.stats import norm

import contender
from contender import Array

Split = tuple[Array, Array, Array, Array]


def power_plant() -> Iterator[Split]:
    """Three of nine folds, since a few outliers sway the score of any one."""
    x, y = contender.read("large/power_plant.csv")
    for fold in range(3):
        held = np.arange(len(y)) % 9 == fold
        yield x[~held], y[~held], x[held], y[held]


def rough_field() -> Iterator[Split]:
    """GPBoost's own model: Matérn 3/2 of length 0.015 in the unit square, and noise of 0.1."""
    random = np.random.default_rng(1)
    x = random.random((25_000, 2))
    frequencies = random.normal(size=(2, 1000)) / np.sqrt(random.chisquare(3, 1000) / 3) / 0.015
    waves = np.cos(x @ frequencies + random.uniform(0, 2 * np.pi, 1000))
    y = waves.sum(axis=1) / np.sqrt(500) + 0.1 * random.normal(size=len(x))
    yield x[:20_000], y[:20_000], x[20_000:], y[20_000:]


def satellite() -> Iterator[Split]:
    yield *contender.read("large/satellite_train.csv"), *contender.read("large/satellite_test.csv")


def by_gpsmc(x: Array, y: Array, test_x: Array, test_y: Array) -> Array:
    contender.fit_any_size(x, y)
    return contender.score(test_x, test_y)


def by_gpboost(kernel: str, x: Array, y: Array, test_x: Array, test_y: Array) -> Array:
    model = gpboost.GPModel(gp_coords=x, cov_function=kernel, gp_approx="vecchia")
    model.fit(y=y, X=np.ones(len(y)))
    found = model.predict(gp_coords_pred=test_x, X_pred=np.ones(len(test_y)), predict_var=True)
    predicted = norm(found["mu"], np.sqrt(found["var"]))
    return np.array([predicted.logpdf(test_y), predicted.cdf(test_y), found["mu"]])


def main() -> None:
    methods: dict[str, Callable[..., Array]] = {"gpsmc": by_gpsmc}
    methods |= {kernel: partial(by_gpboost, kernel) for kernel in ["matern", "matern_ard"]}
    print("data         method     seconds    RMSE    NLPD  coverage")
    for splits in [power_plant, rough_field, satellite]:
        for name, method in methods.items():
            if {splits.__name__, name} & set(sys.argv):
                continue
            results = []
            for x, y, test_x, test_y in splits():
                pairs = [(x, x), (y, y), (test_x, x), (test_y, y)]
                scaled = [contender.standardized(*pair) for pair in pairs]
                seconds, (densities, ranks, means) = contender.timed(partial(method, *scaled))
                error = np.sqrt(np.mean((means - scaled[3]) ** 2))
                results.append(
                    [seconds, error, -densities.mean(), np.mean(abs(ranks - 0.5) < 0.475)]
                )
            seconds, error, nlpd, coverage = np.mean(results, axis=0)
            print(
                f"{splits.__name__:12} {name:10} {seconds:7.1f} {error:7.4f}"
                f" {nlpd:7.4f} {coverage:9.3f}"
            )


if __name__ == "__main__":
    main()
