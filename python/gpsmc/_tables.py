"""The columns of whatever holds a table."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import array_of
from ._errors import InvalidArgument, warn


class Frame(Protocol):
    """Such as one of pandas."""

    @property
    def columns(self) -> Iterable[Any]: ...
    def __getitem__(self, name: Any, /) -> Any: ...


Table: TypeAlias = ArrayLike | Frame | Mapping[str, Any] | Sequence[Any] | date | timedelta


def named_columns(X: Any) -> dict[str, Any] | None:
    """Of a frame, a dict, a structured array, or one or more named tuples or dicts."""
    if isinstance(X, np.ndarray):
        return _by_names(X.dtype.names or (), X.__getitem__)
    if hasattr(X, "_fields"):
        return dict(X._asdict())
    if (
        isinstance(X, list | tuple)
        and X
        and (isinstance(X[0], Mapping) or hasattr(X[0], "_fields"))
    ):
        rows = [named_columns(row) or {} for row in X]
        return _by_names(rows[0], lambda name: [row.get(name) for row in rows])
    return _by_names(_labels_of(X), lambda name: X[name])


def plain_columns(X: Any, inputs: int | None) -> list[Any]:
    """A vector is a column, unless there are several inputs: then it is one point."""
    if isinstance(X, Mapping) or hasattr(X, "columns"):
        return [X[label] for label in _labels_of(X)]
    array = array_of("X", X)
    if array.ndim > 2:
        raise InvalidArgument(f"X has the shape {array.shape}; give a row for each point")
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


def _labels_of(X: Any) -> Iterable[Any]:
    return X if isinstance(X, Mapping) else getattr(X, "column_names", getattr(X, "columns", ()))


def _by_names(labels: Iterable[Any], column: Any) -> dict[str, Any] | None:
    names = list(labels)
    if not any(isinstance(name, str) for name in names):
        return None
    if not all(isinstance(name, str) and name for name in names):
        raise InvalidArgument(f"X has the columns {names}; name all of them with text, or none")
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise InvalidArgument(f"X has several columns named {', '.join(repeated)}; rename them")
    return {name: column(name) for name in names}
