"""A fit with max_rows, against refitting and against a point estimate on the same window."""

import resource
import sys
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import contender
import gpsmc
from contender import Array

ROWS = 300
Learner = Callable[[int], tuple[float, float]]  # takes row i; gives the mean and sd of the next


def plant(rows: int, change: int) -> tuple[Array, Array]:
    """The acceleration of a pendulum with friction, whose payload doubles at the row `change`.

    The inputs are its angle, its speed and the torque. Each wanders, as they do in a trajectory.
    """
    random = np.random.default_rng(0)
    memory = 0.9 ** np.arange(60)
    x = np.column_stack([np.convolve(random.normal(size=rows), memory)[:rows] for _ in range(3)])
    x *= np.array([1.0, 2.0, 5.0]) / np.linalg.norm(memory)
    angle, speed, torque = x.T
    friction = 1.5 * np.tanh(speed / 0.8) + 0.3 * speed * np.abs(speed)
    payload = np.where(np.arange(rows) < change, 1, 2)
    return x, (torque - friction) / payload - 9.81 * np.sin(angle) + 0.1 * random.normal(size=rows)


def fresh_fit(x: Array, y: Array, end: int) -> Any:
    return gpsmc.fit(x[end - ROWS : end], y[end - ROWS : end], check=False)


def moments(gp: Any, point: Array) -> tuple[float, float]:
    p = gp.predict(point)
    return p.mean()[0], p.sd()[0]


def by_budget(x: Array, y: Array) -> Learner:
    gp = gpsmc.fit(x[:ROWS], y[:ROWS], max_rows=ROWS, check=False)

    def take(i: int) -> tuple[float, float]:
        gp.update(x[i], y[i])
        return moments(gp, x[i + 1])

    return take


def by_refitting(x: Array, y: Array) -> Learner:
    return lambda i: moments(fresh_fit(x, y, i + 1), x[i + 1])


def by_gpytorch(x: Array, y: Array) -> Learner:
    """The same kernel. After a full fit, each row gets one step of Adam from where it stands."""
    import torch  # not before it is needed, since `endurance` measures the process's memory

    vars(torch.jit).setdefault("script", lambda function: function)  # as in whole_job.py
    import gpytorch

    level, unit = y[:ROWS].mean(), y[:ROWS].std()
    inputs = torch.tensor((x - x[:ROWS].mean(axis=0)) / x[:ROWS].std(axis=0))
    targets = torch.tensor((y - level) / unit)

    class Gp(gpytorch.models.ExactGP):  # type: ignore[misc]
        def __init__(self) -> None:
            floor = gpytorch.constraints.GreaterThan(1e-6)
            noise = gpytorch.likelihoods.GaussianLikelihood(noise_constraint=floor)
            super().__init__(inputs[:ROWS], targets[:ROWS], noise)
            self.mean = gpytorch.means.ConstantMean()
            self.kernel = gpytorch.kernels.ScaleKernel(
                gpytorch.kernels.MaternKernel(2.5, ard_num_dims=3)
            )

        def forward(self, points: Any) -> Any:
            return gpytorch.distributions.MultivariateNormal(self.mean(points), self.kernel(points))

    gp = Gp().double()
    evidence = gpytorch.mlls.ExactMarginalLogLikelihood(gp.likelihood, gp)

    def loss() -> Any:
        gp.zero_grad()
        value = -evidence(gp(*gp.train_inputs), gp.train_targets)
        value.backward()
        return value

    torch.optim.LBFGS(gp.parameters(), max_iter=100, line_search_fn="strong_wolfe").step(loss)
    adam = torch.optim.Adam(gp.parameters(), lr=0.1)

    def take(i: int) -> tuple[float, float]:
        gp.train()
        gp.set_train_data(inputs[i + 1 - ROWS : i + 1], targets[i + 1 - ROWS : i + 1])
        adam.step(loss)
        gp.eval()
        with torch.no_grad():
            p = gp.likelihood(gp(inputs[i + 1 : i + 2]))
        return level + unit * float(p.mean), unit * float(p.stddev)

    return take


def race() -> None:
    """The scores are for the rows before the change, while the window has it, and after."""
    change, end = 2 * ROWS, 4 * ROWS
    x, y = plant(end + 1, change)
    for name, start in [
        ("max_rows", by_budget),
        ("refit", by_refitting),
        ("GPyTorch", by_gpytorch),
    ]:
        take = start(x, y)
        steps = [contender.timed(partial(take, i)) for i in range(ROWS, end)]
        mean, sd = np.array([found for _, found in steps]).T
        errors = y[ROWS + 1 :] - mean
        print(f"{name:9}{1e3 * np.mean([seconds for seconds, _ in steps]):6.1f} ms a row", end="")
        for part, rows in [
            ("before", slice(0, ROWS - 1)),
            ("during", slice(ROWS - 1, 2 * ROWS - 1)),
            ("after", slice(2 * ROWS - 1, None)),
        ]:
            covered = 100 * np.mean(np.abs(errors[rows]) < 1.96 * sd[rows])
            print(f"; {part} {np.sqrt(np.mean(errors[rows] ** 2)):.3f}, {covered:.0f}%", end="")
        print()


def endurance(updates: int = 100_000) -> None:
    """A fresh fit is timed after every 200 updates, so that both meet the same machine."""
    x, y = plant(ROWS + updates, ROWS + updates)
    gp = gpsmc.fit(x[:ROWS], y[:ROWS], max_rows=ROWS, check=False)
    seconds, fresh, behind = np.zeros(updates), np.zeros(updates // 200), 0
    for k, i in enumerate(range(ROWS, ROWS + updates)):
        seconds[k] = contender.timed(partial(gp.update, x[i], y[i]))[0]
        behind += gp.is_behind()
        if k % 200 == 199:
            fresh[k // 200], refit = contender.timed(partial(fresh_fit, x, y, i + 1))
        if k + 1 in (2_000, updates):
            recent = seconds[k - 1999 : k + 1].mean() / fresh[k // 200 - 9 : k // 200 + 1].mean()
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            print(f"after {k + 1:6} updates: the last 2,000 took {recent:.3f} fits; {peak:.0f} MB")
    mean, tail = seconds.mean() / fresh.mean(), np.quantile(seconds, 0.999) / fresh.mean()
    print(f"A fit takes {1e3 * fresh.mean():.0f} ms; an update 1/{1 / mean:.1f} of that", end="")
    print(f", and at the 99.9th percentile 1/{1 / tail:.1f}. Behind after {behind} updates.")
    own, other = gp.predict(x[:1000]), refit.predict(x[:1000])
    shift = np.sqrt(np.mean(((own.mean() - other.mean()) / other.sd()) ** 2))
    print(f"Beside a fresh fit, the means differ by {shift:.2f} sds", end="")
    print(f", and the evidence by {gp.log_evidence() - refit.log_evidence():.2g} nats")


def main() -> None:
    warnings.simplefilter("ignore")
    jobs: dict[str, Callable[[], None]] = {"endurance": endurance, "race": race}
    for name in sys.argv[1:] or jobs:  # the peak of memory is the process's, so that job is first
        jobs[name]()


if __name__ == "__main__":
    main()
