"""What an operator chooses a detector by: false alarms, and the changes found and how soon.

CUSUM and PELT are each set twice, to the most sensitive threshold that gives no more false changes
than gpsmc's `sensor` preset: on normal noise alone, which is their best case, and on all the kinds.
"""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

import numpy as np
import ruptures
from numpy.random import Generator
from scipy.signal import lfilter

import contender
from contender import Array

Finder = Callable[[Array], list[int]]
Item = TypeVar("Item")
Result = TypeVar("Result")

ROWS, SERIES = 2500, 8  # of each stationary kind
BEFORE, AFTER, TRIALS = 300, 100, 40  # of each kind of change
WARM_UP = 200


def cycle(random: Generator, count: int, period: int, noise: float) -> Array:
    wave = np.sin(2 * np.pi * (np.arange(count) / period + random.random()))
    return np.asarray(wave + noise * random.normal(size=count))


STATIONARY: dict[str, Callable[[Generator, int], Array]] = {
    "normal": lambda r, n: r.normal(size=n),
    "rounded": lambda r, n: np.round(r.uniform(20, 21) + 0.4 * r.normal(size=n)),
    "two-valued": lambda r, n: (r.random(n) < r.uniform(0.1, 0.5)).astype(np.float64),
    "counts": lambda r, n: r.poisson(np.exp(r.uniform(-1, 2)), n).astype(np.float64),
    "heavy-tailed": lambda r, n: r.standard_t(3, n),
    "correlated": lambda r, n: lfilter([1], [1, -0.9], r.normal(size=n + 99))[99:],
    "cyclic": lambda r, n: cycle(r, n, int(r.choice([24, 48, 96])), 0.1),
}


def changed(kind: str, size: float, trial: int) -> Array:
    """Sizes are in noise sds. A ramp rises by its size over all the samples after its start."""
    random = np.random.default_rng([1, trial])
    values = random.normal(size=BEFORE + AFTER)
    sign = (-1) ** trial
    if kind == "variance":
        values[BEFORE:] *= size
    elif kind == "ramp":
        values[BEFORE:] += sign * size * np.arange(1, AFTER + 1) / AFTER
    else:
        values[BEFORE:] += sign * size
    if kind == "step on a cycle":  # whose swing, from trough to crest, is 20 sds
        values += 10 * cycle(random, BEFORE + AFTER, [24, 48, 96][trial % 3], 0)
    return values


def standardized(values: Array) -> Array:
    return contender.standardized(values, values[:WARM_UP])


def cusum(values: Array, threshold: float) -> list[int]:
    """Page's sums for a shift of one sd either way and for a doubled sd. An alarm restarts them."""
    z = standardized(values)
    gains = np.array([z - 0.5, -z - 0.5, 3 * z**2 / 8 - np.log(2)])
    alarms, start = [], WARM_UP
    while start < len(z):
        walks = np.cumsum(gains[:, start:], axis=1)
        sums = walks - np.minimum(np.minimum.accumulate(walks, axis=1), 0)
        over = np.flatnonzero(sums.max(axis=0) > threshold)
        if len(over) == 0:
            break
        alarms.append(start + int(over[0]))
        start = alarms[-1] + 1
    return alarms


def pelt(values: Array, threshold: float, kernel: str) -> list[int]:
    """The linear kernel sees the mean alone, and the Gaussian one the whole distribution."""
    search = ruptures.KernelCPD(kernel, params={"gamma": 0.25} if kernel == "rbf" else None)
    return list(search.fit_predict(standardized(values), pen=threshold)[:-1])


def on_two_threads(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(work, items))


def least_threshold(
    rival: Callable[[Array, float], list[int]], series: list[Array], allowed: int
) -> float:
    low, high = 1.0, 1000.0
    while high / low > 1.03:
        middle = (low * high) ** 0.5
        fits = sum(len(rival(values, middle)) for values in series) <= allowed
        low, high = (low, middle) if fits else (middle, high)
    return high


def share_and_delay(results: list[list[int]]) -> str:
    delays = [
        min(late) - BEFORE for alarms in results if (late := [a for a in alarms if a >= BEFORE])
    ]
    return f"{len(delays) / TRIALS:4.0%} {f'{np.median(delays):3.0f}' if delays else '  -'}"


def found_and_placed(results: list[list[int]]) -> str:
    found = np.mean([any(c >= BEFORE - 10 for c in changes) for changes in results])
    placed = np.mean([any(abs(c - BEFORE) <= 2 for c in changes) for changes in results])
    return f"{found:4.0%} {placed:4.0%}"


def main() -> None:
    series = {
        kind: [make(np.random.default_rng([0, k, i]), ROWS) for i in range(SERIES)]
        for k, (kind, make) in enumerate(STATIONARY.items())
    }
    print(f"False changes in {SERIES} series of {ROWS} rows")
    print(
        f"{'':14}", *(f"{p + m:>17}" for p in ["recorded", "sensor"] for m in [", file", ", live"])
    )
    false: dict[str, list[int]] = {}
    for kind, all_values in series.items():
        false[kind] = []
        for sensor, live in [(False, False), (False, True), (True, False), (True, True)]:
            results = on_two_threads(partial(contender.watch, sensor=sensor, live=live), all_values)
            false[kind].append(sum(len(result[live]) for result in results))
        print(f"{kind:14}", *(f"{count:17}" for count in false[kind]))

    rivals: dict[str, Finder] = {}
    methods: dict[str, Callable[..., list[int]]] = {
        "CUSUM": cusum,
        "PELT": partial(pelt, kernel="linear"),
        "PELT rbf": partial(pelt, kernel="rbf"),
    }
    for name, method in methods.items():
        for label, kinds in [("normal", ["normal"]), ("all", list(series))]:
            allowed = sum(false[kind][3 if name == "CUSUM" else 2] for kind in kinds)
            threshold = least_threshold(
                method, [v for kind in kinds for v in series[kind]], allowed
            )
            finder: Finder = partial(method, threshold=threshold)
            rivals[f"{name}, {label}"] = finder
            counts = [sum(len(finder(values)) for values in series[kind]) for kind in series]
            print(
                f"{name} set on {label}: threshold {threshold:.1f}, false changes by kind", *counts
            )

    print("Live: the share found and the median delay. In hindsight: found, and placed within 2")
    print(f"{'':20}", *(f"{name:>16}" for name in ["sensor, live", "sensor, file", *rivals]))
    sizes = {"step": [1, 2, 3, 5], "ramp": [3, 10], "variance": [2, 3], "step on a cycle": [10, 20]}
    for kind, size in [(k, s) for k in sizes for s in sizes[k]]:
        trials = [changed(kind, size, trial) for trial in range(TRIALS)]
        stream = on_two_threads(partial(contender.watch, sensor=True, live=True), trials)
        file = on_two_threads(partial(contender.watch, sensor=True, live=False), trials)
        cells = [share_and_delay([r[1] for r in stream]), found_and_placed([r[0] for r in file])]
        for name, finder in rivals.items():
            score = share_and_delay if name.startswith("CUSUM") else found_and_placed
            cells.append(score([finder(values) for values in trials]))
        print(f"{kind:16} {size:3}", *(f"{cell:>16}" for cell in cells))


if __name__ == "__main__":
    main()
