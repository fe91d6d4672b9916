"""GPSMCClassifier against the optimized GP classifier of scikit-learn."""

import csv
import os
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn import datasets
from sklearn.gaussian_process import GaussianProcessClassifier, kernels
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from threadpoolctl import threadpool_limits

from gpsmc.sklearn import GPSMCClassifier

Array = NDArray[Any]

DATA = Path(os.environ.get("GPSMC_DATA_DIR", "../shared/data")) / "classes"
SPLITS = 5
TEST_ROWS = 280


def read(name: str) -> tuple[Array, Array]:
    with (DATA / name).open() as file:
        cells = np.array(list(csv.reader(file))[1:])
    return cells[:, :-1].astype(float), np.unique(cells[:, -1], return_inverse=True)[1]


def sets() -> dict[str, tuple[Array, Array]]:
    cancer = datasets.load_breast_cancer()
    return {
        "Pima": read("pima.csv"),
        "Ripley": read("synth.csv"),
        "cancer": (cancer.data[:, :10], cancer.target),
        "moons": datasets.make_moons(600, noise=0.15, random_state=0),
        "clusters": datasets.make_classification(600, 6, n_informative=3, random_state=0),
    }


def peer(inputs: int) -> Any:
    kernel = kernels.ConstantKernel() * kernels.RBF(np.ones(inputs))
    return make_pipeline(StandardScaler(), GaussianProcessClassifier(kernel))


def whole_job(model: Any, X: Array, y: Array, rows: int) -> tuple[Array, float]:
    """The probabilities of the test rows, and the seconds that they took with the fit."""
    time.sleep(0.3)  # until the last contender's threads have stopped spinning
    start = time.perf_counter()
    chances = model.fit(X[:rows], y[:rows]).predict_proba(X[rows:])[:, 1]
    return chances, time.perf_counter() - start


def print_calibration(chances: Array, labels: Array) -> None:
    bins = np.digitize(chances, [0.02, 0.1, 0.3, 0.7, 0.9, 0.98])
    for k in np.unique(bins):
        own = bins == k
        print(f"  said {chances[own].mean():.3f}, was {labels[own].mean():.3f}, {own.sum()} rows")


def main() -> None:
    warnings.simplefilter("ignore")
    pooled: dict[str, list[Array]] = {"ours": [], "theirs": [], "labels": []}
    table = []
    print("set, rows; log loss, ours and theirs; seconds, ours and theirs; how many times as fast")
    for name, (all_X, all_y) in sets().items():
        for rows in (80, 250):
            figures = []
            for split in range(SPLITS):
                order = np.random.default_rng(split).permutation(len(all_y))[: rows + TEST_ROWS]
                X, y = all_X[order], all_y[order]
                ours, seconds = whole_job(GPSMCClassifier(), X, y, rows)
                times = []
                for threads in (None, 1):  # the peer gets the better of the two
                    with threadpool_limits(threads):
                        theirs, spent = whole_job(peer(X.shape[1]), X, y, rows)
                    times.append(spent)
                losses = [-np.log(np.where(y[rows:], p, 1 - p)).mean() for p in (ours, theirs)]
                figures.append([*losses, seconds, min(times)])
                for key, values in zip(pooled, (ours, theirs, y[rows:]), strict=True):
                    pooled[key].append(values)
            table.append(means := np.mean(figures, axis=0))
            print(name, rows, *means.round(3), f"{means[3] / means[2]:.2f}")
    ours, theirs, our_times, their_times = np.transpose(table)
    speed = np.exp(np.log(their_times / our_times).mean())
    print(f"mean log loss {ours.mean():.3f} against {theirs.mean():.3f}; {speed:.2f} times as fast")
    for key in ("ours", "theirs"):
        print(f"calibration, {key}")
        print_calibration(np.concatenate(pooled[key]), np.concatenate(pooled["labels"]))


if __name__ == "__main__":
    main()
