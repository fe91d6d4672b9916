"""The binding passes on what the library computes, with its errors and warnings."""

import copy
import inspect
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import multivariate_normal, norm

import gpsmc


def test_fixed_hyperparameters_agree_with_dense_algebra(rows):
    X, y = rows
    bars, new = np.linspace(0, 0.2, len(y)), np.array([[1.0, 2.0], [1.5, 2.5], [5.0, 0.0]])
    model = {"kernel": "se(length=2, amplitude=3)", "mean": "zero", "noise": "constant(sd=0.1)"}
    gp = gpsmc.fit(X, y, **model, error_bars=bars, check=False)

    def k(a, b):
        return 9 * np.exp(-((a[:, None] - b) ** 2).sum(-1) / 8)

    K = k(X, X) + np.diag(0.01 + bars**2)
    mean = k(new, X) @ np.linalg.solve(K, y)
    covariance = k(new, new) - k(new, X) @ np.linalg.solve(K, k(X, new))
    noisy = norm(mean, np.sqrt(np.diag(covariance) + 0.01 + 0.09))
    p = gp.predict(new, error_bars=0.3)
    for found, expected in [
        (gp.log_evidence(), multivariate_normal(cov=K).logpdf(y)),
        (gp.covariance_latent(new), covariance),
        (gp.covariance(new), covariance + 0.01 * np.eye(3)),
        (gp.predict_latent(new).variance(), np.diag(covariance)),
        (p.mean(), mean),
        (p.sd(), noisy.std()),
        (p.quantile([0.1, 0.9]), noisy.ppf([[0.1], [0.9]])),
        (p.cdf(2), noisy.cdf(2)),
        (p.log_density([1, 2, 3]), noisy.logpdf([1, 2, 3])),
        (p.expected_improvement(2), (2 - mean) * noisy.cdf(2) + noisy.var() * noisy.pdf(2)),
        (gp.leave_one_out().mean(), y - np.linalg.solve(K, y) / np.diag(np.linalg.inv(K))),
    ]:
        assert_allclose(found, expected, atol=1e-5)
    for draws, noise in [(gp.draw_latent(new, 4000, seed=1), 0), (gp.draw(new, 4000), 0.01)]:
        assert_allclose(draws.var(1), np.diag(covariance) + noise, rtol=4.5 * np.sqrt(2 / 4000))


@pytest.mark.parametrize(
    "name", ["mean", "variance", "expected_improvement", "log_expected_improvement"]
)
def test_gradients_agree_with_differences(gp, name):
    x, best = np.array([[1.0, 2.0], [3.0, 0.5]]), [1.5] if "improvement" in name else []
    values = [
        [getattr(gp.predict(x + s * h), name)(*best) for s in (1, -1)] for h in np.eye(2) / 1e3
    ]
    differences = np.array([(above - below) * 500 for above, below in values]).T
    gradient = getattr(gp.predict(x), f"{name}_gradient")(*best)
    assert_allclose(gradient, differences, rtol=1e-3, atol=1e-7)


def test_options_reach_the_sampler(rows, gp):
    assert gpsmc.fit(*rows, threads=1).log_evidence() == gp.log_evidence()
    assert gpsmc.fit(*rows, seed=-1).log_evidence() != gp.log_evidence()
    two = gpsmc.fit(*rows, gp.model(), particles=np.int32(64), runs=2, check=False)
    names, values, weights = two.particles()
    assert values.shape == (128, len(names)) and two.log_evidence_error() > 0
    assert two.parameter("noise.sd").mean() == pytest.approx(weights @ values[:, -1])
    assert two.parameter("noise.sd").quantile([0.1, 0.9])[1] == two.parameter("noise.sd").quantile(
        0.9
    )
    assert {step.run for step in two.steps()} == {0, 1}


