"""The whole marginalized SARCOS fit against three libraries' point estimates."""

import time
import warnings

import numpy as np
import pylibkriging
import torch
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel

import contender
from contender import Array

# This PyTorch has dropped a decorator that GPyTorch puts on its iterative solvers, not used here.
vars(torch.jit).setdefault("script", lambda function: function)
import gpytorch  # noqa: E402

PRIOR = contender.Prior((3, 3**0.5), (1.5, 3**0.5 / 2), (0.5, 0.5))


def by_scikit_learn(x: Array, y: Array) -> Array:
    kernel = ConstantKernel(y.var()) * RBF(np.full(21, 21**0.5)) + WhiteKernel(y.var() / 20)
    found = np.exp(GaussianProcessRegressor(kernel).fit(x, y).kernel_.theta)
    return np.array([*found[1:-1], found[0] ** 0.5, found[-1] ** 0.5])


def by_libkriging(x: Array, y: Array) -> Array:
    """Its own BFGS and starting point, with the variance profiled out."""
    model = pylibkriging.Kriging(y, x, "gauss", regmodel="none", noise="nugget")
    return np.array([*model.theta().ravel(), model.sigma2() ** 0.5, model.nugget() ** 0.5])


class ExactModel(gpytorch.models.ExactGP):  # type: ignore[misc]
    def __init__(self, x: torch.Tensor, y: torch.Tensor) -> None:
        def on_logs() -> gpytorch.constraints.Positive:
            return gpytorch.constraints.Positive(torch.exp, torch.log)

        super().__init__(x, y, gpytorch.likelihoods.GaussianLikelihood(noise_constraint=on_logs()))
        lengths = gpytorch.kernels.RBFKernel(ard_num_dims=21, lengthscale_constraint=on_logs())
        self.kernel = gpytorch.kernels.ScaleKernel(lengths, outputscale_constraint=on_logs())

    def forward(self, x: torch.Tensor) -> gpytorch.distributions.MultivariateNormal:
        return gpytorch.distributions.MultivariateNormal(torch.zeros(len(x)), self.kernel(x))


def by_gpytorch(x: Array, y: Array) -> Array:
    """L-BFGS on exact gradients, the faster way at these sizes than Adam and iterative solves."""
    inputs, targets = torch.tensor(x), torch.tensor(y)
    model = ExactModel(inputs, targets)
    model.kernel.base_kernel.lengthscale = 21**0.5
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
    lengths = model.kernel.base_kernel.lengthscale.detach().numpy().ravel()
    return np.array(
        [*lengths, model.kernel.outputscale.item() ** 0.5, model.likelihood.noise.item() ** 0.5]
    )


def point_log_density(theta: Array, x: Array, y: Array, test_x: Array, test_y: Array) -> Array:
    kernel = ConstantKernel(theta[-2] ** 2) * RBF(theta[:-2]) + WhiteKernel(theta[-1] ** 2)
    mean, sd = (
        GaussianProcessRegressor(kernel, optimizer=None).fit(x, y).predict(test_x, return_std=True)
    )
    return contender.normal_log_density(test_y, mean, sd**2)


def main() -> None:
    warnings.simplefilter("ignore")
    torch.set_default_dtype(torch.float64)
    all_x, all_y = contender.read("sarcos/train_part.csv")
    test_x, test_y = contender.read("sarcos/test.csv")
    test_x, test_y = contender.standardized(test_x, all_x), test_y - all_y.mean()
    all_x, all_y = contender.standardized(all_x, all_x), all_y - all_y.mean()
    trivial = contender.normal_log_density(test_y, 0, float(all_y.var())).mean()
    first_call, _ = contender.timed(lambda: by_gpytorch(all_x[:30], all_y[:30]))
    print(f"GPyTorch's first call: {first_call:.1f} s")

    print("    m  method                 seconds    MSLL")
    # How many subsets each gets: the slower peers get fewer of the large ones.
    plans = {256: (20, 20, 3), 1024: (10, 3, 0), 2048: (4, 2, 0)}
    for m in plans:
        results: dict[str, list[tuple[float, float]]] = {}
        for seed in range(plans[m][0]):
            rows = np.random.default_rng(seed).permutation(len(all_y))[:m]
            x, y = all_x[rows], all_y[rows]
            time.sleep(0.5)  # the last peer's threads spin for a while
            seconds = contender.fit(x, y, PRIOR, seed)
            msll = trivial - contender.score(test_x, test_y)[0].mean()
            results.setdefault("gpsmc", []).append((seconds, msll))
            peers = [by_gpytorch, by_libkriging, by_scikit_learn]
            for peer in [p for p, subsets in zip(peers, plans[m], strict=True) if seed < subsets]:
                time.sleep(0.5)
                seconds, theta = contender.timed(lambda: peer(x, y))  # noqa: B023
                msll = trivial - point_log_density(theta, x, y, test_x, test_y).mean()
                results.setdefault(peer.__name__[3:], []).append((seconds, msll))
        for name, pairs in results.items():
            seconds, msll = np.mean(pairs, axis=0)
            own_seconds, own_msll = np.mean(results["gpsmc"][: len(pairs)], axis=0)
            print(
                f"{m:5}  {name:20} {seconds:9.3f} {msll:7.3f}  on {len(pairs)} subsets,",
                f"where gpsmc is {seconds / own_seconds:.1f}x as fast, with {own_msll:.3f}",
            )


if __name__ == "__main__":
    main()
