import io
import pickle
import subprocess

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.datasets import make_blobs
from sklearn.utils.estimator_checks import check_dataframe_column_names_consistency, check_estimator

import gpsmc
from gpsmc.sklearn import GPSMCClassifier


@pytest.fixture(scope="module")
def parts():
    random = np.random.default_rng(1)
    heat, made = random.uniform(-2, 2, 40).round(2), random.integers(1, 30, 40)
    cracked = random.binomial(made, 1 / (1 + np.exp(1 - 2 * heat)))
    return pd.DataFrame({"heat": heat, "made": made, "cracked": cracked})


@pytest.mark.filterwarnings("ignore::gpsmc.FitWarning")
def test_check_estimator():
    results = check_estimator(GPSMCClassifier(), on_fail=None, on_skip=None)
    assert len(results) > 50
    assert [each for each in results if each["status"] != "passed"] == []
    check_dataframe_column_names_consistency("GPSMCClassifier", GPSMCClassifier())


def test_the_classifier_learns_three_classes_in_batches():
    X, codes = make_blobs(90, centers=[[0, 0], [4, 0], [0, 4]], random_state=0)
    labels = np.array(["idle", "run", "stall"])[codes]
    model = GPSMCClassifier(check=False).partial_fit(X[:30], labels[:30])
    model.partial_fit(X[30:60], labels[30:60])
    assert model.score(X[60:], labels[60:]) > 0.85
    assert_allclose(model.predict_proba(X).sum(axis=1), 1)
    with pytest.raises(gpsmc.InvalidArgument, match="off, which is not among the classes"):
        model.partial_fit(X[:1], ["off"])
    assert model.fits_[0].observations() == 60


def test_trials_give_what_the_program_gives(parts, binaries, tmp_path):
    gp = gpsmc.fit(parts[["heat"]], parts.cracked, likelihood="binomial", trials=parts.made)
    parts.to_csv(tmp_path / "parts.csv", index=False)
    command = "regress parts.csv --target cracked --likelihood binomial --trials made --predict"
    written = subprocess.check_output(
        [binaries / "gpsmc", *command.split(), "parts.csv"], cwd=tmp_path, text=True
    )
    theirs, ours = pd.read_csv(io.StringIO(written)), gp.predict(parts, trials=parts.made)
    assert_allclose(ours.mean(), theirs["mean"], rtol=1e-4)
    assert_array_equal(ours.quantile(0.975), theirs["upper"])
    assert gp.predict_latent(0.5).mean() == pytest.approx(0.5, abs=0.12)

    gpsmc.save(tmp_path / "fit.json", gp)
    update = [binaries / "gpsmc", "update", "fit.json", "parts.csv", "--target", "cracked"]
    refused = subprocess.run(update, cwd=tmp_path, text=True, capture_output=True, check=False)
    assert "--trials" in refused.stderr

    with pytest.warns(gpsmc.FitWarning, match="for one trial"):
        gp.predict(parts)

    twin = pickle.loads(pickle.dumps(gp))
    with pytest.raises(gpsmc.InvalidArgument, match="give it for all"):
        twin.update(0.1, 1)
    twin.update(0.1, 3, trials=9)
    assert_array_equal(twin.exposures(), [*parts.made, 9])
    assert_allclose(gp.plot().lines[1].get_ydata(), parts.cracked / parts.made)


def test_two_texts_are_classes(tmp_path):
    X = np.random.default_rng(0).uniform(-1, 1, (40, 3))
    labels = np.where(X[:, 0] > 0, "pass", "fail")
    with pytest.raises(gpsmc.InvalidArgument, match="bernoulli"):
        gpsmc.fit(X, labels)
    with pytest.warns(gpsmc.FitWarning, match="the probability of pass"):
        gp = gpsmc.fit(X, labels, likelihood="bernoulli")
    assert gp.plot().get_ylabel() == "y = pass"
    assert_array_equal(gp.data().y, X[:, 0] > 0)
    assert "chance" in gp.plot().get_legend().get_texts()[0].get_text()
    gpsmc.save(tmp_path / "fit.json", gp)
    loaded = gpsmc.load(tmp_path / "fit.json")
    loaded.update([[0.9, 0, 0]], ["pass"])
    assert loaded.predict([[0.8, 0, 0]]).mean() > 0.85
    held_out = pickle.loads(pickle.dumps(gp.predict(X)))
    assert_array_equal(held_out.log_density(labels), held_out.log_density(gp.data().y))
    assert_allclose(np.exp(held_out.log_density("pass")), held_out.mean(), atol=1e-5)
    for label in ("Pass", True):
        with pytest.raises(gpsmc.InvalidArgument, match="the classes are"):
            loaded.update([[0.9, 0, 0]], [label])


def test_the_wrong_likelihood_is_pointed_out(parts):
    with pytest.warns(gpsmc.FitWarning) as caught:
        gpsmc.fit(parts.heat, parts.cracked > 2)
    assert any("likelihood bernoulli" in str(each.message) for each in caught)
    with pytest.raises(gpsmc.InvalidArgument, match="whole number"):
        gpsmc.fit(parts.heat, parts.cracked / parts.made, likelihood="poisson")
    with pytest.raises(gpsmc.InvalidArgument, match="need the likelihood"):
        gpsmc.fit(parts.heat, parts.cracked, exposure=parts.made)
    for outputs in ("correlated", "independent"):
        with pytest.raises(gpsmc.InvalidArgument, match="several outputs"):
            gpsmc.fit(parts.heat, parts[["made", "cracked"]], likelihood="poisson", outputs=outputs)


def test_a_forecast_of_counts_goes_by_their_rate():
    hours = np.tile([1.0, 50.0, 50.0], 10)
    gp = gpsmc.fit(np.arange(30), 2 * hours, likelihood="poisson", exposure=hours, check=False)
    assert gp.backtest(2).overall.naive.mae == 0
    ax = gp.plot_forecast(2, y=[80, 3], exposure=[40, 1]).axes[0]
    (truth,) = (line for line in ax.lines if line.get_label() == "what happened")
    assert_array_equal(truth.get_ydata(), [2, 3])
    with pytest.raises(gpsmc.InvalidArgument, match="the exposure of y"):
        gp.plot_forecast(2, y=[80, 3])