@pytest.mark.parametrize(
    ("solver", "name"),
    [
        ("auto", "StateSpace"),
        ("dense", "Dense"),
        ("state-space", "StateSpace"),
        ("neighbours", "Neighbours(48)"),
        (gpsmc.Neighbours(count=5), "Neighbours(5)"),
        (gpsmc.Sparse(9, "subset_of_regressors", 3), "Sparse(9, subset_of_regressors, 3)"),
    ],
)
def test_solvers(rows, solver, name):
    assert gpsmc.fit(rows[0][:, 0], rows[1], solver=solver, check=False).solver() == name


def test_updates_take_a_point_or_a_batch(rows, gp):
    X, y = rows
    online = gpsmc.fit(X[:25], y[:25])
    online.update(X[25], y[25])
    online.update(X[26:], y[26:], error_bars=0.01)
    assert_array_equal(online.data().X, X)
    assert online.data().error_bars.tolist() == [0] * 26 + [0.01] * 14
    assert online.summary().observations == 40
    assert_allclose(online.predict(X).mean(), gp.predict(X).mean(), atol=0.03)


def test_doubts_become_warnings_with_a_keyword_for_a_remedy(rows):
    X, y = rows[0], rows[1] + 20 * (np.arange(40) == 7)
    with pytest.warns(gpsmc.FitWarning, match='outliers: 7, .*use noise="robust"') as caught:
        gp = gpsmc.fit(X, y)
    assert caught[0].filename == __file__
    assert gp.summary().leave_one_out.outliers[0] == 7  # and it does not warn twice
    unchecked = gpsmc.fit(X, y, check=False)
    with pytest.warns(gpsmc.FitWarning):
        assert unchecked.summary().warnings == gp.summary().warnings
    assert gpsmc.fit(X, y, noise="robust").outlier_probabilities().argmax() == 7
    models = gpsmc.fit_auto(X, y)
    assert models.entries[0].name == "robust noise" and "robust" in models.best().model()
    assert "plain" in str(models) and "robust noise" in models._repr_html_()


def test_a_fit_checks_itself_again_when_its_rows_have_doubled(rows):
    X, y = rows[0], rows[1] + 20 * (np.arange(40) == 30)
    gp = gpsmc.fit(X[:20], y[:20])
    gp.update(X[20:39], y[20:39])
    with pytest.raises(gpsmc.FitWarning):  # warnings are errors here
        gp.update(X[39], y[39])
    assert gp.observations() == 39
    with pytest.warns(gpsmc.FitWarning, match="outlier"):
        gp.update(X[39], y[39])
    assert gp.observations() == 40


def test_box_cox_takes_any_sign(rows):
    X, y = rows
    for shift, warp in [(5, "box_cox"), (-5, "yeo_johnson")]:
        assert warp in gpsmc.fit(X, y + shift, warp="box-cox", check=False).model()


@pytest.mark.parametrize(
    ("keywords", "error", "words"),
    [
        ({"kernel": "matren52"}, ValueError, "matern52"),
        ({"kernel": 3}, TypeError, "give text"),
        ({"solver": "fast"}, ValueError, "neighbours"),
        ({"solver": "state-space"}, ValueError, "needs one"),
        ({"solver": gpsmc.Sparse(method="x")}, ValueError, "projected_process"),
        ({"particles": 0}, gpsmc.InvalidArgument, "particles"),
        ({"particles": 1.5}, TypeError, "give an integer"),
        ({"particles": 10**12}, MemoryError, "fewer particles"),
        ({"error_bars": -1}, ValueError, "error"),
        ({"progress": lambda at: False}, gpsmc.Cancelled, "cancelled"),
        ({"progress": lambda at: 1 / 0}, ZeroDivisionError, "zero"),
    ],
)
def test_errors_have_fitting_types(rows, keywords, error, words):
    with pytest.raises(error, match=words):
        gpsmc.fit(*rows, **keywords)


