"""What the doubles of an input, or of a detector's times, stand for."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Floats, Kind, array_of, date_in, first_of, kind_of, vector_of
from ._errors import warn


@dataclass(frozen=True)
class Measure:
    """The first values settle it, and later ones have to match: 6 is neither six days nor 1970."""

    kind: Kind = "numbers"
    zone: str = ""  # of dates: "none", "local", or empty for UTC and for unknown

    @staticmethod
    def of(name: str, values: object) -> "Measure":
        """Text has to spell dates."""
        array = array_of(name, values)
        kind = kind_of(name, array)
        if kind not in ("dates", "text"):
            return Measure(kind)
        first = first_of(array)
        zone = getattr(date_in(name, first) if isinstance(first, str) else first, "tzinfo", None)
        return Measure("dates", "none" if zone is None else "" if str(zone) == "UTC" else "local")

    @staticmethod
    def from_notes(notes: Mapping[str, str], prefix: str) -> "Measure":
        if notes.get(f"{prefix}kind") == "dates":
            return Measure("dates", notes.get(f"{prefix}zone", ""))
        return Measure("durations" if f"{prefix}unit" in notes else "numbers")

    def notes(self, prefix: str) -> dict[str, str]:
        if self.kind == "dates":
            return {f"{prefix}kind": "dates", f"{prefix}zone": self.zone}
        return {f"{prefix}unit": "seconds"} if self.kind == "durations" else {}

    def encode(self, name: str, values: object) -> Floats:
        if not self.zone:
            return vector_of(name, values, kind=self.kind)
        array = array_of(name, values)
        seconds = vector_of(name, array, kind=self.kind)
        if seconds.size > 0 and Measure.of(name, array.flat[:1]).zone not in ("", self.zone):
            now, before = ("no", "one") if self.zone == "local" else ("a", "none")
            warn(
                f"the dates in {name} have {now} time zone, but the first ones had {before}. Those "
                "without one are taken to be in UTC."
            )
        return seconds

    def decode(self, numbers: ArrayLike) -> NDArray[Any]:
        """Dates are in UTC."""
        if self.kind == "numbers":
            return np.array(numbers)
        unit = "datetime64[us]" if self.kind == "dates" else "timedelta64[us]"
        return np.asarray(np.round(np.multiply(numbers, 1e6))).astype(unit)

    def objects(self, numbers: Floats) -> list[Any]:
        """Such as `encode` takes without a warning."""
        values: list[Any] = self.decode(numbers).tolist()
        if self.zone == "local":
            return [date.replace(tzinfo=datetime.timezone.utc) for date in values]
        return values

    def on_axis(self, numbers: Floats) -> NDArray[Any]:
        """matplotlib knows dates, but not durations."""
        return self.decode(numbers) if self.kind == "dates" else numbers.copy()
