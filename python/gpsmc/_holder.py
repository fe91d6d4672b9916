"""How the user held a column, so that its future values can come back in the same form."""

import datetime
import importlib
import importlib.util
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._arrays import is_missing, type_of
from ._clock import name_of_zone, zone_named


class Holder(NamedTuple):
    """The `container` is "numpy", "list", "pandas", "pandas.Index", "polars" or "pyarrow".

    The `unit` is "int", one of NumPy's for times, or a type of pandas such as "period[M]". The
    `zone` is that of the dates themselves, if they have one.
    """

    container: str = "numpy"
    unit: str = ""
    zone: str = ""

    @staticmethod
    def of(column: Any, values: NDArray[Any]) -> "Holder":
        """`values` are the column as an array."""
        library = type(column).__module__.partition(".")[0]
        if library == "pandas" and hasattr(column, "inferred_type"):
            library = "pandas.Index"
        elif isinstance(column, list | tuple | range):
            library = "list"
        elif library not in ("pandas", "polars", "pyarrow"):
            library = "numpy"
        example = next((value for value in values.flat if not is_missing(value)), None)
        zone = name_of_zone(values) if getattr(example, "tzinfo", None) is not None else ""
        return Holder(library, _unit_of(type_of(column), values, example), zone)

    def hold(self, name: str, values: NDArray[Any]) -> Any:
        """Dates are given in UTC if there is a zone."""
        values = _in_unit(values, self.unit)
        library = self.container.partition(".")[0]
        if library not in ("pandas", "polars", "pyarrow") or not importlib.util.find_spec(library):
            if self.container != "list" and not self.zone:
                return values
            objects = self.objects(values)
            return objects if self.container == "list" else np.array(objects, dtype=object)
        module = importlib.import_module(library)
        if library == "pandas":
            return self._in_pandas(module, name or None, values)
        if library == "pyarrow":
            if not self.zone:
                return module.array(values)
            return module.array(values, module.timestamp(_numpy_unit(values), self.zone))
        series = module.Series(name, values)
        if not self.zone:
            return series
        return series.dt.replace_time_zone("UTC").dt.convert_time_zone(self.zone)

    def objects(self, values: NDArray[Any]) -> list[Any]:
        """As Python's own numbers, dates or durations."""
        if values.dtype.kind in "mM" and _numpy_unit(values) == "ns":
            values = _in_unit(values, "us")
        objects: list[Any] = values.tolist()
        if not self.zone:
            return objects
        zone = zone_named(self.zone)
        return [date.replace(tzinfo=datetime.timezone.utc).astimezone(zone) for date in objects]

    def _in_pandas(self, pd: Any, name: str | None, values: NDArray[Any]) -> Any:
        are_days = values.dtype.kind == "M" and _numpy_unit(values) == "D"
        index = pd.Index(values.tolist() if are_days else values, name=name)
        if self.zone:
            index = index.tz_localize("UTC").tz_convert(zone_named(self.zone))
        if self.unit.startswith("period["):
            index = index.to_period(pd.api.types.pandas_dtype(self.unit).freq)
        return index if self.container == "pandas.Index" else pd.Series(index)


def _unit_of(dtype: Any, values: NDArray[Any], example: object) -> str:
    if str(dtype).startswith("period["):
        return str(dtype)
    if values.dtype.kind in "mM":
        return _numpy_unit(values)
    if values.dtype.kind in "iu":
        return "int"
    if type(example) is datetime.date:
        return "D"
    return str(getattr(dtype, "unit", None) or getattr(dtype, "time_unit", ""))


def _numpy_unit(times: NDArray[Any]) -> str:
    return np.datetime_data(times.dtype)[0]


def _in_unit(values: NDArray[Any], unit: str) -> NDArray[Any]:
    """Unless that would lose something."""
    if values.dtype.kind in "mM" and unit.isalpha():
        cast = values.astype(f"{values.dtype.kind}8[{unit}]")
    elif unit == "int" and np.abs(values).max() < 2**63:
        cast = values.astype(np.int64)
    else:
        return values
    return cast if (cast.astype(values.dtype) == values).all() else values
