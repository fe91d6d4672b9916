"""Calls from Python beside the same calls in C++, taking turns in one process."""

import ctypes
import sys
import time
import warnings
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

import gpsmc

Floats = NDArray[np.float64]

TWIN = ctypes.CDLL(sys.argv[1]).gpsmc_timed_call
TWIN.restype = ctypes.c_double
TWIN.argtypes = [ctypes.c_char_p, *[ctypes.c_void_p] * 2, *[ctypes.c_long] * 2, ctypes.c_void_p]


def in_cpp(call: str, X: Floats, y: Floats) -> tuple[float, float]:
    columns, result = np.asfortranarray(X), np.zeros(1)
    seconds = TWIN(call.encode(), columns.ctypes.data, y.ctypes.data, *X.shape, result.ctypes.data)
    return seconds, result[0]


class InPython:
    def __call__(self, call: str, X: Floats, y: Floats) -> tuple[float, float]:
        if call.startswith("fit"):
            vars(self).clear()
        start = time.perf_counter()
        if call.startswith("fit"):
            self.gp = gpsmc.fit(X, y, check=call != "fit")
            result = self.gp.log_evidence()
        elif call == "update":
            self.gp.update(X, y)
            result = self.gp.log_evidence()
        else:
            prediction = self.gp.predict(X)
            result = (prediction.mean() if call == "predict" else prediction.quantile(0.975))[0]
        return time.perf_counter() - start, result


def race(rows: int, inputs: int, rounds: int) -> None:
    """Each round has data of its own. Reports the median of the rounds' ratios."""
    times: dict[str, list[tuple[float, float]]] = defaultdict(list)
    in_python = InPython()
    for seed in range(rounds):
        random = np.random.default_rng(seed)
        X = random.uniform(0, 4, (2 * rows, inputs))
        y = np.sin(X).sum(1) + random.normal(0, 0.1, len(X))
        old, new, one = slice(rows), slice(rows, None), slice(rows, rows + 1)
        for label, call, part in [
            ("fit, unchecked", "fit", old),
            ("fit and summary", "fit and summary", old),
            ("predict n points", "predict", new),
            ("that and a quantile", "quantile", new),
            ("predict one point", "predict", one),
            ("update by one point", "update", one),
        ]:
            order = 1 if seed % 2 else -1
            both = [side(call, X[part], y[part]) for side in (in_python, in_cpp)[::order]][::order]
            assert both[0][1] == both[1][1], (label, both)
            times[label].append((both[0][0], both[1][0]))
    for label, pairs in times.items():
        python, cpp = np.array(pairs).T
        print(
            f"n = {rows:<5} inputs = {inputs}  {label:20} C++ {1e3 * np.median(cpp):8.3f} ms   "
            f"Python {np.median(python / cpp):.3f}x"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", gpsmc.FitWarning)
    for case in [(100, 1, 200), (100, 3, 200), (400, 3, 40), (10_000, 1, 20)]:
        race(*case)