def test_a_refused_update_changes_nothing(rows, gp):
    twin = copy.copy(gp)
    for X, y in [([1, np.nan], 1), ([1, 2], np.inf), ([1, 2, 3], 1), (rows[0], [1, 2])]:
        with pytest.raises(ValueError):
            twin.update(X, y)
    assert_array_equal(twin.predict(rows[0]).sd(), gp.predict(rows[0]).sd())


def test_progress(rows, capsys):
    seen = []
    gpsmc.fit(*rows, progress=seen.append)
    assert (seen[-1].points, seen[-1].fraction) == (40, 1)
    assert capsys.readouterr() == ("", "")
    gpsmc.fit(*rows, progress=True)
    shown = capsys.readouterr().err
    assert "using the dense solver" in shown and shown.endswith("100%\n")


def test_objects_print_well(rows):
    gp = gpsmc.fit({"a<b": rows[0][:, 0], "load": rows[0][:, 1]}, rows[1])
    assert "40 rows of a<b, load" in repr(gp)
    assert "kernel.length[1] (load)" in str(gp.summary())
    assert "<td>a&lt;b</td>" in gp._repr_html_()
    assert "40 point(s)" in repr(gp.leave_one_out())
    assert gp.leave_one_out()._repr_html_().count("<tr>") == 11


def test_all_that_is_public_has_a_docstring():
    for public in (getattr(gpsmc, name) for name in gpsmc.__all__):
        methods = inspect.getmembers(public, inspect.isfunction)
        assert all(it.__doc__ for name, it in [("", public), *methods] if name[:1] != "_"), public


@pytest.fixture(scope="module")
def many_rows():
    random = np.random.default_rng(3)
    X = random.normal(size=(150, 2))
    return X, np.sin(2 * X[:, 0]) + 0.2 * random.normal(size=150)


def test_tolerance_and_precision(many_rows):
    few = gpsmc.fit(*many_rows)
    whole = gpsmc.fit(*many_rows, prediction_tolerance=0)
    assert len(few.predicting_particles().weights) < 20 < len(whole.predicting_particles().weights)
    X = many_rows[0][:20] + 0.1
    assert np.abs(few.predict(X).mean() - whole.predict(X).mean()).max() < 0.02
    assert_array_equal(pickle.loads(pickle.dumps(few)).predict(X).sd(), few.predict(X).sd())
    assert "single precision" in few.summary().plan
    assert "single precision" not in gpsmc.fit(*many_rows, single_precision=False).summary().plan
    for bad in (-1, float("nan"), "0"):
        with pytest.raises(gpsmc.InvalidArgument, match="prediction_tolerance"):
            gpsmc.fit(*many_rows, prediction_tolerance=bad)


def test_a_frozen_predictor_agrees_with_its_fit_and_outlasts_updates(many_rows):
    gp = gpsmc.fit(*many_rows)
    X = many_rows[0][:7] + 0.1
    p, f = gp.predict(X), gp.predict_latent(X)
    fast = gp.freeze(64)
    assert gp.freeze(2).particles() == 2
    gp.update(X, np.zeros(7))
    pairs = [
        (fast.mean(X), p.mean()),
        (fast.mean(X[0]), p.mean()[:1]),
        (fast.predict(X).quantile(0.1), p.quantile(0.1)),
        (fast.predict_latent(X).sd(), f.sd()),
        (fast.mean_gradient(X), p.mean_gradient()),
        (fast.variance_gradient(X), p.variance_gradient()),
        (fast.log_expected_improvement(X, 0), f.log_expected_improvement(0)),
        (fast.log_expected_improvement_gradient(X, 0), f.log_expected_improvement_gradient(0)),
    ]
    for found, expected in pairs:
        assert_allclose(found, expected, rtol=1e-6, atol=1e-9)
    with pytest.raises(gpsmc.InvalidArgument, match="column"):
        fast.mean(np.zeros((2, 3)))
    with pytest.raises(TypeError, match="pickle its Fit"):
        pickle.dumps(fast)
