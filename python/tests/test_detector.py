import pickle

import numpy as np
import pandas as pd
import pytest

import gpsmc


def test_a_step_is_found_one_sample_at_a_time(step):
    detector = gpsmc.Detector(scale=gpsmc.SeriesScale(level=4, spread=4))
    (alarm,) = [alarm for value in step for alarm in detector.update(value)]
    assert (alarm.index, alarm.time, alarm.raised_at) == (35, 35, 37)
    assert [(each.first, each.end) for each in detector.segments()] == [(0, 35), (35, 60)]
    assert detector.change_probabilities().argmax() == 35 and 35 in detector.draw_changes(1)
    assert max(detector.run_lengths(), key=lambda run: run.probability).length == 24
    assert detector.recent_change_probability(25) > 0.99 > detector.recent_change_probability(24)
    assert detector.predict(60).mean() == pytest.approx(8, abs=0.5)
    assert detector.fit(detector.segments()[1]).data().y.tolist() == step[35:].tolist()
    assert detector.readings()[3] == gpsmc.Reading(3, 3, step[3])
    assert detector.remembered() == gpsmc.Stretch(0, 60)
    assert "2 segment(s)" in repr(detector) and "<td>35</td>" in detector._repr_html_()

    whole = gpsmc.Detector(scale=detector.scale())
    assert whole.update(step[:30]) + whole.update(list(step[30:])) == [alarm]


def test_dates_come_back_as_dates(step):
    series = pd.Series(step, pd.date_range("2024-01-01", periods=60, freq="h", tz="Europe/Paris"))
    detector = gpsmc.Detector()
    assert [alarm.time for alarm in detector.update(series)] == [np.datetime64("2024-01-02T10")]
    assert detector.fit(detector.segments()[1]).data().X[1] == 3600
    detector = pickle.loads(pickle.dumps(detector))
    detector.update("2024-01-04 01:00+01:00", 8.0)
    assert detector.last_time() == np.datetime64("2024-01-04")
    for bad in [
        (1e10, 8.0),
        (8.0,),
        ("2023-01-01 00:00+01:00", 8.0),
        ("2025-01-01 00:00+01:00", None),
    ]:
        with pytest.raises(ValueError):
            detector.update(*bad)
    assert detector.samples() == 61


def test_any_index_of_times_counts(step):
    days = pd.date_range("2024-01-01", periods=60)
    for index, change in [
        (days.date, np.datetime64("2024-02-05")),
        (days.to_period("D"), np.datetime64("2024-02-05")),
        (days - days[0], np.timedelta64(35, "D")),
    ]:
        assert [each.time for each in gpsmc.Detector().update(pd.Series(step, index))] == [change]


def test_sample_numbers_do_not_turn_into_dates():
    detector = gpsmc.Detector()
    detector.update([], [])
    detector.update([1, 2])
    with pytest.raises(ValueError, match="give numbers"):
        detector.update(pd.Timestamp("2024-01-01"), 3)
    with pytest.raises(TypeError, match="two arguments"):
        detector.update((2, 3))


def test_options():
    detector = gpsmc.Detector("matern12", preset="sensor", stuck_after=3, skip_missing=True)
    assert detector.options().items() >= {"hazard": 0.001, "stuck_after": 3, "warm_up": 200}.items()
    detector.update([1, 2, np.nan, 5, 5, 5])
    assert detector.stuck() and "warming up" in repr(detector)
    detector.end_warm_up()
    assert detector.stuck_stretches() == [gpsmc.Stretch(3, 6)]
    for keywords in [{"preset": "x"}, {"hazard": 2}, {"candidates": 1}, {"noise": "robust"}]:
        with pytest.raises(ValueError, match=next(iter(keywords))):
            gpsmc.Detector(**keywords)


def test_a_recording_longer_than_the_history_gets_a_warning(step):
    with pytest.warns(gpsmc.FitWarning, match="last 50 of these 60"):
        gpsmc.Detector(history=50).update(step)


def never(length):
    return 0


def test_a_hazard_may_be_a_function(step, tmp_path):
    detector = gpsmc.Detector(hazard=never)
    detector.update(step[:30])
    gpsmc.save(tmp_path / "d.json", detector)
    with pytest.raises(gpsmc.Error, match="hazard"):
        gpsmc.load(tmp_path / "d.json")
    assert gpsmc.load(tmp_path / "d.json", hazard=0.01).update(step[30:])
    assert not pickle.loads(pickle.dumps(detector)).update(step[30:])
