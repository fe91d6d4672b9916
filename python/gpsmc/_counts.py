"""Targets that are classes or counts."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Floats, array_of, vector_of
from ._errors import InvalidArgument, warn
from ._tables import Table, warn_if_misaligned


def exposures_of(
    trials: ArrayLike | None, exposure: ArrayLike | None, X: Table, rows: int
) -> Floats:
    """Empty if there are none."""
    if trials is not None and exposure is not None:
        raise InvalidArgument("there are both trials and an exposure; give one of them")
    name, given = ("exposure", exposure) if trials is None else ("trials", trials)
    if given is None:
        return np.empty(0)
    warn_if_misaligned(X, given, None)
    return vector_of(name, given, rows)


def classes_in(y: Any, likelihood: str | None) -> dict[str, str]:
    """If y holds texts: the notes that say which stand for 0 and 1, as the program writes them."""
    array = array_of("y", y)
    if array.dtype.kind not in "OUT":  # objects, or either kind of string
        return {}
    texts = sorted({each for each in _entries(array) if isinstance(each, str)})
    if likelihood != "bernoulli":
        if len(texts) == 2:
            raise InvalidArgument(
                f'y holds the texts {texts}; give numbers, or likelihood="bernoulli" for classes'
            )
        return {}
    if texts and len(texts) != 2:
        raise InvalidArgument(
            f"y holds {len(texts)} text(s), such as {', '.join(texts[:6])}; the likelihood "
            "bernoulli takes two, and gpsmc.sklearn.GPSMCClassifier takes more"
        )
    if texts:
        warn(
            f"in y, {texts[0]} is 0 and {texts[1]} is 1, so the mean is the probability of "
            f"{texts[1]}. To choose for yourself, give booleans, such as y == {texts[0]!r}."
        )
    return {f"class {k}": text for k, text in enumerate(texts)}


def class_numbers(y: Any, notes: Mapping[str, str]) -> Floats:
    """y as numbers, with any texts read by those notes."""
    if "class 1" not in notes or not any(isinstance(each, str | bool) for each in _entries(y)):
        return vector_of("y", y)
    classes = [notes["class 0"], notes["class 1"]]
    for row, each in enumerate(_entries(y)):
        if not isinstance(each, str) or each not in classes:
            raise InvalidArgument(f"y is {each!r} at row {row}, but the classes are {classes}")
    return np.array([classes.index(each) for each in _entries(y)], dtype=np.float64)


def _entries(y: Any) -> list[Any]:
    return list(array_of("y", y).ravel().tolist())
