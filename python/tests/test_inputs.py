"""Data in the forms that people have them."""

import copy
import datetime
import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gpsmc

POINTS = np.array([[0.0, 1.0], [2.0, 3.0], [3.0, 1.0]])
WEEKLY = "periodic(period=7d)"


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def unaligned(array):
    return np.frombuffer(b"x" + array.tobytes(), offset=1).reshape(array.shape)


FORMS = [
    np.asfortranarray,
    read_only,
    unaligned,
    lambda a: a[::-1].copy()[::-1],
    lambda a: np.repeat(a, 2, axis=0)[::2],
    lambda a: a.tolist(),
    lambda a: np.vectorize(Decimal)(a),
    np.ma.masked_invalid,
    pd.DataFrame,
    lambda a: pd.DataFrame(a).astype("Int64"),
    *(lambda a, t=t: a.astype(t) for t in ["f2", "f4", ">f8", "g", "i1", "u8", "O"]),
]


@pytest.mark.parametrize("form", FORMS)
def test_any_layout_and_real_type(gp, form):
    assert_array_equal(gp.predict(form(POINTS)).mean(), gp.predict(POINTS).mean())
    y = np.array([1.0, 2.0, 4.0])
    X, found, _ = gpsmc.fit(form(POINTS), form(y), check=False).data()
    assert_array_equal(X, POINTS)
    assert_array_equal(found, y)


def test_a_vector_is_a_column_or_one_point(gp):
    assert gp.predict([2, 3]).mean() == gp.predict([[2, 3]]).mean()
    assert len(gp.predict(np.empty((0, 2))).quantile([0.1, 0.5])[1]) == 0
    line = gpsmc.fit(range(5), (0, 1, 2, 3, 4), check=False)
    assert len(line.predict([2, 3])) == 2 and line.predict(2).mean() == line.predict([2]).mean()


def test_columns_are_found_by_name(rows, gp):
    frame = pd.DataFrame(rows[0], columns=["speed", "oil temp"])
    named, expected = gpsmc.fit(frame, rows[1]), gp.predict(rows[0]).mean()
    assert named.input_names() == ["speed", "oil temp"]
    backwards = frame[["oil temp", "speed"]].assign(extra=1)
    for table in [backwards, backwards.to_dict("list"), backwards.to_records(), rows[0]]:
        assert_array_equal(named.predict(table).mean(), expected)
    assert named.predict(backwards.iloc[3]).mean() == pytest.approx(expected[3])
    with pytest.raises(ValueError, match="lacks oil temp"):
        named.predict(frame[["speed"]])
    renamed = copy.copy(gp)
    renamed.name_inputs(frame.columns)
    assert str(renamed.summary()) == str(named.summary()) and gp.input_names() == []
    assert (
        "on_inputs([1]"
        in gpsmc.fit(frame, rows[1], "se + on_inputs(['oil temp'], linear)", check=False).model()
    )


def test_dates_in_every_form(log):
    north = log[log.site == "north"]
    gp = gpsmc.fit(north.when, north.kw, WEEKLY)
    assert gp.parameter("kernel.period").mean() == 7 * 86400
    noon = pd.Timestamp("2024-03-06 12:00")
    expected = gp.predict(noon).mean()
    assert expected == pytest.approx(np.sin(2 * np.pi * 65.5 / 7), abs=0.15)
    zoned = pd.Series([noon]).dt.tz_localize("UTC")
    for same in [
        str(noon),
        noon.to_pydatetime(),
        np.datetime64(noon, "ns"),
        np.datetime64(noon, "h"),
        zoned,
    ]:
        assert_allclose(gp.predict(same).mean(), expected, rtol=1e-9)
    assert gp.predict(datetime.date(2024, 3, 6)).mean() == gp.predict("2024-03-06").mean()
    assert_array_equal(gp.predict(gp.data().X).mean(), gp.predict(north).mean())
    with pytest.raises(ValueError, match="give dates"):
        gp.predict(3.0)
    since = north.when - north.when[0]
    assert gpsmc.fit(since, north.kw, WEEKLY).log_evidence() == pytest.approx(
        gp.log_evidence(), abs=0.5
    )


def test_a_period_over_dates_needs_its_unit(log):
    with pytest.warns(gpsmc.FitWarning) as caught:
        gpsmc.fit(log.when, log.kw, "periodic(period=7)")
    assert any("Give it a unit" in str(each.message) for each in caught)


def test_categories(log):
    gp = gpsmc.fit(log[["site", "when"]], log.kw, WEEKLY)
    query = {"when": ["2024-03-04"] * 3, "site": ["south", "north", "east"]}
    with pytest.warns(gpsmc.FitWarning, match="has not seen 'east' in column site"):
        p = gp.predict(query)
    assert_allclose(p.mean()[:2], [3, 0], atol=0.15)
    assert p.sd()[2] > 5 * p.sd()[0]
    with pytest.raises(ValueError):
        gp.update({**query, "site": ["south", "north", "north"]}, [3, 0, np.nan])
    with pytest.raises(ValueError), pytest.warns(gpsmc.FitWarning):
        gp.update(query, [3, 0, np.nan])
    with pytest.warns(gpsmc.FitWarning, match="has not seen"):
        gp.predict(query)
    with pytest.warns(gpsmc.FitWarning, match="becomes a new level"):
        gp.update(query, [3, 0, 1])
    assert gp.predict(query).mean()[2] == pytest.approx(1, abs=0.15)
    assert gp.data().X[-1].tolist() == ["east", datetime.datetime(2024, 3, 4)]
    coded = gpsmc.fit(pd.Series([7, 9] * 30, dtype="category"), log.kw, check=False)
    assert_allclose(coded.predict([9.0, 7.0]).mean(), [3, 0], atol=0.3)


