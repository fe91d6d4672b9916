"""A budget of rows, several outputs, function draws and uncertain inputs."""

import copy
import pickle
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gpsmc
from gpsmc.sklearn import GPSMCRegressor


@pytest.fixture(scope="module")
def arm(rows):
    X, y = rows
    noise = np.random.default_rng(5).normal(0, 10, 40)
    return pd.DataFrame({"a": X[:, 0], "b": X[:, 1], "tau1": y, "tau2": (noise - 100 * y).round(2)})


@pytest.fixture(scope="module")
def both(arm):
    return gpsmc.fit(arm[["a", "b"]], arm[["tau1", "tau2"]], particles=32, check=False)


def test_a_budget_keeps_the_last_rows_and_describes_a_fresh_fit_to_them(rows):
    X, y = rows
    gp = gpsmc.fit(X[:34], y[:34], max_rows=30, particles=32)
    before = gp.summary().log_evidence
    for i in range(34, 40):
        gp.update(X[i], y[i])
        gp = pickle.loads(pickle.dumps(gp))
    assert (gp.max_rows(), gp.keep(), gp.is_behind()) == (30, "recent", False)
    np.testing.assert_array_equal(gp.data().y, y[10:])
    fresh = gpsmc.fit(X[10:], y[10:], particles=32)
    assert before != gp.summary().log_evidence == fresh.log_evidence()
    gp.catch_up()
    np.testing.assert_allclose(gp.predict(X).mean(), fresh.predict(X).mean())


def test_predictions_warn_while_the_particles_are_behind(rows):
    X, y = rows
    gp = gpsmc.fit(X, y, max_rows=40, particles=32)
    gp.update(X[0], y[0] + 20)
    assert gp.is_behind()
    with pytest.warns(gpsmc.FitWarning, match="behind") as caught:
        gp.predict(X[1])
    assert caught[0].message.code == "particles_behind"
    gp.predict(X[1])  # once is enough, and a second warning would be an error here


def test_rows_are_removed_by_place_or_by_mask(gp, rows):
    X, y = rows
    by_place, by_mask = copy.copy(gp), copy.copy(gp)
    by_place.remove([0, 1, 2])
    by_mask.remove(np.arange(40) < 3)
    assert by_place.log_evidence() == by_mask.log_evidence()
    np.testing.assert_array_equal(by_mask.data().y, y[3:])
    for bad in ([0.5], [True, False], [37], [-1]):
        with pytest.raises(gpsmc.InvalidArgument, match="row"):
            by_place.remove(bad)
    with pytest.raises(gpsmc.InvalidArgument, match="recent, informative"):
        gpsmc.fit(X, y, max_rows=20, keep="best")


def test_several_outputs_have_a_column_each(both, arm):
    p = both.predict(arm[:5])
    assert both.coupling() == "correlated" and both.output_names() == ["tau1", "tau2"]
    assert p.mean().shape == p.sd().shape == p.log_density(arm[:5]).shape == (5, 2)
    assert p.quantile([0.1, 0.5, 0.9]).shape == (3, 5, 2)
    np.testing.assert_allclose(p.covariance()[:, 1, 1], p.variance()[:, 1])
    assert (p.covariance()[:, 0, 1] < 0).all() and both.summary().correlations[0, 1] < -0.9
    moved = both.predict(arm[:5].assign(b=arm.b[:5] + 1e-6))
    np.testing.assert_allclose(p.jacobian()[:, :, 1], (moved.mean() - p.mean()) / 1e-6, rtol=1e-3)
    frozen = both.freeze(32)
    np.testing.assert_allclose(frozen.jacobian(arm[:5]), p.jacobian())
    np.testing.assert_allclose(frozen.variance(arm[:5]), p.variance())
    wider = both.predict(arm[:5], error_bars=[0, 30]).variance()
    np.testing.assert_allclose(wider - p.variance(), [[0, 900]] * 5, atol=1e-6)


