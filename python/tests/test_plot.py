import pickle
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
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


def test_each_combination_of_levels_has_a_curve():
    x = np.arange(72)
    X = {"x": x, "site": [f"s{i % 6}" for i in x], "shift": ["day"] * 36 + ["night"] * 36}
    ax = gpsmc.fit(X, np.sin(x / 9) + x % 6, particles=16, check=False).plot()
    labels = ax.get_legend_handles_labels()[1]
    assert labels[:2] == ["s0, day", "s0, night"] and len(labels) >= 12
    assert len({(line.get_color(), line.get_linestyle()) for line in ax.lines[:24:2]}) == 12


@pytest.mark.parametrize("noise", ["constant", "robust"])
@pytest.mark.parametrize("columns", [[0], [0, 1, 2]])
def test_a_wild_value_is_named_and_flattens_nothing(rows, noise, columns):
    X, y = np.c_[rows[0], np.arange(40)][:, columns], rows[1].copy()
    y[7] = 5000
    ax = gpsmc.fit(X, y, noise=noise, particles=32, check=False).plot()
    low, high = ax.get_ylim()
    assert low < rows[1].min() and rows[1].max() < high < 20
    assert "outlier: 5000" in ax.get_legend_handles_labels()[1]


def test_the_rings_are_the_summarys_outliers(rows):
    X, y = rows[0], rows[1] + 2 * (np.arange(40) == 7)
    gp = gpsmc.fit(X, y, noise="robust", particles=32, check=False)
    rings = gp.plot().lines[-1]
    assert gp.summary().leave_one_out.outliers == [7]
    assert_array_equal(rings.get_xydata(), X[[7]])


def test_a_wild_value_flattens_no_forecast(log):
    kw = log.kw.where(log.index != 50, -900)
    gp = gpsmc.fit(log.when, kw, noise="robust", particles=32, check=False)
    assert gp.plot_forecast(5).axes[0].get_ylim()[0] > -10


@pytest.mark.parametrize("row", [20, 130])
def test_a_spike_flattens_no_sensor(row):
    values = np.random.default_rng(0).normal(0, 1, 150)
    values[row] = 900
    detector = gpsmc.Detector(baseline=110)
    detector.update(values)
    ax = detector.plot()
    assert ax.get_ylim()[1] < 10 and "outlier: 900" in ax.get_legend_handles_labels()[1][-1]


def test_the_extras_are_optional():
    code = "import gpsmc, sys; gpsmc.fit([1, 2], [3, 4]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"matplotlib", "pandas", "scipy", "sklearn"} & set(loaded)


def test_under_a_warp_the_line_is_the_median(rows):
    X, y = rows[0], np.exp(3 * rows[1])
    gp = gpsmc.fit(X[:, 0], y, warp="log", check=False)
    ax = gp.plot()
    x, line = ax.lines[0].get_data()
    with pytest.warns(gpsmc.FitWarning, match="Use the median"):
        p = gp.predict(x)
    assert_array_equal(p.median(), p.quantile(0.5))
    assert_allclose(line, p.median())
    assert (p.mean() > 1.1 * line).all() and "median" in ax.lines[0].get_label()
    assert_allclose(pickle.loads(pickle.dumps(p)).plot().lines[0].get_ydata(), line, rtol=1e-6)
    assert "median" in repr(p) and "median" in p._repr_html_()
    assert "Median" in gpsmc.fit(X, y, warp="log", check=False).plot().get_title()
    wide = gpsmc.fit(np.c_[X, np.arange(40)], y, warp="log", check=False)
    assert_array_equal(wide.plot().lines[0].get_xdata(), wide.leave_one_out().median())


@pytest.mark.parametrize(
    "index",
    [
        *(
            pd.date_range("2024-01-01", periods=30, freq=step)
            for step in ["s", "15min", "h", "6h", "D", "B", "W", "MS", "QS", "YS"]
        ),
        pd.date_range("2024-01-01", periods=31, freq="h").delete(4),
        pd.date_range("2024-01-01", periods=31, freq="h", tz="Asia/Tokyo").delete(4),
        pd.period_range("2024-01", periods=30, freq="M"),
        pd.timedelta_range(0, periods=30, freq="h"),
    ],
)
def test_times_fall_where_pandas_drew_them(index):
    series = pd.Series(np.sin(np.arange(30) / 4), index)
    gp, detector = gpsmc.fit(index, series, particles=16, check=False), gpsmc.Detector()
    detector.update(series)
    detector.end_warm_up()
    for drawing, line in [(gp, 2), (gp.predict(index), 1), (detector, 1)]:
        ax = series.plot(ax=plt.figure().add_subplot())
        ticks = ax.xaxis.get_major_formatter()
        drawing.plot(ax)
        theirs, ours = (ax.lines[k].get_xydata()[:, 0] for k in (0, line))
        assert_allclose(ours - theirs, 0, atol=1e-6 * np.ptp(theirs))
        assert ax.xaxis.get_major_formatter() is ticks


def test_a_zone_that_pandas_dropped_is_announced():
    series = pd.Series(range(9), pd.date_range("2024-01-01", periods=9, tz="Asia/Tokyo"))
    with pytest.warns(gpsmc.FitWarning, match="x_compat"):
        gpsmc.fit(series.index, series, check=False).plot(series.plot())


def test_the_axes_are_those_of_the_maps():
    random = np.random.default_rng(0)
    dose = np.geomspace(1e-3, 1e2, 20)
    response = np.tanh(np.log(dose)) + 0.1 * random.normal(size=20)
    ax = gpsmc.fit(dose, response, "on_log(0, se)", check=False).plot()
    assert ax.get_xscale() == "log"
    assert np.median(ax.lines[0].get_xdata()) == pytest.approx(np.median(dose), rel=0.1)

    east = random.uniform(170, 190, 30)
    places = {"lat": random.uniform(-20, 0, 30), "lon": (east + 180) % 360 - 180}
    ax = gpsmc.fit(places, np.sin(east / 5), "on_sphere([lat, lon], se)", check=False).plot()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("lon", "lat")
    assert np.ptp(ax.get_xlim()) < 30
