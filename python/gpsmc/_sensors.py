"""From whatever holds a plant's readings to a matrix with a column for each sensor."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ._arrays import Floats, array_of, kind_of_one, vector_of
from ._errors import InvalidArgument
from ._tables import named_columns, plain_columns


def names_of(name: str, given: Sequence[str] | str | int | None) -> list[str]:
    """A number stands for so many columns without names."""
    if isinstance(given, int):
        return [""] * given
    names = [given] if isinstance(given, str) else list(() if given is None else given)
    if not all(isinstance(each, str) for each in names):
        raise TypeError(f"{name} is {given!r}; give names, or how many there are")
    return names


def names_in(name: str, table: Any) -> list[str]:
    return list(named_columns(table) or [""] * len(plain_columns(table, None, name)))


def matrix_of(name: str, table: Any, names: list[str], tolerant: bool) -> Floats:
    """Columns go by name where both sides have names, and else by place. A vector may be a row."""
    named = named_columns(table)
    if named is None and len(names) > 1 and set(names) <= set(_labels_of_row(table)):
        named = {each: table[each] for each in names}
    if named is not None and len(named) > 1 and all(names):
        if absent := [each for each in names if each not in named]:
            raise InvalidArgument(f"{name} has no column {', '.join(absent)}; give it, or NaN")
        columns = [named[each] for each in names]
    else:
        columns = list(named.values()) if named else plain_columns(table, len(names), name)
    vectors = [vector_of(name, _legible(name, each) if tolerant else each) for each in columns]
    if len({len(vector) for vector in vectors}) != 1:
        raise InvalidArgument(f"the columns of {name} differ in length; give equal ones")
    return np.array(vectors).T


def _labels_of_row(row: Any) -> Any:
    """Those of one row of a pandas frame."""
    index = getattr(row, "index", None)
    return index if hasattr(index, "inferred_type") else ()


def _legible(name: str, column: Any) -> Any:
    """Text that is no number becomes infinite, which the library counts as a bad value."""
    array = array_of(name, column)
    if array.dtype.kind not in "OUST":
        return array
    return np.array([_number_in(cell) for cell in array.flat], dtype=object).reshape(array.shape)


def _number_in(cell: Any) -> Any:
    try:
        return float(cell) if kind_of_one(cell) == "text" else cell
    except ValueError:
        return np.inf
