import os
import signal
from pathlib import Path

os.environ["SCIPY_ARRAY_API"] = "1"  # or check_estimator skips a check
os.environ["MPLBACKEND"] = "agg"
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored

import numpy as np  # noqa: E402
import pandas as pd  # noqa: E402
import pytest  # noqa: E402

import gpsmc  # noqa: E402


@pytest.fixture(scope="session")
def rows():
    random = np.random.default_rng(1)
    X = random.uniform(0, 4, (40, 2)).round(3)
    return X, (np.sin(X[:, 0]) + X[:, 1] / 2 + random.normal(0, 0.1, 40)).round(3)


@pytest.fixture(scope="session")
def gp(rows):
    """Shared, so a test that changes it takes a copy."""
    return gpsmc.fit(*rows)


@pytest.fixture(scope="session")
def log():
    """A weekly cycle at two sites."""
    random, day = np.random.default_rng(2), np.arange(60)
    kw = np.sin(2 * np.pi * day / 7) + 3 * (day % 2) + random.normal(0, 0.1, 60)
    when = pd.date_range("2024-01-01", periods=60)
    return pd.DataFrame({"when": when, "site": ["north", "south"] * 30, "kw": kw.round(3)})


@pytest.fixture(scope="session")
def step():
    return (np.random.default_rng(3).normal(0, 0.5, 60) + 8 * (np.arange(60) >= 35)).round(3)


@pytest.fixture(scope="session")
def binaries():
    folder = Path(os.environ.get("GPSMC_BINARIES", Path(__file__).parents[2] / "build" / "bin"))
    assert (folder / "gpsmc").exists(), "run ./dev test first, or set GPSMC_BINARIES"
    return folder
