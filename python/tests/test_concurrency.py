"""Threads, other processes and Ctrl-C."""

import copy
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import joblib
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gpsmc

MANY = np.random.default_rng(4).uniform(0, 4, (4000, 3))


def test_objects_pickle(rows, gp):
    def again(value):
        return pickle.loads(pickle.dumps(value))

    X = rows[0]
    assert_array_equal(again(gp).predict(X).sd(), gp.predict(X).sd())
    assert_allclose(again(gp.predict(X)).mean_gradient(), gp.predict(X).mean_gradient())
    assert_allclose(again(gp.leave_one_out()).quantile(0.1), gp.leave_one_out().quantile(0.1))
    assert again(gp.summary())._repr_html_() == gp.summary()._repr_html_()
    assert again(gpsmc.fit_auto(*rows)).best().log_evidence() == gp.log_evidence()
    assert b"gpsmc._" not in pickle.dumps([gp, gp.summary(), gp.steps(), gpsmc.Sparse()])
    twin = copy.deepcopy(gp)
    twin.update(X[0], 1)
    assert (gp.observations(), twin.observations()) == (40, 41)


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_multiprocessing(rows, gp, method):
    with multiprocessing.get_context(method).Pool(1) as pool:  # after threads have run here
        assert pool.apply_async(gpsmc.fit, rows).get(60).log_evidence() == gp.log_evidence()
        with pytest.raises(gpsmc.InvalidArgument):
            pool.apply_async(gp.predict, [[1, 2, 3]]).get(60)


def test_joblib(rows, gp):
    parts = joblib.Parallel(2)(joblib.delayed(gp.predict)(X) for X in np.split(rows[0], 2))
    assert_allclose(np.concatenate([part.mean() for part in parts]), gp.predict(rows[0]).mean())


def test_threads_share_a_fit(rows):
    X, y = rows
    gp = gpsmc.fit(X[:10], y[:10], threads=1, check=False)

    def work(i):
        before = gp.predict(X)
        gp.update(X[i], y[i])
        return before.mean_gradient()

    with ThreadPoolExecutor(4) as pool:
        assert np.isfinite(list(pool.map(work, range(10, 40)))).all()
    assert sorted(gp.data().y) == sorted(y)


def test_a_callback_cannot_use_its_own_fit(rows, gp):
    twin = copy.copy(gp)
    with pytest.raises(gpsmc.Error, match="middle of a call"):
        twin.update([1, 1], 1, progress=lambda at: twin.predict([1, 1]))
    assert twin.observations() == 40


@pytest.mark.parametrize("call", ["fit", "update", "detect"])
def test_ctrl_c_stops_a_long_call(call):
    """Each would take minutes. The signal comes from a thread, which needs the GIL to send it."""
    twin, detector = (
        gpsmc.fit(MANY[:9, :2], MANY[:9, 2], particles=4000, check=False),
        gpsmc.Detector(history=10**6),
    )
    timer = threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT])
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        if call == "fit":
            gpsmc.fit(MANY[:, :2], MANY[:, 2], particles=20000)
        elif call == "update":
            twin.update(MANY[:, :2], MANY[:, 2])
        else:
            detector.update(np.tile(MANY.ravel(), 20))
    assert (twin.observations(), detector.samples()) == (9, 0)


def run_alone(code):
    """In a Python of its own, which has to end well and in silence."""
    ended = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, timeout=120
    )
    assert (ended.returncode, ended.stderr) == (0, "")


@pytest.mark.parametrize(
    "call",
    [
        "gpsmc.fit(X, y, particles=20000)",
        "gpsmc.fit(X, y, progress=lambda at: started.set() or time.sleep(0.01))",
        "gp.update(X, y)",
        "gp.predict(X).mean_gradient()",
        "gp.predict(X[0])",
        "gpsmc.Detector(hazard=lambda length: time.sleep(0.001) or 0.01).update(y)",
    ],
)
def test_python_exits_while_a_daemon_thread_works(call):
    """The exit is slow, so that the thread asks for the GIL in the course of it."""
    run_alone(f"""
import threading, time, numpy as np, gpsmc
X, y = np.random.default_rng(0).uniform(size=(600, 2)), np.sin(np.arange(600))
gp, started = gpsmc.fit(X[:9], y[:9], check=False), threading.Event()

def work():
    while True:
        started.set()
        {call}

class Slow:
    def __del__(self, sleep=time.sleep):
        sleep(0.4)

time.slow = Slow()
time.fit = gpsmc.fit(X[:9], y[:9], check=False, progress=lambda at: True)
threading.Thread(target=work, daemon=True).start()
started.wait()
time.sleep(0.2)
""")


@pytest.fixture(scope="module")
def other_library(tmp_path_factory):
    """It stands in for one such as PyTorch, which shares the OpenMP runtime."""
    path = tmp_path_factory.mktemp("openmp") / "other.so"
    source = """
        int count_threads(void) {
          int count = 0;
        #pragma omp parallel num_threads(3) reduction(+ : count)
          ++count;
          return count;
        }"""
    command = ["cc", "-fopenmp", "-shared", "-fPIC", "-x", "c", "-", "-o", path]
    subprocess.run(command, input=source, text=True, check=True)
    return path


@pytest.mark.skipif(sys.platform != "linux", reason="it needs fork, and a compiler with OpenMP")
@pytest.mark.parametrize("before", ["pass", "import gpsmc"])
def test_a_first_fit_after_fork_and_another_librarys_threads(other_library, before):
    run_alone(f"""
import ctypes, os, signal, warnings
warnings.simplefilter("ignore", DeprecationWarning)  # of forking with threads
{before}
assert ctypes.CDLL({str(other_library)!r}).count_threads() == 3
if os.fork() == 0:
    signal.alarm(30)
    import gpsmc
    X, y = [[i % 7, i % 11] for i in range(40)], [i % 5 for i in range(40)]
    fits = [gpsmc.fit(X, y, threads=threads, check=False) for threads in (3, 1)]
    os._exit(fits[0].log_evidence() != fits[1].log_evidence())
assert os.wait()[1] == 0
""")


def test_a_prediction_does_not_wait_for_an_update():
    random = np.random.default_rng(0)
    X = random.normal(size=(200, 2))
    y = np.sin(X[:, 0]) + 0.1 * random.normal(size=200)
    gp = gpsmc.fit(X[:100], y[:100], check=False)
    before = gp.predict(X[:3]).sd()
    paused, answered = threading.Event(), threading.Event()

    def pause(_progress):
        paused.set()
        return answered.wait(30)  # a prediction that waited would have the update cancelled

    updater = threading.Thread(target=lambda: gp.update(X[100:], y[100:], progress=pause))
    updater.start()
    assert paused.wait(30)
    during = gp.predict(X[:3]).sd()
    answered.set()
    updater.join()
    np.testing.assert_array_equal(during, before)
    assert gp.observations() == 200
