"""Python, the program and C++ give the same numbers, and open each other's files."""

import io
import pickle
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gpsmc

HERE = Path(__file__).parent


@pytest.fixture
def run(binaries, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(command, *more):
        name, *arguments = command.split()
        result = subprocess.run(
            [binaries / name, *arguments, *more], capture_output=True, text=True
        )
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout

    return run


def test_cpp(run, rows, step):
    gp, detector = gpsmc.fit(*rows, "matern32", seed=7, check=False), gpsmc.Detector()
    detector.update(step[:30])
    gpsmc.save("python-fit.json", gp)
    gpsmc.save("python-detector.json", detector)
    assert "All tests passed" in run("model_tests [python]")
    gp.update([1, 2], 0.5)
    detector.update(0.25)
    for ours, name in [(gp, "cpp-fit.json"), (detector, "cpp-detector.json")]:
        assert gpsmc.load(name).log_evidence() == pytest.approx(ours.log_evidence(), abs=1e-8)


@pytest.mark.parametrize("flags", [{}, {"kernel": "periodic(period=7d)", "warp": "box-cox"}])
def test_the_program_with_dates_and_a_category(run, log, flags):
    log.to_csv("log.csv", index=False)
    log[::-1].to_csv("new.csv", index=False)
    gp = gpsmc.fit(log[["when", "site"]], log.kw, seed=3, check=False, **flags)
    given = [f"--{name}={value}" for name, value in flags.items()]
    run("gpsmc regress log.csv --target kw --seed 3 --save program.json", *given)
    theirs = gpsmc.load("program.json")
    assert_array_equal(theirs.particles().values, gp.particles().values)
    assert_allclose(theirs.predict(log[::-1]).mean(), gp.predict(log[::-1]).mean(), atol=1e-9)

    gpsmc.save("python.json", gp)
    gpsmc.save("through.json", theirs)
    for name in ["python.json", "through.json"]:
        table = pd.read_csv(io.StringIO(run(f"gpsmc predict {name} new.csv")))
        assert_allclose(table["mean"], gp.predict(log[::-1]).mean(), atol=1e-4)
    run("gpsmc update through.json new.csv")  # it still knows its target
    run("gpsmc update python.json new.csv")
    log.assign(when=range(60)).to_csv("numbers.csv", index=False)
    gpsmc.save("dates.json", gp)
    gpsmc.save("numbers.json", gpsmc.fit({"when": range(60)}, log.kw, check=False))
    for files, had in [("dates.json numbers.csv", "dates"), ("numbers.json new.csv", "numbers")]:
        with pytest.raises(AssertionError, match=f"the fit had {had}"):
            run(f"gpsmc update {files}")
    assert gpsmc.load("python.json").data().X[-1, 1] == "north"


def test_the_program_warns_of_the_same_queries(binaries, log, tmp_path):
    gp = gpsmc.fit(log[["when"]], log.kw, check=False)
    new = pd.DataFrame({"when": pd.to_datetime(["2024-02-01", "2190-01-01"])})
    gpsmc.save(tmp_path / "fit.json", gp)
    new.to_csv(tmp_path / "new.csv", index=False)
    command = [binaries / "gpsmc", "predict", "fit.json", "new.csv"]
    said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stderr
    with pytest.warns(gpsmc.FitWarning) as caught:
        gp.predict(new)
    assert all(part in said for part in str(caught[0].message).rstrip(".").split(". "))


def test_the_programs_detector(run, step):
    series = pd.Series(step, pd.date_range("2024-01-01", periods=60, name="day"), name="level")
    series[:50].to_csv("a.csv")
    series[50:].to_csv("b.csv")
    run("gpsmc changepoints a.csv --column level --time day --save program.json")
    ours, theirs = gpsmc.Detector(skip_missing=True), gpsmc.load("program.json")
    ours.update(series[:50])
    assert ours.segments() == theirs.segments()
    gpsmc.save("python.json", ours)
    run("gpsmc changepoints b.csv --resume python.json --column level --time day --save on.json")
    ours.update(series[50:])
    assert gpsmc.load("on.json").log_evidence() == pytest.approx(ours.log_evidence(), abs=1e-8)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_files_of_every_version_open(version):
    folder = HERE.parents[1] / "tests" / "io"
    assert gpsmc.load(folder / f"detector-v{version}.json").samples() > 0
    gp = gpsmc.load(folder / f"fit-v{version}.json")
    assert np.isfinite(gp.predict(gp.data().X).mean()).all()


def test_a_released_pickle_opens():
    """The file is never written again."""
    gp, prediction, summary, detector = pickle.loads((HERE / "objects-v3.pickle").read_bytes())
    assert_allclose(gp.predict([["b", 2.5]]).quantile(0.9), prediction.quantile(0.9), rtol=1e-6)
    assert summary.parameters[0].posterior.sd() == pytest.approx(
        gp.parameter(summary.parameters[0].name).sd()
    )
    assert [alarm.index for alarm in detector.update([9, 9.1, 8.9, 9, 9.2])] == [6]


def test_the_notes_follow_the_inputs(run, log):
    zoned = log.assign(when=log.when.dt.tz_localize("Asia/Tokyo"))
    gp = gpsmc.fit(zoned[["when", "site"]], log.kw, check=False)
    with pytest.warns(gpsmc.FitWarning, match="new level"):
        gp.update(zoned[:1].assign(site="east"), 1)
    gp.name_inputs(["day", "place"])
    gpsmc.save("fit.json", gp)
    notes = gpsmc.load_notes("fit.json")
    assert notes == {
        "target": "kw",
        "input 0": "day",
        "input 0 kind": "dates",
        "input 0 zone": "local",
        "input 1": "place",
        "input 1 level 0": "north",
        "input 1 level 1": "south",
        "input 1 level 2": "east",
    }
    gpsmc.save("fit.json", gp, notes)  # a file's own notes may be given back
    with pytest.raises(ValueError, match="gpsmc keeps"):
        gpsmc.save("fit.json", gp, notes | {"input 1 level 2": "west"})
    Path("more.csv").write_text("day,place,kw\n2024-03-05 00:00+09:00,west,2\n")
    run("gpsmc update fit.json more.csv")
    assert gpsmc.load_notes("fit.json").items() >= (notes | {"input 1 level 3": "west"}).items()


def test_notes_and_bad_files(gp, tmp_path):
    path = tmp_path / "fit é.json"
    gpsmc.save(path, gp, {"sensor": "left wheel"})
    gpsmc.save(str(path), gpsmc.load(path))
    assert gpsmc.load_notes(path) == {"sensor": "left wheel"}
    with pytest.raises(TypeError, match="path and then"):
        gpsmc.save(gp, path)
    with pytest.raises(ValueError, match="gpsmc keeps"):
        gpsmc.save(path, gp, {"input 0 kind": "dates"})
    with pytest.raises(OSError):
        gpsmc.save(tmp_path / "none" / "fit.json", gp)
    with pytest.raises(FileNotFoundError):
        gpsmc.load(tmp_path / "none.json")
    for contents in [path.read_bytes()[:-50], b"", np.arange(99).tobytes()]:
        path.write_bytes(contents)
        with pytest.raises(gpsmc.FileError, match="cut short"):
            gpsmc.load(path)
