"""A fit's inputs: their names and kinds, and the way from a table of them to a matrix."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count, takewhile
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import DOUBLE, Floats, array_of, dates_of, is_missing, kind_of, vector_of
from ._errors import InvalidArgument, warn


class Frame(Protocol):
    """Such as one of pandas."""

    @property
    def columns(self) -> Iterable[Any]: ...
    def __getitem__(self, name: Any, /) -> Any: ...


Table: TypeAlias = ArrayLike | Frame | Mapping[str, Any] | Sequence[Any]

MOST_LEVELS = 20


@dataclass(frozen=True)
class Input:
    """A column of X. The library sees a category's level as its place among the `levels`."""

    name: str = ""
    holds_dates: bool = False
    levels: tuple[str, ...] | None = None
    in_seconds: bool = False

    def for_parser(self) -> tuple[str, _core.InputKind]:
        if self.levels is not None:
            return self.name, _core.InputKind.category
        return self.name, _core.InputKind.seconds if self.in_seconds else _core.InputKind.number

    def decoded(self, numbers: Floats) -> NDArray[Any]:
        if self.levels is not None:
            return np.array([self.levels[int(code)] for code in numbers], dtype=object)
        return dates_of(numbers) if self.holds_dates else numbers.copy()


_NUMBERS = Input()


class Inputs(tuple[Input, ...]):
    """All the columns of X, in order."""

    def __init__(self, _inputs: Iterable[Input]) -> None:
        self.names = [each.name for each in self if each.name]
        self.are_numbers = all(each.levels is None and not each.holds_dates for each in self)

    @staticmethod
    def of(X: Table) -> "Inputs":
        """As the first data show them, but without their levels."""
        if type(X) is np.ndarray and X.dtype is DOUBLE and X.ndim in (1, 2):
            return Inputs([_NUMBERS] * (X.shape[1] if X.ndim == 2 else 1))
        named = _named_columns(X)
        if named is None:
            columns = _plain_columns(X, None)
            name = getattr(X, "name", "")
            return Inputs(_input_of(name if isinstance(name, str) else "", c) for c in columns)
        return Inputs(_input_of(name, X[name]) for name in named)  # type: ignore[index, call-overload]

    @staticmethod
    def from_notes(notes: Mapping[str, str], names: Sequence[str], size: int) -> "Inputs":
        """The notes are those of the gpsmc program."""

        def read(d: int) -> Input:
            keys = takewhile(notes.__contains__, (f"input {d} level {k}" for k in count()))
            levels = tuple(notes[key] for key in keys)
            name = names[d] if names else notes.get(f"input {d}", "")
            return Input(name, f"input {d} kind" in notes, levels or None)

        return Inputs(read(d) for d in range(size))

    def notes(self) -> dict[str, str]:
        notes = {}
        for d, each in enumerate(self):
            if each.name:
                notes[f"input {d}"] = each.name
            if each.holds_dates:
                notes[f"input {d} kind"] = "dates"
            for k, level in enumerate(each.levels or ()):
                notes[f"input {d} level {k}"] = level
        return notes

    def encode(self, X: Table) -> tuple[Floats, "Inputs"]:
        """The matrix, and these inputs with any levels that are new."""
        if self.are_numbers and type(X) is np.ndarray and X.dtype is DOUBLE:
            if X.shape[1:] == (len(self),):
                return X, self
            if X.ndim == 1 and len(self) in (1, X.size):
                return X.reshape(-1, len(self)), self
        columns, inputs = [], []
        for d, (each, values) in enumerate(zip(self, self._columns_in(X), strict=True)):
            label = f"column {each.name or d} of X"
            if each.levels is None:
                columns.append(vector_of(label, values, dates=each.holds_dates))
            else:
                codes = {level: k for k, level in enumerate(each.levels)}
                levels = map(_level_of, array_of(label, values).flat)
                columns.append(np.array([codes.setdefault(v, len(codes)) for v in levels], float))
                each = replace(each, levels=tuple(codes))
            inputs.append(each)
        if len({len(column) for column in columns}) > 1:
            lengths = ", ".join(str(len(column)) for column in columns)
            raise InvalidArgument(f"the columns of X have the lengths {lengths}; give equal ones")
        return np.array(columns).T, self if tuple(inputs) == self else Inputs(inputs)

    def encode_queries(self, X: Table) -> Floats:
        matrix, extended = self.encode(X)
        if extended is not self:
            for d, (old, new) in enumerate(zip(self, extended, strict=True)):
                if unseen := (new.levels or ())[len(old.levels or ()) :]:
                    warn(
                        f"the fit has not seen {', '.join(map(repr, unseen[:MOST_LEVELS]))} in "
                        f"column {old.name or d}, so those rows get wide intervals"
                    )
        return matrix

    def _columns_in(self, X: Any) -> Sequence[object]:
        """By name if both sides have names, and else by place."""
        named = _named_columns(X)
        if named is None and len(self) > 1 and hasattr(X, "keys") and np.ndim(X) == 1:
            named = _names_among(X.keys())  # one row of a frame
        if named is not None and self.names:
            if lacking := [name for name in self.names if name not in named]:
                raise InvalidArgument(
                    f"X lacks {', '.join(lacking)}; give the columns {', '.join(self.names)}, or "
                    "an array with those in that order"
                )
            return [X[name] for name in self.names]
        columns = _plain_columns(X, len(self)) if named is None else [X[name] for name in named]
        if len(columns) != len(self):
            raise InvalidArgument(
                f"X has {len(columns)} column(s), but the fit has {len(self)} input(s); give a row "
                "for each point and a column for each input"
            )
        return columns


