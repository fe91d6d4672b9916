"""A fit, and the means and sds of all test rows, against the point estimates of two libraries."""

import sys
import time
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pylibkriging
import torch

import contender
import gpsmc
from contender import Array

# This PyTorch has dropped a decorator that GPyTorch puts on its iterative solvers, not used here.
vars(torch.jit).setdefault("script", lambda function: function)
import gpytorch  # noqa: E402

Method = Callable[[Array, Array, Array], tuple[Array, Array]]

BLOCK = 256  # of queries, so that GPyTorch forms no large joint covariance


def by_gpsmc(x: Array, y: Array, queries: Array) -> tuple[Array, Array]:
    """Everything but the kernel is the default, so the time includes the checks of the model."""
    prediction = gpsmc.fit(x, y, "se").predict(queries)
    return prediction.mean(), prediction.sd()


def by_libkriging(x: Array, y: Array, queries: Array) -> tuple[Array, Array]:
    """Its own BFGS and starting point, with the variance profiled out."""
    model = pylibkriging.Kriging(y, x, "gauss", regmodel="none", noise="nugget")
    mean, sd, *_ = model.predict(queries, True, False, False)
    return mean.ravel(), sd.ravel()


class ExactModel(gpytorch.models.ExactGP):  # type: ignore[misc]
    def __init__(self, x: torch.Tensor, y: torch.Tensor) -> None:
        def on_logs() -> gpytorch.constraints.Positive:
            return gpytorch.constraints.Positive(torch.exp, torch.log)

        super().__init__(x, y, gpytorch.likelihoods.GaussianLikelihood(noise_constraint=on_logs()))
        lengths = gpytorch.kernels.RBFKernel(x.shape[1], lengthscale_constraint=on_logs())
        self.kernel = gpytorch.kernels.ScaleKernel(lengths, outputscale_constraint=on_logs())

    def forward(self, x: torch.Tensor) -> gpytorch.distributions.MultivariateNormal:
        return gpytorch.distributions.MultivariateNormal(x.new_zeros(len(x)), self.kernel(x))


def by_gpytorch(precision: torch.dtype, x: Array, y: Array, queries: Array) -> tuple[Array, Array]:
    """L-BFGS on exact gradients, the faster way at these sizes than Adam and iterative solves."""
    inputs, targets, asked = (torch.tensor(a, dtype=precision) for a in (x, y, queries))
    model = ExactModel(inputs, targets).to(precision)
    model.kernel.base_kernel.lengthscale = x.shape[1] ** 0.5
    model.kernel.outputscale = y.var()
    model.likelihood.noise = y.var() / 20
    objective = gpytorch.mlls.ExactMarginalLogLikelihood(model.likelihood, model)
    optimizer = torch.optim.LBFGS(
        model.parameters(),
        max_iter=200,
        tolerance_change=1e-3 / len(y),
        line_search_fn="strong_wolfe",
    )

    def loss() -> torch.Tensor:
        optimizer.zero_grad()
        value = -objective(model(inputs), targets)
        value.backward()
        return value

    with gpytorch.settings.fast_computations(False, False, False):
        optimizer.step(loss)
        model.eval()
        # This keeps the factor's inverse between blocks. With the setting above it is exact.
        with torch.no_grad(), gpytorch.settings.fast_pred_var():
            blocks = [model.likelihood(model(block)) for block in asked.split(BLOCK)]
            means = torch.cat([block.mean for block in blocks])
            sds = torch.cat([block.stddev for block in blocks])
    return means.double().numpy(), sds.double().numpy()


METHODS: dict[str, Method] = {
    "gpsmc": by_gpsmc,
    "GPyTorch, single": partial(by_gpytorch, torch.float32),
    "GPyTorch, double": partial(by_gpytorch, torch.float64),
    "libKriging": by_libkriging,
}


def split(name: str, rows: int, seed: int) -> tuple[Array, Array, Array, Array]:
    """Training and test rows, with the inputs standardized and y centred, as the peers need."""
    paths = {
        "SARCOS": "sarcos/train_part.csv",
        "concrete": "regression/concrete.csv",
        "one input": "large/power_plant.csv",  # its output against the air's temperature
    }
    x, y = contender.read(paths[name])
    x = x[:, :1] if name == "one input" else x
    order = np.random.default_rng(seed).permutation(len(y))
    seen, unseen = order[:rows], order[rows:][:4449]
    test_x, test_y = (
        contender.read("sarcos/test.csv") if name == "SARCOS" else (x[unseen], y[unseen])
    )
    x, y = x[seen], y[seen]
    scaled = partial(contender.standardized, by=x)
    return scaled(x), y - y.mean(), scaled(test_x), test_y - y.mean()


def race(name: str, rows: int, subsets: int, subsets_for_slow_peers: int) -> None:
    """Every method is scored as a normal distribution, by its means and sds alone."""
    results: dict[str, list[tuple[float, float]]] = {method: [] for method in METHODS}
    for seed in range(subsets):
        x, y, test_x, test_y = split(name, rows, seed)
        # libKriging's nugget cannot take repeated inputs, which the other sets have.
        entrants = 2 if seed >= subsets_for_slow_peers else 4 if name == "SARCOS" else 3
        for method, run in list(METHODS.items())[:entrants]:
            time.sleep(0.2)  # the last one's threads spin for a while
            try:
                seconds, (mean, sd) = contender.timed(partial(run, x, y, test_x))
                density = float(contender.normal_log_density(test_y, mean, sd**2).mean())
            except RuntimeError:  # a factorization failed
                seconds = density = np.nan
            results[method].append((seconds, density))
    for method, pairs in results.items():
        worked = ~np.isnan(np.reshape(pairs, (-1, 2))[:, 1])
        if not worked.any():
            continue
        seconds, density = np.array(pairs)[worked].mean(axis=0)
        own_seconds, own = np.array(results["gpsmc"])[: len(pairs)][worked].mean(axis=0)
        print(
            f"{name:10}{rows:5}  {method:17}{seconds:8.3f} s, log density {density:7.3f} on",
            f"{worked.sum()} of {len(pairs)} subsets; gpsmc is {seconds / own_seconds:.1f}x as",
            f"fast, and {own - density:+.3f} nats",
        )


def main() -> None:
    warnings.simplefilter("ignore")
    for run in METHODS.values():  # first calls are slow
        run(*split("SARCOS", 128, 0)[:3])
    jobs = [
        ("SARCOS", 256, 30, 30),
        ("SARCOS", 1024, 10, 3),
        ("SARCOS", 2048, 4, 1),
        ("concrete", 800, 6, 6),
        ("one input", 1024, 6, 6),
    ]
    for place in map(int, sys.argv[1:] or range(len(jobs))):
        race(*jobs[place])


if __name__ == "__main__":
    main()
