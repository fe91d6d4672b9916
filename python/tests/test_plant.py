import copy
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest

import gpsmc


@pytest.fixture(scope="module")
def rig():
    """From row 220 the head reads 1.5 too high, which is small beside its swing."""
    random = np.random.default_rng(0)
    speed = random.normal(50, 10, 260)
    head = speed / 2 + random.normal(0, 0.2, 260) + 1.5 * (np.arange(260) >= 220)
    columns = {"speed": speed + random.normal(0, 0.3, 260), "head": head}
    columns["flow"] = 2 * speed + random.normal(0, 0.5, 260)
    return pd.DataFrame(columns, pd.date_range("2024-01-01", periods=260, freq="min"))


def test_any_table_gives_the_same_alarm(rig):
    detector = gpsmc.Detector(baseline=120)
    (alarm,) = detector.update(rig)
    assert (alarm.index, alarm.time, alarm.columns, alarm.kind) == (
        220,
        rig.index[220],
        ("head",),
        "step",
    )
    assert alarm.size == pytest.approx(1.5, abs=0.6) and detector.changes() == [alarm]
    assert "head: goes with" in detector.structure()
    expected = detector.expectations()
    errors = ((expected.values - expected.mean) / expected.sd)[120:220]
    assert errors.std() == pytest.approx(1, abs=0.25) and (expected.times == rig.index).all()
    assert [ax.get_ylabel() for ax in detector.plot().figure.axes] == list(rig)
    plt.close("all")

    (plain,) = gpsmc.Detector(baseline=120).update(rig.to_numpy())
    assert (plain.index, plain.columns, plain.size) == (220, (1,), alarm.size)
    (polar,) = gpsmc.Detector(baseline=120).update(rig.index, pl.DataFrame(rig.to_dict("list")))
    assert polar == alarm


def test_rows_may_come_one_at_a_time_and_resume(rig, tmp_path):
    detector = gpsmc.Detector(baseline=120, columns=["head", "flow", "speed"])
    detector.update(rig[:218])
    gpsmc.save(tmp_path / "plant.json", detector)
    twins = [
        copy.copy(detector),
        pickle.loads(pickle.dumps(detector)),
        gpsmc.load(tmp_path / "plant.json"),
    ]
    wanted = detector.update(rig[218:])
    forms = [lambda row: row, dict, lambda row: row[["head", "flow", "speed"]].to_numpy()]
    for twin, form in zip(twins, forms, strict=True):
        found = [a for time, row in rig[218:].iterrows() for a in twin.update(time, form(row))]
        assert found == wanted and found[0].columns == ("head",)
    with pytest.raises(ValueError, match="no column flow"):
        detector.update(rig[["head", "speed"]][-1:])


def test_inputs_and_a_fit_as_the_baseline(rig):
    (named,) = gpsmc.Detector(baseline=120, inputs=["speed"]).update(rig[["head", "speed"]])
    (apart,) = gpsmc.Detector(baseline=120).update(rig["head"], inputs=rig["speed"])
    assert named == apart and named.index == 220
    gp = gpsmc.fit(rig[["speed"]][:120], rig["head"][:120], check=False)
    detector = gpsmc.Detector(baseline=gp, inputs=["speed"])
    (alarm,) = detector.update(rig["head"][120:230], inputs=rig[120:230])
    assert alarm.index == pytest.approx(100, abs=1)
    with pytest.raises(ValueError, match="inputs="):
        detector.update(rig["head"][230:])
    detector.renew_baseline(20)
    with pytest.warns(gpsmc.FitWarning, match="fewer than 100"):
        assert not detector.update(rig["head"][230:], inputs=rig[230:])


def test_a_tolerant_stream_warns_and_goes_on(step):
    detector = gpsmc.Detector(tolerant=True, report=["silent"])
    cells = [*step[:22], *["Bad Input"] * 15, *step[22:]]
    with pytest.warns(gpsmc.FitWarning) as caught:
        alarms = [
            a for i, cell in enumerate(cells) for a in detector.update(i - 6 * (i > 40), cell)
        ]
    assert [(a.kind, a.index, a.time) for a in alarms] == [("silent", 22, 22), ("step", 50, 44)]
    assert [each.message.code for each in caught] == ["bad_samples"] * 2 + ["clock_went_back"]
    with pytest.raises(ValueError, match="report"):
        gpsmc.Detector(report=["step"])
