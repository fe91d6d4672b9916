import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from sklearn.model_selection import GridSearchCV, cross_validate
from sklearn.utils.estimator_checks import check_dataframe_column_names_consistency, check_estimator

import gpsmc
from gpsmc.sklearn import GPSMCRegressor


@pytest.mark.filterwarnings("ignore::gpsmc.FitWarning")
def test_check_estimator():
    results = check_estimator(GPSMCRegressor(), on_fail=None, on_skip=None)
    assert len(results) > 50
    assert [each for each in results if each["status"] != "passed"] == []
    check_dataframe_column_names_consistency("GPSMCRegressor", GPSMCRegressor())


@pytest.mark.parametrize("outputs", [(), (1,), (3,)])
def test_it_stands_in_for_scikit_learns_own(rows, outputs):
    X, new = rows[0], rows[0][:5] + 0.1
    y = np.multiply.outer(rows[1], 1 + np.arange(np.prod(outputs)).reshape(outputs))
    kernel = 4 * kernels.RBF(1.5) + kernels.WhiteKernel(0.01)
    theirs = GaussianProcessRegressor(kernel, optimizer=None).fit(X, y)
    model = {"mean": "zero", "noise": "constant(sd=0.1)", "check": False}
    ours = GPSMCRegressor("se(length=1.5, amplitude=2)", **model)
    ours.partial_fit(X[:30], y[:30]).partial_fit(X[30:], y[30:])
    for wish in [{"return_std": True}, {"return_cov": True}]:
        for found, expected in zip(
            ours.predict(new, **wish), theirs.predict(new, **wish), strict=True
        ):
            assert_allclose(found, expected, atol=1e-6, strict=True)
    assert ours.sample_y(new, 4).shape == theirs.sample_y(new, 4).shape
    assert ours.score(X, y) == pytest.approx(theirs.score(X, y))
    assert ours.log_marginal_likelihood_value_ == pytest.approx(
        theirs.log_marginal_likelihood_value_
    )
    noisy = ours.predict(new, return_std=True)[1]
    assert_allclose(
        ours.set_params(latent=True).predict(new, return_std=True)[1] ** 2,
        noisy**2 - 0.01,
        atol=1e-8,
    )


def test_it_is_the_plain_fit(rows, gp):
    frame = pd.DataFrame(rows[0], columns=["speed", "load"])
    estimator = GPSMCRegressor().fit(frame, rows[1])
    assert "(load)" in str(estimator.fits_[0].summary())
    for bad in [
        lambda: estimator.fit(rows[0][:, :1], np.full(40, np.nan)),
        lambda: estimator.partial_fit(frame, rows[0]),
    ]:
        with pytest.raises(ValueError):
            bad()
    assert_array_equal(estimator.predict(frame), gp.predict(rows[0]).mean())


def test_outputs_are_drawn_independently(rows):
    estimator = GPSMCRegressor().fit(rows[0], np.c_[rows[1], rows[1]])
    assert abs(np.corrcoef(estimator.sample_y([[1, 1]], 2000)[0])[0, 1]) < 4.5 / np.sqrt(2000)


def test_a_search_in_other_processes(rows):
    search = GridSearchCV(GPSMCRegressor(check=False), {"kernel": ["linear", "se"]}, cv=3, n_jobs=2)
    assert search.fit(*rows).best_params_ == {"kernel": "se"}


def test_dates_and_categories_keep_their_meaning(log):
    X = log[["when", "site"]]
    estimator = GPSMCRegressor("periodic(period=7d)").fit(X[:50], log.kw[:50])
    estimator.partial_fit(X[50:], log.kw[50:])
    for unit in ["s", "ns"]:
        assert estimator.score(X.assign(when=X.when.dt.as_unit(unit)), log.kw) > 0.99
    ticks = X[["when"]].to_numpy()
    estimator = GPSMCRegressor(check=False).fit(ticks, log.kw)
    assert_allclose(estimator.predict(ticks.astype("M8[D]")), estimator.predict(ticks))


def test_error_bars_reach_each_output(rows):
    X, y = rows
    bars, quick = np.linspace(0.01, 0.3, 40), {"particles": 16, "check": False}
    for given, by_output in [
        (0.2, [0.2, 0.2]),
        (bars, [bars, bars]),
        (np.c_[bars, 2 * bars], [bars, 2 * bars]),
    ]:
        estimator = GPSMCRegressor(**quick).fit(X, np.c_[y, -y], error_bars=given)
        sds = estimator.predict(X, return_std=True, error_bars=given)[1]
        for sd, target, own in zip(sds.T, [y, -y], by_output, strict=True):
            assert_array_equal(
                sd, gpsmc.fit(X, target, error_bars=own, **quick).predict(X, own).sd()
            )
    estimator.partial_fit(X[:1], [[1, -1]], error_bars=[[0.5, 0.7]])
    assert [gp.data().error_bars[-1] for gp in estimator.fits_] == [0.5, 0.7]
    assert estimator.sample_y(X[:1], 200, error_bars=100).std() > 50
    with pytest.raises(ValueError, match="2 columns, but y has 1"):
        estimator.fit(X, y, error_bars=np.c_[bars, bars])
    with pytest.raises(ValueError, match="latent=False"):
        estimator.set_params(latent=True).predict(X, error_bars=0.1)


def test_a_search_splits_the_error_bars_with_the_rows(rows):
    bars = np.linspace(0.01, 0.3, 40)
    folds = cross_validate(
        GPSMCRegressor(particles=16, check=False),
        *rows,
        cv=2,
        params={"error_bars": bars},
        return_estimator=True,
    )
    assert_array_equal(folds["estimator"][0].fits_[0].data().error_bars, bars[20:])
