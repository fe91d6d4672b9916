import copy
import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gpsmc

ROOT = Path(__file__).parents[2]
SQUARE = [(0, 1), (0, 1)]
MIXED = {"rate": (1e-4, 1, "log"), "layers": (1, 6, "integer"), "kind": ["relu", "tanh"]}


def bowl(x):
    return (x[0] - 0.3) ** 2 + (x[1] - 0.7) ** 2


def test_minimize_finds_a_minimum_with_and_without_a_constraint():
    best = gpsmc.minimize(bowl, np.array(SQUARE), 16)
    assert best.x == pytest.approx([0.3, 0.7], abs=0.02)
    assert best.value == pytest.approx(0, abs=1e-3)
    best = gpsmc.minimize(lambda x: (bowl(x), x[1] - 0.5), SQUARE, 18, constraints=1)
    assert best.x == pytest.approx([0.3, 0.5], abs=0.02)
    assert best.x[1] <= 0.5


def test_whole_numbers_and_choices_reach_the_function_as_such():
    def cost(x):
        rate, layers, kind = x
        return (
            (np.log10(rate) + 2) ** 2 + abs(len(range(layers)) - 4) + {"relu": 2, "tanh": 0}[kind]
        )

    rate, *rest = gpsmc.minimize(cost, MIXED, 25).x
    assert (rate, rest) == (pytest.approx(0.01, rel=0.5), [4, "tanh"])


def test_earlier_results_come_from_a_frame_by_name():
    earlier = pd.DataFrame({"kind": ["tanh", "relu"], "y": [1, None], "layers": 2, "rate": 0.1})
    optimizer = gpsmc.Optimizer(MIXED)
    optimizer.tell(earlier, earlier.y)
    optimizer.tell({"layers": 3, "rate": 0.2, "kind": "relu"}, 5)
    optimizer.tell([0.3, 4, "tanh"], None)
    assert optimizer.points()[:, 1:].tolist() == [
        [2, "tanh"],
        [2, "relu"],
        [3, "relu"],
        [4, "tanh"],
    ]
    np.testing.assert_array_equal(optimizer.results(), [[1], [np.nan], [5], [np.nan]])
    with pytest.raises(gpsmc.InvalidArgument, match="'gelu'.*relu"):
        optimizer.tell([0.3, 4, "gelu"], 1)
    with pytest.raises(gpsmc.InvalidArgument, match="lacks.*rate"):
        optimizer.tell(earlier[["kind", "layers"]], earlier.y)


def test_copies_pickles_and_files_go_on_alike(tmp_path):
    optimizer = gpsmc.Optimizer(MIXED, constraints=1, seed=2)
    X = optimizer.ask(10)
    optimizer.tell(X[:8], [(np.log(rate) ** 2, layers - 3) for rate, layers, _ in X[:8]])
    optimizer.tell(X[9], np.nan)
    gpsmc.save(tmp_path / "o.json", optimizer, {"rig": "B"})
    twins = [gpsmc.load(tmp_path / "o.json"), pickle.loads(pickle.dumps(optimizer))]
    twins += [copy.copy(optimizer), copy.deepcopy(optimizer)]
    expected = optimizer.ask(2).tolist()
    for twin in twins:
        assert twin.pending().tolist() == X[8:9].tolist()
        assert twin.ask(2).tolist() == expected
    assert gpsmc.load_notes(tmp_path / "o.json") == {"rig": "B"}
    assert gpsmc.load(ROOT / "tests/io/optimizer-v4.json").best().x.tolist()[2:] == [2, "ethanol"]


def test_an_error_in_the_function_loses_no_trial():
    readings = [3.0, 2.0, 1.0]
    with pytest.raises(IndexError) as caught:
        gpsmc.minimize(lambda x: readings.pop(), SQUARE, 10)
    assert caught.value.optimizer.results().tolist() == [[1], [2], [3]]


@pytest.mark.parametrize(
    "bounds", [[], (0, 1), [(1, 0)], [(0, np.inf)], [(0, 1, 2)], [(0, 1, "log")], [["a"]], 3]
)
def test_bad_bounds_are_refused(bounds):
    with pytest.raises(gpsmc.InvalidArgument, match="bounds.*give"):
        gpsmc.Optimizer(bounds)


def test_results_of_the_wrong_shape_are_refused_and_change_nothing():
    optimizer = gpsmc.Optimizer(SQUARE, constraints=1)
    X = optimizer.ask(3)
    for y in (1.0, np.zeros(3), np.zeros(6), np.zeros((2, 3)), np.zeros((3, 2, 1))):
        with pytest.raises(gpsmc.InvalidArgument, match=r"y has the shape .* \(3, 2\)"):
            optimizer.tell(X, y)
    with pytest.raises(gpsmc.InvalidArgument, match="X has the shape"):
        optimizer.tell(X.T, np.zeros((3, 2)))
    with pytest.raises(gpsmc.InvalidArgument, match="no trial has been told"):
        optimizer.best()
    np.testing.assert_array_equal(optimizer.pending(), X)
    optimizer.set_pending([])
    assert optimizer.pending().shape == (0, 2)


def test_the_manuals_python_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs/optimize.md").read_text(encoding="utf-8")
    names = {}
    exec("".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), names)
    assert len(names["optimizer"].points()) > 0
