"""The detector on a plant: stored signals, ramps against CUSUM, cycles, many sensors, and SKAB.

Arguments choose among the parts: stored, ramps, cycles, sensors and skab.
"""

import os
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

import contender
import gpsmc
from contender import Array

BASELINE = 400
SKAB = Path(os.environ.get("GPSMC_DATA_DIR", "../shared/data")) / "plant" / "skab"


def alarms_in(*samples: Any, **options: Any) -> list[gpsmc.Alarm]:
    """Without a baseline the rows go in one by one, so that the scale comes from the warm-up."""
    detector = gpsmc.Detector(preset="sensor", threads=1, **options)
    if options.get("baseline"):
        return list(detector.update(*samples))
    return [alarm for value in samples[0] for alarm in detector.update(value)]


def on_two_threads(work: Callable[[int], Any], count: int) -> list[Any]:
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(work, range(count)))


def correlated(random: Generator, count: int, rho: float) -> Array:
    return np.asarray(
        lfilter([np.sqrt(1 - rho**2)], [1, -rho], random.normal(size=count + 500))[500:]
    )


def with_deadband(values: Array, band: float) -> Array:
    for i in range(1, len(values)):
        if abs(values[i] - values[i - 1]) < band:
            values[i] = values[i - 1]
    return values


def interpolated(values: Array, every: int) -> Array:
    rows = np.arange(len(values))
    return np.asarray(np.interp(rows, rows[::every], values[::every]).round(3))


def normal(random: Generator, level: Array) -> Array:
    return level + random.normal(size=len(level))


# Each gives the stored values for a level, which is in sds of the noise.
STORED: dict[str, Callable[[Generator, Array], Array]] = {
    "deadband of 1.5 sds": lambda r, x: with_deadband(normal(r, x), 1.5),
    "deadband of 2.5 sds": lambda r, x: with_deadband(normal(r, x), 2.5),
    "held for 5": lambda r, x: np.repeat(normal(r, x)[::5], 5),
    "interpolated over 10": lambda r, x: interpolated(normal(r, x), 10),
    "rounded, with jitter": lambda r, x: (
        normal(r, 500 * np.round(r.random() + normal(r, x) / 2)) / 500
    ),
    "exponential": lambda r, x: x + r.exponential(size=len(x)),
    "log-normal": lambda r, x: x + r.lognormal(size=len(x)) / 2.16,
}


def stored() -> None:
    print("False alarms in 10,000, from 8 series of 2,500; of 20 steps of 5 sds, found, and delay")
    for kind, (name, make) in enumerate(STORED.items()):
        cells = []
        for baseline in [None, BASELINE]:

            def false(i: int, k: int = kind, make: Any = make, rows: Any = baseline) -> int:
                level = np.zeros(2500 + (rows or 0))
                return len(alarms_in(make(np.random.default_rng([0, k, i]), level), baseline=rows))

            def delay(i: int, k: int = kind, make: Any = make, rows: Any = baseline) -> float:
                level = (-1) ** i * 5.0 * (np.arange(600) >= 500)
                alarms = alarms_in(make(np.random.default_rng([1, k, i]), level), baseline=rows)
                return min(
                    (a.raised_at - 500 for a in alarms if a.raised_at >= 495), default=np.inf
                )

            delays = on_two_threads(delay, 20)
            rate = sum(on_two_threads(false, 8)) / 2
            cells.append(f"{rate:5.1f} {np.isfinite(delays).sum():3} {np.median(delays):4.0f}")
        print(f"{name:22}", cells[0], "  with a baseline", cells[1])


def cusum_sums(values: Array, allowance: float) -> Array:
    """Page's greater sum at each row after the baseline, which gives the mean and the sd."""
    z = contender.standardized(values, values[:BASELINE])[BASELINE:]
    walks = np.cumsum([z - allowance, -z - allowance], axis=1)
    return np.asarray((walks - np.minimum(np.minimum.accumulate(walks, axis=1), 0)).max(axis=0))


def ramps() -> None:
    """CUSUM gets the allowance that suits the ramp best, and alarms on as many healthy series."""
    series, rows, start = 100, 3000, 500
    ramp = np.clip((np.arange(1400) - start) / 100, 0, 3)
    for rho in [0, 0.5, 0.8, 0.9]:
        healthy = [
            correlated(np.random.default_rng([2, i]), BASELINE + rows, rho) for i in range(series)
        ]
        faulty = [values[:1400] + (-1) ** i * ramp for i, values in enumerate(healthy)]
        false = [len(alarms_in(values, baseline=BASELINE)) for values in healthy]
        raised = [[a.raised_at - start for a in alarms_in(v, baseline=BASELINE)] for v in faulty]
        delays = [min((row for row in each if row >= 0), default=np.inf) for each in raised]
        rival = []
        for allowance in [0.25, 0.5, 0.75, 1, 1.5]:
            peaks = np.sort([cusum_sums(values, allowance).max() for values in healthy])
            limit = peaks[-1 - np.count_nonzero(false)]
            over = [cusum_sums(values, allowance)[start - BASELINE :] > limit for values in faulty]
            rival.append(np.median([np.argmax(each) if each.any() else np.inf for each in over]))
        print(
            f"correlation {rho}: {1e4 * sum(false) / series / rows:.2f} false alarms in 10,000;",
            f"found {np.isfinite(delays).sum()} of {series},",
            f"with {np.mean([len(each) for each in raised]):.2f} alarms each,",
            f"after {np.median(delays):.0f}; CUSUM after {min(rival):.0f}",
        )


