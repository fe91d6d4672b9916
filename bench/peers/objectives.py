"""Standard test functions for optimizers, and the problems that the race makes of them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Problem:
    """`f` returns the objective, and then any constraints, which hold where they are at most 0."""

    f: Callable[[Array], float | list[float]]
    bounds: list[tuple[float, float]]
    least: float
    budget: int
    noise: float = 0
    constraints: int = 0
    batch: int = 1

    def values(self, points: Array) -> Array:
        return np.array([np.atleast_1d(self.f(x)) for x in points])


def branin(x: Array) -> float:
    valley = x[1] - 5.1 / (4 * np.pi**2) * x[0] ** 2 + 5 / np.pi * x[0] - 6
    return float(valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(x[0]) + 10)


def camel(x: Array) -> float:
    a, b = x
    return float((4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + (4 * b**2 - 4) * b**2)


def goldstein_price(x: Array) -> float:
    a, b = x
    first = 1 + (a + b + 1) ** 2 * (19 - 14 * a + 3 * a**2 - 14 * b + 6 * a * b + 3 * b**2)
    second = 18 - 32 * a + 12 * a**2 + 48 * b - 36 * a * b + 27 * b**2
    return float(first * (30 + (2 * a - 3 * b) ** 2 * second))


def wells(x: Array, widths: list[list[float]], centres: list[list[int]]) -> float:
    distances = (np.array(widths) * (x - 1e-4 * np.array(centres)) ** 2).sum(axis=1)
    return float(-np.array([1, 1.2, 3, 3.2]) @ np.exp(-distances))


def hartmann3(x: Array) -> float:
    centres = [[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381, 5743, 8828]]
    return wells(x, [[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]], centres)


def hartmann6(x: Array) -> float:
    widths = [
        [10, 3, 17, 3.5, 1.7, 8],
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
    ]
    centres = [
        [1312, 1696, 5569, 124, 8283, 5886],
        [2329, 4135, 8307, 3736, 1004, 9991],
        [2348, 1451, 3522, 2883, 3047, 6650],
        [4047, 8828, 8732, 5743, 1091, 381],
    ]
    return wells(x, widths, centres)


def rosenbrock(x: Array) -> float:
    return float((100 * (x[1:] - x[:-1] ** 2) ** 2 + (x[:-1] - 1) ** 2).sum())


def ackley(x: Array) -> float:
    funnel = 20 * np.exp(-0.2 * np.sqrt((x**2).mean()))
    return float(20 + np.e - funnel - np.exp(np.cos(2 * np.pi * x).mean()))


def levy(x: Array) -> float:
    w = 1 + (x - 1) / 4
    inner = (w[:-1] - 1) ** 2 * (1 + 10 * np.sin(np.pi * w[:-1] + 1) ** 2)
    last = (w[-1] - 1) ** 2 * (1 + np.sin(2 * np.pi * w[-1]) ** 2)
    return float(np.sin(np.pi * w[0]) ** 2 + inner.sum() + last)


def styblinski_tang(x: Array) -> float:
    return float((x**4 - 16 * x**2 + 5 * x).sum() / 2)


def griewank(x: Array) -> float:
    return float((x**2).sum() / 4000 - np.cos(x / np.sqrt(np.arange(1, len(x) + 1))).prod() + 1)


def beale(x: Array) -> float:
    return float(
        ((np.array([1.5, 2.25, 2.625]) - x[0] + x[0] * x[1] ** np.arange(1, 4)) ** 2).sum()
    )


def rastrigin(x: Array) -> float:
    return float((x**2 - 10 * np.cos(2 * np.pi * x) + 10).sum())


def michalewicz(x: Array) -> float:
    return float(-(np.sin(x) * np.sin(np.arange(1, len(x) + 1) * x**2 / np.pi) ** 20).sum())


def dixon_price(x: Array) -> float:
    return float(
        (x[0] - 1) ** 2 + (np.arange(2, len(x) + 1) * (2 * x[1:] ** 2 - x[:-1]) ** 2).sum()
    )


def trid(x: Array) -> float:
    return float(((x - 1) ** 2).sum() - x[1:] @ x[:-1])


def gramacy(x: Array) -> list[float]:
    wave = 1.5 - x[0] - 2 * x[1] - 0.5 * np.sin(2 * np.pi * (x[0] ** 2 - 2 * x[1]))
    return [x.sum(), wave, float(x @ x) - 1.5]


def gardner(x: Array) -> list[float]:
    """Under 2% of the square is feasible."""
    return [np.sin(x[0]) + x[1], np.sin(x[0]) * np.sin(x[1]) + 0.95]


# Where a minimum would lie at the centre of the usual bounds, they are shifted.
PLAIN = {
    "Branin 2": Problem(branin, [(-5, 10), (0, 15)], 0.39788736, 30),
    "Six-hump camel 2": Problem(camel, [(-3, 3), (-2, 2)], -1.03162845, 30),
    "Goldstein-Price 2": Problem(goldstein_price, [(-2, 2)] * 2, 3, 35),
    "Hartmann 3": Problem(hartmann3, [(0, 1)] * 3, -3.86277979, 35),
    "Rosenbrock 4": Problem(rosenbrock, [(-5, 10)] * 4, 0, 45),
    "Styblinski-Tang 4": Problem(styblinski_tang, [(-5, 5)] * 4, -39.1661657 * 4, 45),
    "Ackley 5": Problem(ackley, [(-20, 40)] * 5, 0, 50),
    "Hartmann 6": Problem(hartmann6, [(0, 1)] * 6, -3.32236801, 60),
    "Levy 8": Problem(levy, [(-10, 10)] * 8, 0, 60),
    "Griewank 10": Problem(griewank, [(-400, 800)] * 10, 0, 60),
}

# No default of the optimizer was chosen by these.
HELD_OUT = {
    "Beale 2": Problem(beale, [(-4.5, 4.5)] * 2, 0, 30),
    "Rastrigin 3": Problem(rastrigin, [(-4, 6)] * 3, 0, 35),
    "Michalewicz 5": Problem(michalewicz, [(0, np.pi)] * 5, -4.687658, 45),
    "Trid 6": Problem(trid, [(-36, 36)] * 6, -50, 45),
    "Branin 2 among 6": Problem(branin, [(-5, 10), (0, 15)] * 3, 0.39788736, 40),
    "Dixon-Price 7": Problem(dixon_price, [(-10, 10)] * 7, 0, 50),
}

SPECIAL = {
    "Noisy Branin 2": replace(PLAIN["Branin 2"], noise=2, budget=35),
    "Noisy Hartmann 3": replace(PLAIN["Hartmann 3"], noise=0.2),
    "Constrained Gramacy 2": Problem(gramacy, [(0, 1)] * 2, 0.59978805, 25, constraints=2),
    "Constrained Gardner 2": Problem(gardner, [(0, 6)] * 2, 0.25323590, 25, constraints=1),
    "Branin 2 by fours": replace(PLAIN["Branin 2"], batch=4, budget=33),
    "Hartmann 6 by fours": replace(PLAIN["Hartmann 6"], batch=4, budget=61),
}
