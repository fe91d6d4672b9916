"""Gaussian-process regression that averages over the hyperparameters instead of optimizing them.

    gp = gpsmc.fit(X, y)
    print(gp.summary())
    p = gp.predict(X_new)
    mean, (lower, upper) = p.mean(), p.quantile([0.025, 0.975])

`fit_auto` also chooses the model, a series has `forecast` and `backtest`, and `Detector` finds
change points. What `save` writes, C++ and the gpsmc program open too. `gpsmc.sklearn` has an
estimator for scikit-learn.
"""

from importlib.metadata import version as _version

from ._changes import Alarm, Expectations, Reading, RunLength, Segment, SeriesScale, Stretch
from ._detector import Detector
from ._draws import FunctionDraw
from ._errors import (
    Cancelled,
    Error,
    ExtrapolationWarning,
    FarExtrapolationWarning,
    FileError,
    FitWarning,
    InvalidArgument,
    NumericalError,
    TooLarge,
)
from ._files import load, load_notes, save
from ._fit import Fit
from ._fitted import Observations, UncertainPrediction
from ._fitting import Comparison, fit, fit_auto
from ._forecast import Backtest, Cycle, Forecast
from ._frozen import FrozenPredictor
from ._multi_fit import MultiFit
from ._multi_results import FrozenOutputs, MultiPrediction, MultiSummary
from ._optimizer import Optimizer, Optimum, minimize
from ._prediction import Prediction
from ._progress import Progress
from ._solvers import Dense, Neighbours, Sparse, StateSpace
from ._summary import Finding, Marginal, Particles, Step, Summary

__version__ = _version("gpsmc")

__all__ = [
    "Alarm",
    "Backtest",
    "Cancelled",
    "Comparison",
    "Cycle",
    "Dense",
    "Detector",
    "Error",
    "Expectations",
    "ExtrapolationWarning",
    "FarExtrapolationWarning",
    "FileError",
    "Finding",
    "Fit",
    "FitWarning",
    "Forecast",
    "FrozenOutputs",
    "FrozenPredictor",
    "FunctionDraw",
    "InvalidArgument",
    "Marginal",
    "MultiFit",
    "MultiPrediction",
    "MultiSummary",
    "Neighbours",
    "NumericalError",
    "Observations",
    "Optimizer",
    "Optimum",
    "Particles",
    "Prediction",
    "Progress",
    "Reading",
    "RunLength",
    "Segment",
    "SeriesScale",
    "Sparse",
    "StateSpace",
    "Step",
    "Stretch",
    "Summary",
    "TooLarge",
    "UncertainPrediction",
    "fit",
    "fit_auto",
    "load",
    "load_notes",
    "minimize",
    "save",
]

# A pickle names the module of its class, and has to outlive the layout of these files.
_nested = Comparison.Entry, Summary.LeaveOneOut, Summary.Row
for _public in [
    *map(globals().get, __all__),
    *_nested,
    Backtest.Errors,
    Backtest.Origin,
    Backtest.Scores,
    MultiSummary.Group,
    MultiSummary.Output,
]:
    _public.__module__ = __name__
