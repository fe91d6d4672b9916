"""Series: terms, horizons, local time and backtests."""

import datetime
import pickle
import zoneinfo

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gpsmc
from gpsmc.sklearn import GPSMCRegressor

QUICK = {"particles": 16, "check": False}
BERLIN = "Europe/Berlin"
DAILY = "periodic(period=1d)"
SPRING = pd.date_range("2024-03-26", periods=24 * 8, freq="h", tz=BERLIN, name="time")
AUTUMN = pd.date_range("2024-10-26 20:00", periods=24, freq="30min", tz=BERLIN)
DAYS = pd.date_range("2024-03-10", periods=24, name="time")


def load_at(times):
    """It follows the local clock."""
    noise = np.random.default_rng(0).normal(0, 0.1, len(times))
    return 10 + 3 * np.sin(2 * np.pi * times.hour.to_numpy() / 24) + noise


def fit_at(times, *kernel, **options):
    return gpsmc.fit(times, np.cos(np.arange(len(times))), *kernel, **QUICK, **options)


def seconds_of(gp):
    return [date.timestamp() for date in gp.data().X[:, 0]]


@pytest.fixture(params=["fresh", "loaded", "pickled"])
def revive(request, tmp_path):
    def through_file(gp):
        gpsmc.save(tmp_path / "fit.json", gp)
        return gpsmc.load(tmp_path / "fit.json")

    ways = {"loaded": through_file, "pickled": lambda gp: pickle.loads(pickle.dumps(gp))}
    return ways.get(request.param, lambda gp: gp)


@pytest.fixture(scope="module")
def meter():
    return gpsmc.fit(SPRING[:120], load_at(SPRING)[:120], f"matern12 + {DAILY}")


def test_the_terms_add_up_and_the_cycles_have_units(meter, revive):
    gp = revive(meter)
    terms = pickle.loads(pickle.dumps(gp.predict_terms(SPRING[100:130])))
    assert list(terms) == ["mean", "matern12", "daily cycle"]
    total = sum(term.mean() for term in terms.values())
    assert_allclose(total, gp.predict_latent(SPRING[100:130]).mean(), atol=1e-7)
    assert np.ptp(terms["daily cycle"].mean()) == pytest.approx(6, abs=0.3)
    assert gp.cycles() == [(0, datetime.timedelta(days=1), "daily cycle")]
    for shown in [repr(gp), repr(gp.summary()), gp._repr_html_()]:
        assert "86400" not in shown and "e+04" not in shown


def test_only_a_series_is_told_of_the_backtest(meter, gp):
    assert "backtest" in repr(meter.summary()) and "backtest" in meter.summary()._repr_html_()
    assert "backtest" not in repr(gp.summary())


@pytest.mark.parametrize(
    "horizon", ["2h", 2, np.int32(2), datetime.timedelta(hours=2), np.timedelta64(120, "m")]
)
def test_each_form_of_a_horizon(meter, horizon):
    times, prediction = meter.forecast(horizon)
    assert times.equals(SPRING[120:122])
    assert_array_equal(prediction.mean(), meter.predict(times).mean())


COLUMNS = {
    "index": DAYS,
    "series": pd.Series(DAYS.as_unit("ns")),
    "zoned series": pd.Series(DAYS.tz_localize(BERLIN)),
    "fixed offset": DAYS.tz_localize("+05:30"),
    "month ends": pd.date_range("2022-03-31", periods=24, freq="ME", tz="Asia/Tokyo"),
    "working days": pd.bdate_range("2024-01-03", periods=24),
    "periods": pd.period_range("2020Q1", periods=24, freq="Q"),
    "pandas dates": pd.Series(DAYS.date),
    "durations": pd.to_timedelta(np.arange(24) * 90, "s"),
    "polars": pl.Series("time", DAYS.tz_localize(BERLIN).as_unit("ms")),
    "polars dates": pl.Series("time", list(DAYS.date)),
    "arrow": pa.array(DAYS.tz_localize(BERLIN).as_unit("s")),
    "numpy months": np.arange("2022-01", "2024-01", dtype="datetime64[M]"),
    "list": list(DAYS.tz_localize(BERLIN).to_pydatetime()),
    "integers": np.arange(1990, 2014),
    "floats": pd.Series(np.arange(24) / 4),
}


@pytest.mark.parametrize("name", COLUMNS)
def test_future_times_are_like_the_users_own(name, revive):
    column = COLUMNS[name]
    times, expected = revive(fit_at(column[:20])).forecast(4).times, column[20:]
    assert type(times) is type(expected) and list(times) == list(expected)
    for detail in ["dtype", "type"]:
        assert getattr(times, detail, None) == getattr(expected, detail, None)
    assert list(map(str, times)) == list(map(str, expected))


def test_bad_horizons(meter, gp, log):
    for horizon in ["soon", 0, -1, 2.5, True, None, [1], "1s", 10**9, pd.Timedelta(0), pd.NaT]:
        with pytest.raises(gpsmc.InvalidArgument, match="horizon"):
            meter.forecast(horizon)
    with pytest.raises(gpsmc.InvalidArgument, match="needs a time"):
        gp.forecast(3)
    with pytest.raises(gpsmc.InvalidArgument, match="also needs site"):
        gpsmc.fit(log[["when", "site"]], log.kw, **QUICK).forecast("7d")


