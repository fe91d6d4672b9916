"""An optimizer's bounds and points, between the user's form and the library's."""

import numbers
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arrays import Floats, array_of, labels_of, vector_of
from ._errors import InvalidArgument

Bounds: TypeAlias = Iterable[Iterable[Any]] | Mapping[str, Iterable[Any]]


def core_bounds(bounds: Bounds) -> list[_core.Bound]:
    if isinstance(bounds, Mapping):
        return [_bound(str(name), repr(name), each) for name, each in bounds.items()]
    if not isinstance(bounds, Iterable):
        raise InvalidArgument(f"bounds is {bounds!r}; give a (lower, upper) for each input")
    return [_bound("", str(d), each) for d, each in enumerate(bounds)]


def _bound(name: str, key: str, given: object) -> _core.Bound:
    is_list = isinstance(given, Iterable) and not isinstance(given, str | set | frozenset)
    parts: list[Any] = list(given) if is_list and isinstance(given, Iterable) else []
    if len(parts) > 1 and all(isinstance(part, str) for part in parts):
        return _core.Bound(0, len(parts) - 1, _core.BoundKind.category, name, list(map(str, parts)))
    kind = parts[2] if len(parts) == 3 else "real"
    if (
        len(parts) not in (2, 3)
        or not all(isinstance(end, numbers.Real) for end in parts[:2])
        or not (isinstance(kind, str) and kind in _core.BoundKind.__members__)
    ):
        raise InvalidArgument(
            f"bounds[{key}] is {given!r}; for each input give (lower, upper), "
            "(lower, upper, 'log'), (lower, upper, 'integer'), or a list of choices as text"
        )
    return _core.Bound(float(parts[0]), float(parts[1]), _core.BoundKind[kind], name, [])


def encoded(bounds: list[_core.Bound], X: Any) -> Floats:
    """A frame's or a dict's columns are found by name, if the bounds have names."""
    names, labels = [bound.name for bound in bounds], labels_of("X", X)
    if labels and all(names):
        if lacking := [name for name in names if name not in labels]:
            raise InvalidArgument(f"X lacks {lacking}; give a column for each of {names}")
        columns = [array_of("X", X[name]).ravel() for name in names]
        if len(set(map(len, columns))) > 1:
            raise InvalidArgument("the columns of X differ in length; give equal ones")
    else:
        rows = array_of("X", X)
        if rows.ndim < 2 and (rows.size in (0, len(bounds)) or len(bounds) == 1):
            rows = rows.reshape(-1, len(bounds))
        if rows.ndim != 2 or rows.shape[1] != len(bounds):
            raise InvalidArgument(
                f"X has the shape {rows.shape}, but there are bounds for {len(bounds)} inputs; "
                f"give a row for each point, with {len(bounds)} columns"
            )
        columns = list(rows.T)
    return np.column_stack([_numbers(*each) for each in zip(bounds, columns, strict=True)])


def _numbers(bound: _core.Bound, column: NDArray[Any]) -> Floats:
    if not (levels := bound.levels):
        return vector_of("X", column)
    for value in column:
        if value not in levels:
            raise InvalidArgument(f"X holds {value!r} for a category; give one of {levels}")
    return np.array([levels.index(value) for value in column], dtype=np.float64)


def decoded(bounds: list[_core.Bound], X: Floats) -> NDArray[Any]:
    """Doubles; or, if some input is a whole number or has choices as text, Python's objects."""
    if not any(bound.levels or bound.kind == _core.BoundKind.integer for bound in bounds):
        return np.array(X, order="C")
    points = X.astype(object)
    for d, bound in enumerate(bounds):
        if levels := bound.levels:
            points[:, d] = [levels[int(x)] for x in X[:, d]]
        elif bound.kind == _core.BoundKind.integer:
            points[:, d] = [int(x) if x.is_integer() else x for x in X[:, d].tolist()]
    return points
