"""The optimizer against BoTorch, Optuna and random search, at equal numbers of evaluations.

Arguments, if any, name the contenders. Times are the process's CPU seconds on one thread. The
rivals' runs are kept in the folder GPSMC_RACE_CACHE, if that is set.
"""

import json
import os
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ["PATH"] += os.pathsep + str(Path(sys.executable).parent)  # BoTorch looks for ninja

import numpy as np

from objectives import HELD_OUT, PLAIN, SPECIAL, Array, Problem

SEEDS = range(10)
FLOOR = 1e-4

Measure = Callable[[Array], Array]


def best_reading(points: Array, y: Array) -> Array:
    """The feasible point with the least objective; or else the least infeasible."""
    return np.array(points[np.lexsort((y[:, 0], np.maximum(y[:, 1:], 0).sum(axis=1)))[0]])


def run_gpsmc(problem: Problem, measure: Measure, seed: int) -> Array:
    import gpsmc

    optimizer = gpsmc.Optimizer(problem.bounds, constraints=problem.constraints, seed=seed)
    told = 0
    while told < problem.budget:
        # In batches, the first is as large as BoTorch's.
        first = told == 0 and problem.batch > 1
        points = optimizer.ask(2 * len(problem.bounds) + 1 if first else problem.batch)
        optimizer.tell(points, measure(points))
        told += len(points)
    return np.array(optimizer.best().x)


def run_botorch(problem: Problem, measure: Measure, seed: int) -> Array:
    """The default model from 2d + 1 Sobol points, with the search of BoTorch's tutorials."""
    import torch

    vars(torch.jit).setdefault("script", lambda f: f)
    from botorch import acquisition, fit_gpytorch_mll
    from botorch.acquisition import analytic
    from botorch.models import SingleTaskGP
    from botorch.optim import optimize_acqf
    from gpytorch.mlls import ExactMarginalLogLikelihood

    torch.manual_seed(seed)
    lower, upper = np.array(problem.bounds).T
    d = len(lower)
    cube = torch.tensor([[0.0] * d, [1.0] * d], dtype=torch.double)
    limits = {1 + j: (0.0, None) for j in range(problem.constraints)}  # on the negated values

    def negated(u: Any) -> Any:
        return torch.tensor(-measure(lower + (upper - lower) * u.numpy()))

    def fitted(u: Any, y: Any) -> Any:
        model = SingleTaskGP(u, y)
        fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
        return model

    def criterion(model: Any, u: Any, y: Any) -> Any:
        feasible = y[(y[:, 1:] >= 0).all(dim=1), 0]
        if len(feasible) == 0:
            return analytic.LogProbabilityOfFeasibility(model, limits)
        if limits:
            return analytic.LogConstrainedExpectedImprovement(model, feasible.max(), 0, limits)
        if problem.noise:
            return acquisition.qLogNoisyExpectedImprovement(model, u)
        if problem.batch > 1:
            return acquisition.qLogExpectedImprovement(model, y.max())
        return acquisition.LogExpectedImprovement(model, y.max())

    u = torch.quasirandom.SobolEngine(d, scramble=True, seed=seed).draw(2 * d + 1).double()
    y = negated(u)
    while len(u) < problem.budget:
        new, _ = optimize_acqf(
            criterion(fitted(u, y), u, y), cube, q=problem.batch, num_restarts=10, raw_samples=512
        )
        u, y = torch.cat([u, new]), torch.cat([y, negated(new)])
    if problem.noise:
        y = fitted(u, y).posterior(u).mean.detach()
    return best_reading(lower + (upper - lower) * u.numpy(), -y.numpy())


def run_optuna(problem: Problem, measure: Measure, seed: int) -> Array:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    limits = (lambda trial: trial.user_attrs["limits"]) if problem.constraints else None
    sampler = optuna.samplers.TPESampler(seed=seed, constraints_func=limits)
    study = optuna.create_study(sampler=sampler)
    points: list[list[float]] = []
    results: list[Array] = []
    while len(points) < problem.budget:
        trials = [study.ask() for _ in range(min(problem.batch, problem.budget - len(points)))]
        asked = [
            [trial.suggest_float(f"x{i}", *ends) for i, ends in enumerate(problem.bounds)]
            for trial in trials
        ]
        for trial, y in zip(trials, measure(np.array(asked)), strict=True):
            trial.set_user_attr("limits", list(y[1:]))
            study.tell(trial, y[0])
            results.append(y)
        points += asked
    return best_reading(np.array(points), np.array(results))


def run_random(problem: Problem, measure: Measure, seed: int) -> Array:
    lower, upper = np.array(problem.bounds).T
    points = np.random.default_rng([seed, 1]).uniform(lower, upper, (problem.budget, len(lower)))
    return best_reading(points, measure(points))


RUNS = {"gpsmc": run_gpsmc, "botorch": run_botorch, "optuna": run_optuna, "random": run_random}


def one_run(contender: str, problem: Problem, seed: int) -> list[float]:
    """The true regret of the point that it recommends, and the seconds. Infeasible counts as 10."""
    noise = np.random.default_rng(seed)

    def measure(points: Array) -> Array:
        values = problem.values(points)
        return values + problem.noise * noise.normal(size=values.shape)

    start = time.process_time()
    x = RUNS[contender](problem, measure, seed)
    seconds = time.process_time() - start
    objective, *limits = problem.values(x[None])[0]
    return [max(objective - problem.least, FLOOR) if max([0, *limits]) <= 0 else 10, seconds]


def kept_run(contender: str, name: str, problem: Problem, seed: int) -> list[float]:
    folder = os.environ.get("GPSMC_RACE_CACHE")
    if folder is None or contender == "gpsmc":
        return one_run(contender, problem, seed)
    file = Path(folder) / f"{contender} {name} {problem.budget} {seed}.json"
    if not file.exists():
        file.write_text(json.dumps(one_run(contender, problem, seed)))
    return list(json.loads(file.read_text()))


def race(problems: dict[str, Problem], contenders: list[str]) -> None:
    """Prints geometric means over the seeds, and compares the first two contenders."""
    ratios = []
    for name, problem in problems.items():
        logs = np.log([[kept_run(each, name, problem, s) for s in SEEDS] for each in contenders])
        means = np.exp(logs.mean(axis=1))
        line = f"{name:22} {problem.budget:3}"
        for each, (regret, seconds) in zip(contenders, means, strict=True):
            line += f" | {each} {regret:8.3g} in {seconds:6.3f} s"
        if len(contenders) > 1:
            ratios.append(means[0] / means[1])
            error = np.sqrt(logs[:2, :, 0].var(axis=1, ddof=1).sum() / len(SEEDS))
            line += f" | {ratios[-1][0]:.2g}x the regret (se of its log {error:.2f})"
            line += f", {1 / ratios[-1][1]:.0f}x as fast"
        print(line)
    if ratios:
        regret, seconds = np.exp(np.log(ratios).mean(axis=0))
        print(f"Geometric mean: {regret:.2f}x the regret, {1 / seconds:.0f}x as fast\n")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    chosen = sys.argv[1:] or list(RUNS)
    for each in chosen:  # so that no timed run pays for an import
        one_run(each, Problem(lambda x: float(x @ x), [(-1, 2)], 0, 5), 0)
    for group in (PLAIN, HELD_OUT, SPECIAL):
        race(group, chosen)