def test_outputs_are_found_by_name_and_may_be_missing(both, arm, tmp_path):
    gp = copy.copy(both)
    gp.update({"b": 1.0, "a": 2.0}, {"tau2": -140.0, "tau1": np.nan})
    gp.update(arm.iloc[3], arm.iloc[3])
    gp.update([2.0, 1.0], [1.4, np.nan])
    wanted = [[np.nan, -140], arm.iloc[3, 2:], [1.4, np.nan]]
    gpsmc.save(tmp_path / "arm.gpsmc", gp)
    for twin in (gpsmc.load(tmp_path / "arm.gpsmc"), pickle.loads(pickle.dumps(gp))):
        np.testing.assert_array_equal(twin.data().y[40:], wanted)
        np.testing.assert_allclose(twin.predict(arm).mean(), gp.predict(arm).mean())
    with pytest.raises(gpsmc.InvalidArgument, match="lacks tau2"):
        gp.update(arm, arm[["tau1"]])
    with pytest.raises(gpsmc.InvalidArgument, match="measured in none"):
        gpsmc.fit(arm[["a"]], arm[["tau1", "tau2"]].assign(tau2=np.nan))
    with pytest.raises(gpsmc.InvalidArgument, match="one output"):
        gpsmc.fit_auto(arm[["a"]], arm[["tau1", "tau2"]])


def test_a_version_4_file_with_outputs_and_a_renewal_under_way_opens_and_goes_on():
    gp = gpsmc.load(Path(__file__).parents[2] / "tests/io/outputs-v4.json")
    as_saved = [[0.85302751, 3.33532353], [0.13871934, 4.73648126]]
    np.testing.assert_allclose(gp.predict([1.0, 3.0]).mean(), as_saved, rtol=1e-6)
    for x in np.linspace(0.2, 3.8, 8):
        gp.update(x, [np.sin(x), 5 - 2 * np.sin(x)])
    assert (gp.observations(), gp.is_behind()) == (40, False)
    np.testing.assert_allclose(gp.predict([1.0, 3.0]).mean(), as_saved, atol=0.05)


def test_the_program_and_python_agree_on_several_outputs(both, arm, binaries, tmp_path):
    arm.to_csv(tmp_path / "arm.csv", index=False)
    gpsmc.save(tmp_path / "python.gpsmc", both)
    for command in (
        "regress arm.csv --target tau1 --target tau2 --particles 32 --predict arm.csv",
        "predict python.gpsmc arm.csv",
    ):
        with (tmp_path / "out.csv").open("w") as out:
            subprocess.run(
                [binaries / "gpsmc", *command.split()], cwd=tmp_path, stdout=out, check=True
            )
        found = pd.read_csv(tmp_path / "out.csv")[["tau1 mean", "tau2 mean"]]
        np.testing.assert_allclose(found, both.predict(arm).mean(), rtol=1e-5)


def test_a_function_draw_has_values_and_gradients(gp, both, rows):
    X = rows[0][:4]
    for fit, shape in ((gp, (4,)), (both, (4, 2))):
        f = fit.draw_function(3)
        assert f(X).shape == shape and f.gradient(X).shape == (*shape, 2)
        np.testing.assert_array_equal(f(X[::-1])[::-1], fit.draw_function(3)(X))
        slopes = (f(X + [1e-7, 0]) - f(X - [1e-7, 0])) / 2e-7
        np.testing.assert_allclose(f.gradient(X)[..., 0], slopes, rtol=1e-4, atol=1e-4)


def test_an_uncertain_input_widens_a_prediction_by_its_gradient(gp, both):
    exact = gp.predict([2.0, 2.0])
    found = gp.predict_uncertain([2.0, 2.0], [0, 0.01])
    added = 0.01 * exact.mean_gradient()[0, 1] ** 2
    assert found.covariance[0, 0] == pytest.approx(exact.variance()[0] + added, rel=0.02)
    assert both.predict_uncertain([2.0, 2.0], 0.01).cross_covariance.shape == (2, 2)


def test_the_estimator_takes_a_budget_and_coupled_outputs(arm):
    X, Y = arm[["a", "b"]].to_numpy(), arm[["tau1", "tau2"]].to_numpy()
    for outputs in ("independent", "shared", "correlated"):
        model = GPSMCRegressor(max_rows=30, outputs=outputs, particles=32, check=False)
        model.partial_fit(X[:38], Y[:38]).partial_fit(X[38:], Y[38:])
        assert [gp.observations() for gp in model.fits_] in ([30], [30, 30])
        mean, sd = model.predict(X, return_std=True)
        assert (np.abs(mean - Y) < 4 * sd).all()
        assert np.isfinite(model.log_marginal_likelihood_value_)
    with pytest.raises(gpsmc.InvalidArgument, match="sample_y needs independent"):
        model.sample_y(X)
