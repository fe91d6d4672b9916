"""The library's errors, each also the built-in exception that fits it, and its warnings."""

import inspect
import operator
import os
import warnings
from typing import SupportsIndex


class Error(Exception):
    """The base of gpsmc's errors. A call that raises one leaves its object as it was."""


class InvalidArgument(Error, ValueError):
    """The data, the model or an option is wrong."""


class NumericalError(Error, ArithmeticError):
    """No particle is left with a likelihood, or a prediction is not finite."""


class TooLarge(Error, MemoryError):
    """The work would not fit in memory."""


class FileError(Error, OSError):
    """A file cannot be written or read, or is damaged."""


class MissingFile(FileError, FileNotFoundError):
    """There is no such file."""


class Cancelled(Error):
    """The progress callback returned False."""


class FitWarning(UserWarning):
    """A reason not to trust a fit or a prediction.

    `code` is that of the summary's `Finding`, and None for a warning about the form of the data.
    """

    code: str | None = None


class ExtrapolationWarning(UserWarning):
    """Some points lie outside the data, where predictions rest on the form of the model.

    An ordinary forecast does that, so it is no `FitWarning`, unless a point lies very far out.
    """

    code: str | None = None


class FarExtrapolationWarning(ExtrapolationWarning, FitWarning):
    """Some points lie outside the data by more than ten times their range."""


def warn(
    message: str,
    code: str | None = None,
    category: type[FitWarning | ExtrapolationWarning] = FitWarning,
) -> None:
    """Attributes the warning to the first caller outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame, level = frame.f_back, level + 1
    warning = category(message)
    warning.code = code
    warnings.warn(warning, stacklevel=level)


def warn_of_queries(message: str, code: str, value: float) -> None:
    """Chooses the class of a finding of `check_queries`."""
    far_in_ranges = 10  # more than a forecast asks for, and likelier a wrong unit or column
    if code != "extrapolation":
        warn(message, code)
    elif value > far_in_ranges:
        warn(message, code, FarExtrapolationWarning)
    else:
        warn(message, code, ExtrapolationWarning)


def whole(name: str, value: SupportsIndex) -> int:
    try:
        return operator.index(value)
    except TypeError:
        raise TypeError(f"{name} is {value!r}; give an integer") from None


def seed_of(value: SupportsIndex) -> int:
    """As in C++, any integer will do."""
    return whole("seed", value) % 2**64
