"""One table gives one answer, whichever library holds it and whichever front end reads it."""

import copy
import datetime
import pickle
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal
from sklearn.compose import ColumnTransformer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import gpsmc
from gpsmc.sklearn import GPSMCRegressor

QUICK = {"particles": 16, "check": False}
ROWS = np.arange(24)
Y = np.sin(ROWS / 3) + ROWS % 3
HOURS = pd.date_range("2024-03-30 12:00", periods=24, freq="h")
PARIS = HOURS.tz_localize("UTC").tz_convert("Europe/Paris")  # across a change of the clocks


def in_chunks(frame):
    table = pa.Table.from_pandas(frame, preserve_index=False)
    return pa.concat_tables([table[:5], table[5:]])


HOLDERS = {
    "pandas": lambda frame: frame,
    "pandas on arrow": lambda frame: in_chunks(frame).to_pandas(types_mapper=pd.ArrowDtype),
    "polars": lambda frame: pl.from_arrow(in_chunks(frame)),
    "arrow table": in_chunks,
    "arrow batch": lambda frame: pa.RecordBatch.from_pandas(frame, preserve_index=False),
    "dict of arrow": lambda frame: {name: pa.array(frame[name]) for name in frame},
}
COLUMNS = {
    "integers": ROWS % 5,
    "truths": ROWS % 3 == 0,
    "text": ["a", "b", None] * 8,
    "category": pd.Categorical(["b", None, "a"] * 8),
    "category of numbers": pd.Categorical([7, 9, 8] * 8),
    "days": pd.date_range("2024-01-01", periods=24).date,
    "dates": HOURS.as_unit("s"),
    "fractions of a second": (HOURS + pd.to_timedelta(ROWS * 1237, "us")).as_unit("ns"),
    "zoned dates": PARIS + pd.to_timedelta(ROWS * 37, "ms"),
    "durations": pd.to_timedelta(ROWS * 1100, "ms"),
}


class Plain:
    """`gpsmc.fit` behind the estimator's interface."""

    def fit(self, X, y):
        self.fits_ = [gpsmc.fit(X, y, **QUICK)]
        return self

    def predict(self, X):
        return self.fits_[0].predict(X).mean()


@pytest.fixture(params=["fit", "estimator"])
def front(request):
    return Plain() if request.param == "fit" else GPSMCRegressor(**QUICK)


@pytest.mark.parametrize("column", COLUMNS)
@pytest.mark.parametrize("holder", HOLDERS)
def test_every_holder_gives_the_same_fit(front, holder, column):
    if (holder, column) == ("polars", "category of numbers"):
        pytest.skip("polars has categories of text only")
    frame = pd.DataFrame({"x": ROWS / 3, "other": COLUMNS[column]})
    expected, table = gpsmc.fit(frame, Y, **QUICK), HOLDERS[holder](frame)
    [gp] = front.fit(table, Y).fits_
    assert (gp.model(), gp.log_evidence()) == (expected.model(), expected.log_evidence())
    assert_array_equal(front.predict(table), expected.predict(frame).mean())
    assert_array_equal(expected.predict(table).mean(), expected.predict(frame).mean())
    alone = gpsmc.fit(table["other"], Y, **QUICK)
    assert alone.log_evidence() == gpsmc.fit(frame.other, Y, **QUICK).log_evidence()


@pytest.mark.parametrize("holder", HOLDERS)
@pytest.mark.parametrize("column", [pd.array(ROWS, "Int64"), ROWS / 2, HOURS, PARIS])
def test_a_missing_number_or_date_is_refused(front, holder, column):
    frame = pd.DataFrame({"x": column})
    frame.loc[3, "x"] = None
    with pytest.raises(ValueError, match="missing in 1 row"):
        front.fit(HOLDERS[holder](frame), Y)


def test_the_nulls_of_a_dictionary_are_a_level():
    cells = ["a", None, "b"] * 8
    halves = [pa.array(half).dictionary_encode() for half in (cells[:11], cells[11:])]
    for column in [pa.array(cells).dictionary_encode(), pa.chunked_array(halves)]:
        assert gpsmc.fit(column, Y, **QUICK).data().X[:, 0].tolist() == ["a", "", "b"] * 8


def test_cells_that_print_alike_make_one_level():
    alike = ["east caf\u00e9", "east\u00a0caf\u00e9", "east  cafe\u0301", "\ufeffeast caf\u00e9"]
    gp = gpsmc.fit([*alike, "yard-1", "yard\u20111"] * 4, Y, **QUICK)
    assert set(gp.data().X[:, 0]) == {alike[0], "yard-1"}
    assert np.ptp(gp.predict(alike).mean()) < 1e-12
    with pytest.warns(gpsmc.FitWarning, match="'mW' and 'MW' .* letter case"):
        gpsmc.fit(["mW", "MW"] * 12, Y, **QUICK).predict(["mW"])