@pytest.mark.parametrize(
    "times, zone",
    [
        (SPRING, None),
        (pl.Series(SPRING), None),
        (pa.array(SPRING), None),
        (SPRING.tz_convert("dateutil/" + BERLIN), None),
        (SPRING.tz_convert("UTC"), BERLIN),
        (SPRING.tz_localize(None), zoneinfo.ZoneInfo(BERLIN)),
    ],
)
def test_a_cycle_follows_the_local_clock(times, zone, revive):
    y = load_at(SPRING)
    gp = revive(gpsmc.fit(times[:90], y[:90], DAILY, time_zone=zone, **QUICK))
    gp.update(times[90:120], y[90:120])
    future, prediction = gp.forecast(72)
    assert list(future) == list(times[120:])
    assert np.abs(prediction.mean() - y[120:]).max() < 0.4


def test_a_cycle_in_utc_is_an_hour_off():
    y = load_at(SPRING)
    for times, kernel in [(SPRING.tz_convert("UTC"), DAILY), (SPRING, DAILY[:-1] + ", clock=utc)")]:
        gp = gpsmc.fit(times[:120], y[:120], kernel, **QUICK)
        assert np.abs(gp.forecast(72).prediction.mean() - y[120:]).max() > 0.7


def test_fit_auto_and_the_estimator_take_a_zone():
    X, y = pd.DataFrame({"time": SPRING.tz_localize(None)}), load_at(SPRING)
    regressor = GPSMCRegressor(DAILY, time_zone=BERLIN, **QUICK).fit(X[:100], y[:100])
    best = gpsmc.fit_auto(X[:100], y[:100], DAILY, time_zone=BERLIN, **QUICK).best()
    for gp in [regressor.fits_[0], best]:
        assert seconds_of(gp)[0] == SPRING[0].timestamp()
        assert np.abs(gp.forecast(92).prediction.mean()[30:] - y[130:]).mean() < 0.2


@pytest.mark.parametrize(
    "times", [AUTUMN, AUTUMN[::2], AUTUMN[::-1], AUTUMN[::2].repeat(2), AUTUMN.append(AUTUMN)]
)
def test_the_order_of_the_rows_settles_a_repeated_hour(times):
    gp = fit_at(times.tz_localize(None), time_zone=BERLIN)
    assert seconds_of(gp) == [time.timestamp() for time in times]


def test_a_stream_passes_through_a_repeated_hour(revive):
    local = AUTUMN.tz_localize(None)
    gp = revive(fit_at(local[:12], time_zone=BERLIN))
    with pytest.warns(gpsmc.FitWarning, match="came twice"):
        for time in local[12:18]:
            gp.update(time, 0.5)
    gp.update(AUTUMN[18:20], [0, 1])
    assert seconds_of(gp) == [time.timestamp() for time in AUTUMN[:20]]


def test_bad_zones_and_times(revive):
    for zone in ["Europe/Atlantis", "", "../etc", "Europe"]:
        with pytest.raises(gpsmc.InvalidArgument, match="time_zone is .*IANA"):
            fit_at(DAYS, time_zone=zone)
    with pytest.raises(gpsmc.InvalidArgument, match="no column of X holds dates"):
        fit_at(np.arange(9.0), time_zone=BERLIN)
    with pytest.raises(gpsmc.InvalidArgument, match="2024-03-31 02:30:00 .* no such time"):
        revive(fit_at(DAYS, time_zone=BERLIN)).predict("2024-03-31 02:30")
    with pytest.raises(gpsmc.InvalidArgument, match="no time zone"):  # the user did not name one
        revive(fit_at(DAYS.tz_localize(BERLIN))).predict(DAYS)


def test_a_backtest(meter, revive):
    seen = []
    found = revive(meter).backtest(2, progress=seen.append)
    assert (found.horizon, found.naive) == ("1 day", "the last daily cycle")
    assert [origin.time for origin in found.origins] == [SPRING[71], SPRING[95]]
    y = load_at(SPRING)
    assert found.overall.naive.mae == pytest.approx(np.abs(y[72:120] - y[48:96]).mean())
    assert found.overall.forecast.mae < found.overall.naive.mae and found.overall.coverage > 0.8
    assert "2024-03-28 23:00" in repr(found) and "naive MAPE" in found._repr_html_()
    assert pickle.loads(pickle.dumps(found)) == found and seen[-1].fraction > 0.5
    with pytest.raises(gpsmc.Cancelled):
        meter.backtest(2, "6h", progress=lambda _: False)


def test_the_plot_of_a_forecast(meter, log):
    truth = load_at(SPRING)[120:144]
    top, *panels = meter.plot_forecast("1d", y=truth).axes
    assert_allclose(top.lines[0].get_ydata(), meter.forecast("1d").prediction.mean())
    assert_array_equal(top.lines[1].get_ydata(), truth)
    assert [ax.get_title("left") for ax in panels] == ["matern12", "daily cycle"]
    sites = gpsmc.fit(log[["when", "site"]][:50], log.kw[:50], **QUICK)
    figure = sites.plot_forecast(X=log[50:], terms=False)
    figure.canvas.draw()
    assert len(figure.axes) == 1
    plt.close("all")
    with pytest.raises(gpsmc.InvalidArgument, match="y has 24 entries"):
        meter.plot_forecast(3, y=truth)
    with pytest.raises(gpsmc.InvalidArgument, match="either a horizon"):
        meter.plot_forecast()


def test_fit_auto_says_what_it_found_and_its_fit_forecasts_after_pickling():
    times = pd.date_range("2024-03-24", periods=24 * 14, freq="h", tz=BERLIN, name="time")
    load = load_at(times)
    models = gpsmc.fit_auto(times[:-24].to_frame(), load[:-24], **QUICK)
    assert models.structure == "a daily cycle in local time"
    gp = pickle.loads(pickle.dumps(models.best()))
    assert_allclose(gp.predict(times[-24:].to_frame()).mean(), load[-24:], atol=0.4)
    assert "daily cycle" in gp.predict_terms(times[-24:].to_frame())
