"""From whatever holds a column of values to the doubles that the library takes."""

import datetime
import decimal
import numbers
from collections.abc import Mapping
from typing import Any, Literal, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InvalidArgument

Floats: TypeAlias = NDArray[np.float64]
Kind: TypeAlias = Literal["numbers", "durations", "dates", "text"]

DOUBLE = np.dtype(np.float64)

_EPOCH = np.datetime64("1970-01-01")
_EPOCH_IN_UTC = datetime.datetime(1970, 1, 1, tzinfo=datetime.timezone.utc)
_SECOND = np.timedelta64(1, "s")
_KINDS: dict[str, Kind] = {
    **dict.fromkeys("biuf", "numbers"),
    **dict.fromkeys("UST", "text"),
    "m": "durations",
    "M": "dates",
}


def array_of(name: str, values: object) -> NDArray[Any]:
    """Masked entries become missing ones, and the numbers in a list of text stay numbers."""
    if isinstance(values, list | tuple) and values and isinstance(values[0], np.ma.MaskedArray):
        values = np.ma.array(values)
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        return np.where(values.mask, np.asarray(None), values.data.astype(object))
    if hasattr(values, "toarray"):
        raise InvalidArgument(f"{name} is a sparse matrix; give {name}.toarray()")
    if not isinstance(values, np.ndarray):
        if len(labels := labels_of(name, values)) == 1:
            return array_of(name, cast(Any, values)[labels[0]]).reshape(-1, 1)
        values = _without_loss(values)
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InvalidArgument(f"the rows of {name} differ in length; give equal ones") from error
    return np.asarray(values, dtype=object) if array.dtype.kind == "U" else array


def labels_of(name: str, table: Any) -> list[Any]:
    """Those of the columns of a frame or a dict. Other things have none."""
    if isinstance(table, Mapping):
        return [] if hasattr(table, "toarray") else list(table)  # one sparse matrix is a dict
    if hasattr(type(table), "collect") and not hasattr(type(table), "__len__"):
        raise InvalidArgument(f"{name} is a lazy frame; give {name}.collect()")
    return list(table.column_names if _is_arrow_table(table) else getattr(table, "columns", ()))


def _is_arrow_table(table: Any) -> bool:
    """Asks the type, since a frame of pandas has an attribute for each of its columns."""
    return hasattr(type(table), "column_names")


def is_category(column: Any) -> bool:
    """Whether its type says so, in pandas, polars or pyarrow."""
    if len(labels := labels_of("X", column)) == 1:
        return is_category(column[labels[0]])
    return str(type_of(column)).lower().startswith(("categor", "enum", "dictionary"))


def type_of(column: Any) -> Any:
    dtype = column.dtype if hasattr(column, "dtype") else getattr(column, "type", None)
    return getattr(dtype, "pyarrow_dtype", dtype)


def _without_loss(column: Any) -> Any:
    """On the way to NumPy, Arrow's dates would lose their zone, and dictionaries their nulls."""
    if hasattr(type(column), "as_py"):
        return column.as_py()
    dtype = type_of(column)
    if any(getattr(dtype, mark, None) is not None for mark in ("tz", "time_zone", "index_type")):
        for method in ("to_pylist", "to_list"):
            if hasattr(column, method):
                return np.array(getattr(column, method)(), dtype=object)
    return column


def is_missing(value: Any) -> bool:
    """None, NaN, NaT, and pandas' NA, whose comparisons are neither true nor false."""
    same = value == value
    return value is None or not (same is True or same is np.True_ or np.ndim(same) > 0)


def kind_of(name: str, values: NDArray[Any]) -> Kind:
    if values.dtype.kind in _KINDS:
        return _KINDS[values.dtype.kind]
    examples = {type(value): value for value in values.flat if not is_missing(value)}
    kinds: dict[Kind, Any] = {}
    for value in examples.values():
        if (kind := kind_of_one(value)) is None:
            raise InvalidArgument(
                f"{name} holds a {type(value).__name__}, {value!r:.60}; give real numbers, dates "
                "or text"
            )
        kinds[kind] = value
    if len(kinds) > 1:
        mix = " and ".join(f"{kind}, such as {value!r}," for kind, value in kinds.items())
        raise InvalidArgument(
            f"{name} mixes {mix[:-1]}; give one kind, with NaN for what is missing"
        )
    return next(iter(kinds), "numbers")


def kind_of_one(value: object) -> Kind | None:
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return "durations"
    if isinstance(value, datetime.date | np.datetime64) or hasattr(value, "start_time"):
        return "dates"
    if isinstance(value, numbers.Real | decimal.Decimal | np.bool_):
        return "numbers"
    if isinstance(value, str | bytes):
        return "text"
    return None


def _first_of(values: NDArray[Any]) -> Any:
    """That is not missing, or else None."""
    return next((value for value in values.flat if not is_missing(value)), None)


def _floats_of(name: str, values: NDArray[Any], wanted: Kind) -> Floats:
    """Durations become seconds, and so do dates, since 1970 in UTC. Missing values become NaN."""
    kind = kind_of(name, values)
    if kind != wanted and (kind, wanted) != ("text", "dates"):
        if (example := _first_of(values)) is not None:
            raise InvalidArgument(f"{name} holds {kind}, such as {example!s:.60}; give {wanted}")
    if kind == "text" or values.dtype.kind == "O":
        each = [_float_of(name, value) for value in values.flat]
        return np.array(each, dtype=np.float64).reshape(values.shape)
    if kind != "numbers":
        values = _seconds_in(values - _EPOCH if kind == "dates" else values)
    return np.asarray(values, dtype=np.float64)


def _seconds_in(span: Any) -> Any:
    """The fraction is divided apart, so that the same time has the same bits in any unit."""
    whole = span.astype("timedelta64[s]")
    return whole / _SECOND + (span - whole) / _SECOND


def date_in(name: str, text: str) -> datetime.datetime:
    try:
        return datetime.datetime.fromisoformat(text)
    except ValueError:
        raise InvalidArgument(f"{name} holds {text!r}; give a date, as 2024-12-31") from None


def _float_of(name: str, value: Any) -> float:
    if is_missing(value):
        return np.nan
    value = date_in(name, value) if isinstance(value, str) else getattr(value, "start_time", value)
    if hasattr(value, "asm8"):  # pandas keeps nanoseconds there, and dates in UTC
        value = value.asm8
    elif isinstance(value, datetime.datetime) and value.tzinfo is not None:
        value = value - _EPOCH_IN_UTC
    if isinstance(value, datetime.date | np.datetime64):
        return float(_seconds_in(np.datetime64(value) - _EPOCH))
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return float(_seconds_in(np.timedelta64(value)))
    return float(value)


def vector_of(name: str, values: object, size: int = 1, kind: Kind = "numbers") -> Floats:
    """A single value is repeated `size` times, and a single column will do."""
    if kind == "numbers":
        if type(values) is np.ndarray and values.dtype is DOUBLE and values.ndim == 1:
            return np.ascontiguousarray(values)
        if isinstance(values, float):
            return np.array([values] * size)
    array = array_of(name, values)
    if array.ndim > 2 or (array.ndim == 2 and array.shape[1] != 1):
        raise InvalidArgument(f"{name} has the shape {array.shape}; give one value for each row")
    array = _floats_of(name, array, kind)
    return np.full(size, array) if array.ndim == 0 else array.ravel()


_NO_BARS = np.empty(0)


def bars_of(error_bars: ArrayLike | None, rows: int) -> Floats:
    return _NO_BARS if error_bars is None else vector_of("error_bars", error_bars, rows)