@pytest.mark.parametrize(
    ("X", "y", "words"),
    [
        (POINTS + 1j, [1, 2, 3], "complex"),
        (POINTS, ["a", "b", "c"], "y holds text"),
        (POINTS, POINTS, "y has the shape"),
        (POINTS, [1, 2], "2 entries"),
        (POINTS, [1, None, 2], "nan"),
        (POINTS, pd.array([1, pd.NA, 2], dtype="Int64"), "nan"),
        (np.ma.masked_equal(POINTS, 2), [1, 2, 3], "nan"),
        (pd.to_datetime(["2024-01-01", None]), [1, 2], "nan"),
        ([[1, 2], [3]], [1, 2], "differ in length"),
        ({"a": [1, 2], "b": [1]}, [1, 2], "lengths 2, 1"),
        (np.zeros((2, 2, 2)), [1, 2], "shape"),
        (np.zeros((2, 0)), [1, 2], "no columns"),
        (pd.DataFrame(POINTS, columns=["a", "a"]), [1, 2, 3], "several columns named a"),
        ([1.5, "n/a", 2.5], [1, 2, 3], "mixes"),
        (["1.5", "n/a", "2.5", "1.5"], [1, 2, 3, 4], "convert it to numbers"),
        (["$1", "$2", "$1", "$2"], [1, 2, 3, 4], "convert it to numbers"),
        (["Jan 5, 2024", "May 5, 2024"] * 2, [1, 2, 3, 4], "convert it to numbers or dates"),
        (["Jan 1", "Jan 2", "Jan 3"], [1, 2, 3], "convert it to numbers or dates"),
    ],
)
def test_bad_data_get_a_clear_error(X, y, words):
    with pytest.raises(gpsmc.InvalidArgument, match=f"(?i){words}"):
        gpsmc.fit(X, y)


def test_dates_are_not_taken_for_numbers(gp):
    with pytest.raises(ValueError, match="holds dates.*give numbers"):
        gp.predict({"a": [1], "b": pd.to_datetime(["2024-01-01"])})


def test_rows_in_another_order_are_noticed(rows):
    with pytest.warns(gpsmc.FitWarning, match="paired by place"):
        gpsmc.fit(pd.DataFrame(rows[0]), pd.Series(rows[1]).sort_values(), check=False)
    with pytest.warns(gpsmc.FitWarning, match="paired by place"):
        gpsmc.fit({"a": pd.Series(rows[1]).sort_values()}, pd.Series(rows[1]), check=False)


def test_a_row_is_matched_by_name_however_it_is_held(rows):
    frame = pd.DataFrame({"y": rows[1], "b": rows[0][:, 1], "a": rows[0][:, 0]})
    for names in (["a"], ["a", "b"]):
        gp = gpsmc.fit(frame[names], frame.y, check=False)
        first = frame[:1]
        for row in [frame.iloc[0], next(frame.itertuples()), first.to_dict("records")]:
            assert_array_equal(gp.predict(row).mean(), gp.predict(first).mean())
    with pytest.warns(gpsmc.FitWarning, match="X is named b"):
        gpsmc.fit(frame.a, frame.y, check=False).predict(frame.b)


def test_durations_and_numbers_do_not_mix(gp):
    ages = pickle.loads(
        pickle.dumps(gpsmc.fit(pd.to_timedelta(range(9), "D"), range(9), check=False))
    )
    assert ages.predict(datetime.timedelta(hours=60)).mean() == pytest.approx(2.5, abs=0.1)
    assert ages.data().X[2, 0] == datetime.timedelta(days=2)
    with pytest.raises(ValueError, match="give durations"):
        ages.predict(np.array([2.5]))
    with pytest.raises(ValueError, match="give numbers"):
        gp.predict({"a": 1, "b": datetime.timedelta(1)})


def test_dates_with_and_without_a_zone_get_a_warning():
    hours = pd.date_range("2024-01-01", periods=12, freq="h")
    local = hours.tz_localize("Asia/Tokyo")
    gp = pickle.loads(pickle.dumps(gpsmc.fit(local, range(12), check=False)))
    for same in [local.tz_convert("America/Lima"), gp.data().X]:
        assert_allclose(gp.predict(same).mean(), range(12), atol=0.1)
    with pytest.warns(gpsmc.FitWarning, match="have no time zone"):
        assert gp.predict("2024-01-01 01:00").mean() == pytest.approx(10, abs=0.1)
    with pytest.warns(gpsmc.FitWarning, match="have a time zone"):
        gpsmc.fit(hours, range(12), check=False).predict(local)
