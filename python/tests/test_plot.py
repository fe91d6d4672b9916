import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gpsmc


@pytest.fixture(autouse=True)
def drawn():
    yield
    plt.gcf().canvas.draw()
    plt.close("all")


def test_a_curve_for_each_level_and_a_forecast(log):
    gp = gpsmc.fit(log[["site", "when"]], log.kw, "periodic(period=7d)")
    ax = gp.plot()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("when", "kw")
    assert ax.get_legend_handles_labels()[1] == ["north", "south"]
    when, mean = ax.lines[2].get_data()
    assert_allclose(
        mean, gp.predict({"when": when, "site": ["south"] * len(when)}).mean(), atol=1e-6
    )


def test_a_forecast_for_one_level_lies_along_the_dates(log):
    gp = gpsmc.fit(log[["site", "when"]], log.kw, check=False)
    assert_array_equal(gp.predict(log[::2]).plot().lines[0].get_xdata(), log.when[::2])


def test_a_prediction_joins_given_axes(rows):
    gp = gpsmc.fit(rows[0][:, 0], rows[1], check=False)
    ax = gp.plot()
    assert gp.predict([6, 5]).plot(ax) is ax
    assert_array_equal(ax.lines[-1].get_data(), [[5, 6], gp.predict([5, 6]).mean()])


def test_two_inputs_make_a_map_and_more_are_left_out(rows, gp):
    assert gp.plot().collections[0].get_array().shape == (60, 60)
    wide = gpsmc.fit(np.c_[rows[0], np.arange(40)], rows[1])
    assert_array_equal(wide.plot().lines[0].get_data(), [wide.leave_one_out().mean(), rows[1]])
    assert_array_equal(wide.leave_one_out().plot().lines[0].get_xdata(), range(40))


def test_a_detector_marks_changes_and_outliers(step):
    detector = gpsmc.Detector()
    detector.update(step + 30 * (np.arange(60) == 10))
    assert [list(line.get_xdata()) for line in detector.plot().lines[1:]] == [[10], [35, 35]]


def test_the_extras_are_optional():
    code = "import gpsmc, sys; gpsmc.fit([1, 2], [3, 4]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"matplotlib", "pandas", "scipy", "sklearn"} & set(loaded)
