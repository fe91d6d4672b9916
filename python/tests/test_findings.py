"""Warnings as data: their codes, their fields, and Python's words for the remedies."""

import math
import pickle
import warnings
from pathlib import Path

import numpy as np
import pytest

import gpsmc


def test_a_finding_has_a_code_and_fields(rows):
    X, y = rows
    with pytest.warns(gpsmc.FitWarning) as caught:
        summary = gpsmc.fit(X, y + 5 * (np.arange(40) == 7)).summary()
    assert [each.message.code for each in caught] == [each.code for each in summary.findings]
    assert [str(each.message) for each in caught] == summary.warnings
    [finding] = [each for each in summary.findings if each.code == "outliers"]
    assert (finding.rows, finding.parameters, finding.input) == ([7], [], None)
    assert math.isnan(finding.value)
    assert finding.text.endswith('use noise="robust".') and finding.text in str(summary)
    assert pickle.loads(pickle.dumps(summary)).findings[0].code == summary.findings[0].code
    assert pickle.loads(pickle.dumps(caught[0].message)).code == summary.findings[0].code


def test_a_missing_unit_is_in_the_summary(log):
    gp = gpsmc.fit(log.when, log.kw, "periodic(period=7)", check=False)
    with pytest.warns(gpsmc.FitWarning):
        findings = pickle.loads(pickle.dumps(gp)).summary().findings
    [finding] = [each for each in findings if each.code == "missing_unit"]
    assert (finding.parameters, finding.input, finding.value) == (["kernel.period"], 0, 7)


def test_a_warning_about_the_form_of_the_data_has_no_code(log):
    gp = gpsmc.fit(log.site, log.kw, check=False)
    with pytest.warns(gpsmc.FitWarning, match="has not seen") as caught:
        gp.predict(["east"])
    assert caught[0].message.code is None


def test_far_queries_are_warned_of(gp):
    points = [[1, 2], [2, 50], [3, -50]]
    [finding] = gp.check_queries(points)
    assert (finding.code, finding.rows, finding.input) == ("extrapolation", [1, 2], 1)
    assert gp.check_queries(points[:1]) == []
    for name in ["predict", "covariance", "draw"]:
        for method in [getattr(gp, name), getattr(gp, f"{name}_latent")]:
            with pytest.warns(gpsmc.FitWarning) as caught:
                method(points)
            [warning] = [each.message for each in caught]
            assert isinstance(warning, gpsmc.ExtrapolationWarning)
            assert (str(warning), warning.code) == (finding.text, finding.code)


def test_an_ordinary_forecast_is_announced_but_is_no_fit_warning(gp):
    with pytest.warns(gpsmc.ExtrapolationWarning, match="far outside") as caught:
        gp.predict([6, 2])
    assert not isinstance(caught[0].message, gpsmc.FitWarning)


def test_the_warnings_follow_the_rows():
    gp = gpsmc.fit([0, 1, 2], [0, 1, 2], check=False)
    with pytest.warns(gpsmc.FarExtrapolationWarning):
        gp.predict(50)
    gp.update(20, 3)
    for point, kinds in [(24.5, []), (50, [gpsmc.ExtrapolationWarning])]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            gp.predict(point)
        assert [each.category for each in caught] == kinds


def test_the_plan_is_kept_out_of_the_printed_summary(gp):
    summary = gp.summary()
    assert summary.plan.startswith("solver Dense") and summary.plan not in str(summary)


def test_a_released_summary_has_neither_findings_nor_a_plan():
    summary = pickle.loads((Path(__file__).parent / "objects-v3.pickle").read_bytes())[2]
    assert (summary.findings, summary.plan) == ([], "")
    assert f"{summary.observations} observations" in str(summary)
    assert "<table" in summary._repr_html_()


def test_a_mean_that_rare_values_make_is_announced():
    x = np.linspace(0, 2, 20)
    model = {"kernel": "se(length=0.01, amplitude=4)", "noise": "constant(sd=0.1)", "warp": "log"}
    gp = gpsmc.fit(x, np.exp(x), mean="constant(level=1)", check=False, **model)
    with pytest.warns(gpsmc.FitWarning, match="Use the median") as caught:
        prediction = gp.predict([x[3], 1.0])  # the second lies between rows, where ln y has sd 4
    assert caught[0].message.code == "heavy_tails"
    assert prediction.median()[1] == pytest.approx(math.e, rel=1e-3)