def _names_among(labels: Iterable[object]) -> list[Any] | None:
    names = list(labels)
    if not any(isinstance(name, str) for name in names):
        return None
    if not all(isinstance(name, str) and name for name in names):
        raise InvalidArgument(f"X has the columns {names}; name all of them with text, or none")
    if repeated := sorted({str(name) for name in names if names.count(name) > 1}):
        raise InvalidArgument(f"X has several columns named {', '.join(repeated)}; rename them")
    return names


def _named_columns(X: object) -> list[str] | None:
    if isinstance(X, np.ndarray):
        return _names_among(X.dtype.names or ())
    return _names_among(X if isinstance(X, Mapping) else getattr(X, "columns", ()))


def _plain_columns(X: Any, inputs: int | None) -> list[Any]:
    """A vector is a column, unless there are several inputs: then it is one point."""
    if isinstance(X, Mapping) or hasattr(X, "columns"):
        return [X[label] for label in getattr(X, "columns", X)]
    array = array_of("X", X)
    if array.ndim > 2:
        raise InvalidArgument(f"X has the shape {array.shape}; give a row for each point")
    if array.ndim == 2:
        return list(array.T)
    is_point = inputs is not None and inputs > 1 and array.size == inputs
    return list(array.reshape(-1, 1)) if is_point else [X]


def _level_of(value: object) -> str:
    """As a table would spell it, so that 2, 2.0 and "2" are one level."""
    if is_missing(value):
        return ""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _input_of(name: str, column: object) -> Input:
    if str(getattr(column, "dtype", "")).lower().startswith(("categor", "enum")):
        return Input(name, levels=())
    label = f"column {name} of X" if name else "X"
    values = array_of(label, column)
    kind = kind_of(label, values)
    if kind == "text":
        _require_category(label, [_level_of(value) for value in values.flat])
        return Input(name, levels=())
    return Input(name, holds_dates=kind == "dates", in_seconds=kind != "numbers")


def _require_category(label: str, cells: list[str]) -> None:
    """Numbers or dates that were read as text would lose their order without a word."""
    levels = set(cells) - {""}
    numeric = sum(level.strip().lstrip("+-.")[:1].isdigit() for level in levels)
    if len(levels) > MOST_LEVELS or len(levels) == len(cells) > 2 or 2 * numeric > len(levels):
        raise InvalidArgument(
            f"{label} holds {len(levels)} different texts, such as {min(levels)!r}; convert it to "
            'numbers or dates, or leave it out. If it is a category, say so: .astype("category")'
        )


def warn_if_misaligned(X: object, y: object) -> None:
    """Rows are paired by place, where a user of pandas may expect that to be by label."""
    if type(y) is np.ndarray:
        return
    left: Any = getattr(X, "index", None)
    right: Any = getattr(y, "index", None)
    if hasattr(left, "equals") and hasattr(right, "equals") and not left.equals(right):
        if len(left) == len(right) and left.isin(right).all():
            warn(
                "X and y have the same row labels in different orders, and are paired by place. "
                "To pair them by label, give y.loc[X.index]."
            )