def test_dates_are_the_same_in_any_unit(front):
    def table(unit):
        return pa.table({"when": pa.array(HOURS).cast(pa.timestamp(unit))})

    expected = front.fit(table("s"), Y).predict(table("s"))
    for same in [table("ms"), table("ns"), pl.from_arrow(table("us"))]:
        assert_array_equal(front.predict(same), expected)
    assert front.fits_[0].predict(table("ns")["when"][3]).mean() == pytest.approx(expected[3])


def test_masked_values_are_missing(front):
    X = np.c_[ROWS, ROWS % 5] / 2
    for table, y in [
        (np.ma.masked_equal(X, 5), Y),
        (list(np.ma.masked_equal(X, 5)), Y),
        (X, np.ma.masked_array(Y, ROWS == 3)),
        (np.ma.masked_array(HOURS.to_numpy(), ROWS == 3)[:, None], Y),
    ]:
        with pytest.raises(ValueError, match="(?i)nan"):
            front.fit(table, y)
    with pytest.raises(ValueError, match="NaN"):
        front.fit(X, Y).predict(np.ma.masked_equal(X, 5))


def test_a_target_of_dates_or_text_is_refused(front):
    for y in [HOURS, pa.array(HOURS), Y.astype(str)]:
        with pytest.raises(ValueError, match="give numbers"):
            front.fit(ROWS[:, None], y)


def test_a_lazy_frame_is_refused(front):
    with pytest.raises(ValueError, match="collect"):
        front.fit(pl.LazyFrame({"x": ROWS}), Y)


@pytest.mark.parametrize("output", ["default", "pandas", "polars"])
def test_text_may_pass_through_a_transformer(output):
    frame = pd.DataFrame({"x": ROWS / 3, "site": ["a", "b", "c"] * 8})
    scaled = frame.assign(x=StandardScaler().fit_transform(frame[["x"]]))
    table = pl.from_pandas(frame) if output == "polars" else frame
    columns = ColumnTransformer([("scale", StandardScaler(), ["x"])], remainder="passthrough")
    pipeline = make_pipeline(columns.set_output(transform=output), GPSMCRegressor(**QUICK))
    expected = gpsmc.fit(scaled, Y, **QUICK).predict(scaled).mean()
    assert pipeline.fit(table, Y).predict(table) == pytest.approx(expected)


@pytest.mark.parametrize("labels", [[0, 1], [1, 0], [10, 3], [0.5, 2.0], [("a", 1), ("a", 2)]])
def test_columns_are_found_by_any_label(front, labels):
    frame = pd.DataFrame(dict(zip(labels, [ROWS / 3, ROWS % 5], strict=True)))
    expected, backwards = front.fit(frame, Y).predict(frame.to_numpy()), frame[labels[::-1]]
    assert_array_equal(pickle.loads(pickle.dumps(front)).predict(backwards), expected)
    gp = front.fits_[0]
    assert gp.input_names() == []
    assert_array_equal(gp.predict(backwards.to_dict("list")).mean(), expected)
    assert gp.predict(backwards.iloc[3]).mean() == pytest.approx(expected[3])
    gp.update(backwards[5:6], 1)
    assert gp.data().X[-1].tolist() == frame.iloc[5].tolist()


def test_labels_last_and_wrong_ones_are_noticed(tmp_path):
    frame = pd.DataFrame({4: ROWS / 3, 2: ["a", "b"] * 12})
    gp = gpsmc.fit(frame, Y, **QUICK)
    with pytest.warns(gpsmc.FitWarning, match="new level"):
        gp.update({2: "c", 4: 1}, 1)
    gpsmc.save(tmp_path / "fit.json", gp)
    for same in [gp, gpsmc.load(tmp_path / "fit.json")]:
        for table in [frame[[2, 4]], pa.Table.from_pandas(frame[[2, 4]])]:
            assert same.predict(table).mean() == pytest.approx(gp.predict(frame).mean())
    with pytest.raises(ValueError, match="give the columns 4, 2"):
        gp.predict(frame.set_axis([2, 3], axis=1))
    with pytest.raises(ValueError, match="label of its own"):
        gp.predict(frame.set_axis([2, 2], axis=1))
    with pytest.warns(gpsmc.FitWarning, match="by place"):
        gp.predict(frame.set_axis([0, 1], axis=1))
    square = np.c_[ROWS, ROWS[::-1]]
    with pytest.warns(gpsmc.FitWarning, match="by place"):
        gpsmc.fit(square, Y, **QUICK).predict(pd.DataFrame(square)[[1, 0]])