def cycles() -> None:
    print("A week of baseline at 96 rows a day, 10 series: healthy alarms, and bad days found")
    rows = np.arange(21 * 96)
    day = rows // 96 == 8
    for name, shape in [
        ("square", 1.0 * (rows % 96 < 40)),
        ("sine", np.sin(rows * np.pi / 96) ** 2),
    ]:

        def raised(i: int, factor: float, end: int, shape: Array = shape) -> list[int]:
            values = (
                shape * np.where(day, factor, 1)
                + correlated(np.random.default_rng([3, i]), len(rows), 0.5) / 20
            )
            return [
                a.raised_at for a in alarms_in(900.0 * rows[:end], values[:end], baseline=7 * 96)
            ]

        healthy = sum(len(raised(i, 1, len(rows))) for i in range(10))
        found = {f: sum(day[raised(i, f, 9 * 96)].any() for i in range(10)) for f in [1.3, 0.7, 0]}
        print(f"{name}: {healthy} in 140 days;", *(f"times {f}: {n}" for f, n in found.items()))


def sensors() -> None:
    print("Two slow loads, with a swing of 40 noise sds. One sensor steps by 3, and 5% are missing")
    for count, trials in [(8, 20), (64, 3)]:
        false = named = 0
        learning, watching = [], []
        for i in range(trials):
            random = np.random.default_rng([4, i])
            loads = np.column_stack([correlated(random, 1400, rho) for rho in (0.99, 0.9)])
            values = 30 * loads @ random.normal(size=(2, count)) + random.normal(size=(1400, count))
            values[random.random(values.shape) < 0.05] = np.nan
            values[1300:, 1] += 3
            detector = gpsmc.Detector(baseline=BASELINE, skip_missing=True, threads=1)
            start = time.process_time()
            detector.update(values[:BASELINE])
            learning.append((middle := time.process_time()) - start)
            alarms = detector.update(values[BASELINE:])
            watching.append(time.process_time() - middle)
            false += sum(a.raised_at < 1300 for a in alarms)
            named += any(a.raised_at >= 1300 and a.columns[0] == 1 for a in alarms)
        print(
            f"{count} sensors: named in {named} of {trials},",
            f"{false} false alarms in {900 * trials} rows;",
            f"baseline {np.mean(learning):.1f} s, a row {np.mean(watching):.2f} ms",
        )


def skab_score(seconds: Array, changes: Any, raised: Any) -> tuple[float, int]:
    """The sum over the changes' windows and the false alarms, and how many of the latter."""
    total, end = 0.0, -np.inf
    is_false = np.ones(len(raised), dtype=bool)
    for change in seconds[changes]:
        first, end = max(change, end), change + 60
        within = (seconds[raised] >= first) & (seconds[raised] <= end)
        is_false &= ~within
        if within.any():
            place = (seconds[raised][within][0] - first) / (end - first)
            total += -0.11 + 0.555 * (1 - np.tanh(np.pi * (place - 0.5)) / np.tanh(np.pi / 2))
        else:
            total -= 1
    return total - 0.11 * is_false.sum(), int(is_false.sum())


def moving_mean(_seconds: Array, values: Array, threshold: float) -> Array:
    """The mean of 15 rows against the 40 before, in their sds. An alarm empties the window."""
    windows = np.lib.stride_tricks.sliding_window_view(values, 55, axis=0)
    before = windows[..., :40]
    sd = np.maximum(before.std(axis=-1), values[:BASELINE].std(axis=0) / 2)
    over = (np.abs(windows[..., 40:].mean(axis=-1) - before.mean(axis=-1)) / sd).max(
        axis=1
    ) > threshold
    raised: list[int] = []
    for row in 54 + np.flatnonzero(over):
        if row >= BASELINE and (not raised or row > raised[-1] + 55):
            raised.append(int(row))
    return np.array(raised)


def skab() -> None:
    files = {}
    for path in sorted(SKAB.glob("*.csv")):
        cells = np.loadtxt(path, dtype=str, delimiter=";", skiprows=1)
        seconds = cells[:, 0].astype("datetime64[s]").astype(float)
        marks = (
            np.flatnonzero(cells[:, -1].astype(float) == 1) if cells.shape[1] > 9 else np.array([])
        )
        files[path.stem] = seconds, cells[:, 1:9].astype(float), marks[marks >= BASELINE]

    def report(name: str, find: Callable[[Array, Array], Any]) -> None:
        raised = {
            key: np.array(find(t, values), dtype=int) for key, (t, values, _) in files.items()
        }
        healthy = len(raised.pop("healthy"))
        total, false = np.sum(
            [skab_score(files[k][0], files[k][2], r) for k, r in raised.items()], axis=0
        )
        changes = sum(len(marks) for _, _, marks in files.values())
        print(
            f"{name:18} score {50 * (1 + total / changes):.1f},",
            f"{false:.0f} false alarms, {healthy} when healthy",
        )

    def ours(seconds: Array, values: Array, seed: int) -> list[int]:
        return [a.raised_at for a in alarms_in(seconds, values, baseline=BASELINE, seed=seed)]

    for seed in range(5):
        report(f"gpsmc, seed {seed}", partial(ours, seed=seed))
    for threshold in np.arange(1.5, 5.1, 0.25):
        report(f"moving mean, {threshold}", partial(moving_mean, threshold=threshold))


if __name__ == "__main__":
    warnings.simplefilter("ignore", gpsmc.FitWarning)
    for part in [stored, ramps, cycles, sensors, skab]:
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
