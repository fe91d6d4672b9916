"""10% gross outliers, or none: RobustNoise against BoTorch's relevance pursuit.

Each error in f is given as a multiple of the plain model's on the clean rows alone.
"""

import sys
import warnings
from functools import partial

import numpy as np
import torch

import contender
from contender import Array

# This PyTorch has dropped a decorator that GPyTorch puts on its iterative solvers, not used here.
vars(torch.jit).setdefault("script", lambda function: function)
import botorch  # noqa: E402
import gpytorch  # noqa: E402
from botorch.models.robust_relevance_pursuit_model import (  # noqa: E402
    RobustRelevancePursuitSingleTaskGP,
)


def truth(x: Array) -> Array:
    """A sine, or Friedman's function."""
    if x.shape[1] == 1:
        return np.sin(10 * x[:, 0])
    a, b, c, d, e = x.T
    return np.asarray(2 * np.sin(np.pi * a * b) + 4 * (c - 0.5) ** 2 + d + e / 2)


def pursuit(x: Array, y: Array, queries: Array) -> tuple[float, Array]:
    model = RobustRelevancePursuitSingleTaskGP(torch.tensor(x), torch.tensor(y[:, None]))
    likelihood = gpytorch.ExactMarginalLogLikelihood(model.likelihood, model)
    seconds, _ = contender.timed(partial(botorch.fit_gpytorch_mll, likelihood))
    with torch.no_grad():
        return seconds, model.posterior(torch.tensor(queries)).mean.numpy().ravel()


def one_set(rows: int, inputs: int, wild: int, seed: int) -> list[float]:
    """Four errors and two times. Outliers are 15 to 60 noise sds out, in odd sets all upward."""
    random = np.random.default_rng(seed)
    x, queries = random.random((rows, inputs)), random.random((500, inputs))
    y = truth(x) + 0.1 * random.normal(size=rows)
    y[:wild] += random.uniform(1.5, 6, wild) * random.choice([1, 1 if seed % 2 else -1], wild)

    contender.fit_by_default(x[wild:], y[wild:])
    means = [contender.means(queries)]
    contender.fit_by_default(x, y)
    means.append(contender.means(queries))
    own_seconds = contender.fit_with_noise(x, y, robust=True)
    means.append(contender.means(queries))
    rival_seconds, rival = pursuit(x, y, queries)
    errors = [float(np.linalg.norm(mean - truth(queries))) for mean in [*means, rival]]
    return [*errors, own_seconds, rival_seconds]


def main() -> None:
    warnings.simplefilter("ignore")
    sets = int(sys.argv[1]) if len(sys.argv) > 1 else 20
    print("inputs  outliers  plain  robust  BoTorch  median seconds: robust  BoTorch")
    for rows, inputs in [(100, 1), (120, 5)]:
        for wild in [rows // 10, 0]:
            results = np.array([one_set(rows, inputs, wild, seed) for seed in range(sets)])
            plain, own, rival = results[:, 1:4].mean(axis=0) / results[:, 0].mean()
            own_seconds, rival_seconds = np.median(results[:, 4:], axis=0)
            print(
                f"{inputs:6} {wild:9} {plain:6.2f} {own:7.2f} {rival:8.2f}"
                f" {own_seconds:23.3f} {rival_seconds:8.2f}"
            )


if __name__ == "__main__":
    main()