@pytest.mark.parametrize("holder", HOLDERS)
def test_a_zone_on_one_side_is_refused_or_announced(front, holder):
    def table(when):
        return HOLDERS[holder](pd.DataFrame({"when": when}))

    utc = PARIS.tz_convert("UTC")
    expected = front.fit(table(PARIS), Y).predict(table(PARIS))
    assert_array_equal(front.predict(table(PARIS.tz_convert("Asia/Tokyo"))), expected)
    for bare in [HOURS, HOURS.astype(str)]:
        with pytest.raises(gpsmc.InvalidArgument, match="no time zone.*tz_localize"):
            front.predict(table(bare))
    with pytest.warns(gpsmc.FitWarning, match="no time zone.*in UTC"):
        assert_array_equal(front.fit(table(utc), Y).predict(table(HOURS)), expected)
    with pytest.warns(gpsmc.FitWarning, match="have a time zone.*remove the zone"):
        assert_array_equal(front.fit(table(HOURS), Y).predict(table(PARIS)), expected)


def test_every_date_is_asked_for_its_zone():
    gp = gpsmc.fit(PARIS, Y, **QUICK)
    mixed = [PARIS[0], datetime.datetime(2024, 3, 30, 15)]
    for call in [lambda: gp.predict(mixed), lambda: gpsmc.fit(mixed, [1, 2])]:
        with pytest.raises(ValueError, match="with and without a time zone"):
            call()
    with pytest.raises(ValueError, match="no time zone"):
        copy.copy(gp).update(HOURS[:1], [1])
    in_utc = gpsmc.fit(PARIS.tz_convert("UTC"), Y, **QUICK)
    assert_array_equal(in_utc.predict(in_utc.data().X).mean(), gp.predict(PARIS).mean())


@pytest.mark.parametrize("holder", HOLDERS)
def test_a_detector_reads_the_same_columns(holder):
    table = HOLDERS[holder](pd.DataFrame({"when": PARIS, "y": Y}))
    detector = gpsmc.Detector()
    detector.update(table["when"], table["y"])
    detector.end_warm_up()
    assert [each.time for each in detector.readings()] == list(HOURS.to_numpy())
    assert detector.predict(detector.last_time()).mean() == detector.predict(PARIS[-1]).mean()
    for call in [lambda: detector.update(HOURS[-1], 1), lambda: detector.predict(HOURS[-1])]:
        with pytest.raises(ValueError, match="no time zone"):
            call()


@pytest.mark.parametrize(
    "index",
    [
        *(
            pd.Index(ROWS / 4, dtype=dtype)
            for dtype in ["f8", "f4", "O", "Float64", "double[pyarrow]"]
        ),
        *(
            pd.Index(pd.arrays.ArrowExtensionArray(pa.array(it)))
            for it in [HOURS, PARIS, HOURS - HOURS[0], HOURS.date]
        ),
    ],
)
def test_an_index_of_floats_or_dates_holds_the_times(index):
    given = gpsmc.Detector()
    given.update(index, Y)
    for values in [pd.Series(Y, index), pd.DataFrame({"y": Y}, index)]:
        detector = gpsmc.Detector()
        detector.update(values)
        assert detector.last_time() == given.last_time()


def test_an_index_that_may_hold_times_is_announced():
    with pytest.warns(gpsmc.FitWarning, match=r"index year .*update\(series.index, series\)"):
        gpsmc.Detector().update(pd.Series(Y, pd.Index(1990 + ROWS, name="year")))
    gpsmc.Detector().update(pd.Series(Y, pd.Index(ROWS, name="sample")))
    gpsmc.Detector().update(pd.Series(Y)[::2])


def test_both_front_ends_give_the_same_warnings():
    X = pd.DataFrame({"x": ROWS / 3, "site": ["a", "b"] * 12})
    y = pd.Series(np.sin(ROWS / 3) + 30 * (ROWS == 7)).sort_values()
    texts = []
    for make in [gpsmc.fit, GPSMCRegressor().fit]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            make(X, y).predict(pd.DataFrame({"x": [1e4], "site": ["c"]}))
        texts.append([(str(each.message), each.filename) for each in caught])
    assert texts[0] == texts[1] and len(texts[0]) >= 3


def test_what_is_no_matrix_of_numbers_needs_no_reshaping(front):
    assert front.fit(pd.Series(HOURS), Y).predict(pd.Series(HOURS[:2])).shape == (2,)
    front.fit(np.array([[i, ["a", None][i % 2]] for i in ROWS], dtype=object), Y)
    assert front.predict([[1, np.nan]]) == front.predict([[1, ""]])
