"""The columns of whatever holds a table."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import array_of, labels_of
from ._errors import InvalidArgument, warn


class Frame(Protocol):
    """Such as one of pandas."""

    @property
    def columns(self) -> Iterable[Any]: ...
    def __getitem__(self, name: Any, /) -> Any: ...


Table: TypeAlias = ArrayLike | Frame | Mapping[str, Any] | Sequence[Any] | date | timedelta

_TIMED = (
    *("date", "datetime", "datetime64", "period", "timedelta", "timedelta64"),
    *("floating", "mixed-integer-float", "decimal"),
)


def named_columns(X: Any) -> dict[str, Any] | None:
    """Of a frame, a dict, a structured array, or one or more named tuples or dicts."""
    if isinstance(X, np.ndarray):
        return _by_names(X.dtype.names or (), X.__getitem__)
    if hasattr(type(X), "_fields"):
        return dict(X._asdict())
    if _is_list_of_records(X):
        rows = [named_columns(row) or {} for row in X]
        return _by_names(rows[0], lambda name: [row.get(name) for row in rows])
    return _by_names(labels_of("X", X), lambda name: X[name])


def _is_list_of_records(X: Any) -> bool:
    first = X[0] if isinstance(X, list | tuple) and X else None
    return isinstance(first, Mapping) or hasattr(first, "_fields")


def plain_columns(X: Any, inputs: int | None, name: str = "X") -> list[Any]:
    """A vector is a column, unless there are several inputs: then it is one point."""
    if isinstance(X, Mapping) or hasattr(X, "columns"):
        return [X[label] for label in labels_of(name, X)]
    array = array_of(name, X)
    if array.ndim > 2:
        raise InvalidArgument(f"{name} has the shape {array.shape}; give a row for each point")
    if array.ndim == 2:
        return list(array.T)
    is_point = inputs is not None and inputs > 1 and array.size == inputs
    return list(array.reshape(-1, 1)) if is_point else [X]


def warn_if_misaligned(X: object, y: object, error_bars: object) -> None:
    """Rows are paired by place, where a user of pandas may expect that to be by label."""
    if type(X) is type(y) is np.ndarray:
        return
    parts: list[Any] = [*(X.values() if isinstance(X, Mapping) else [X]), y, error_bars]
    labels = [part.index for part in parts if hasattr(getattr(part, "index", None), "equals")]
    for other in labels[1:]:
        if (
            not other.equals(labels[0])
            and len(other) == len(labels[0])
            and other.isin(labels[0]).all()
        ):
            return warn(
                "the columns of X, y and the error bars have the same row labels in different "
                "orders, and are paired by place. To pair them by label, put them in one frame."
            )


def times_in_index(values: Any, first: int) -> list[object]:
    """The index of a Series whose samples are numbered from `first`, if it surely holds times."""
    index: Any = getattr(values, "index", None)
    if not hasattr(index, "inferred_type"):
        return []
    if index.inferred_type in _TIMED:
        return [index]
    # An index with a name was set on purpose, though it may hold identifiers as well as years.
    if any(index.names) and list(index) != list(range(first, first + len(index))):
        warn(
            f"the index {', '.join(map(str, index.names))} holds no dates, durations or floats, so "
            "the samples' numbers are their times. To use it, call update(series.index, series); "
            "to leave it out, give the values as an array."
        )
    return []


def other_labels(X: Any) -> list[Any]:
    """Those of a frame's columns, if they are not names but integers or the like."""
    labels = [] if isinstance(X, np.ndarray) else labels_of("X", X)
    if any(isinstance(label, str) for label in labels):
        return []
    if len(set(labels)) < len(labels):
        raise InvalidArgument(f"X has the columns {labels}; give each a label of its own")
    return labels


def _by_names(labels: Iterable[Any], column: Any) -> dict[str, Any] | None:
    names = list(labels)
    if not any(isinstance(name, str) for name in names):
        return None
    if not all(isinstance(name, str) and name for name in names):
        raise InvalidArgument(f"X has the columns {names}; name all of them with text, or none")
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise InvalidArgument(f"X has several columns named {', '.join(repeated)}; rename them")
    return {name: column(name) for name in names}
