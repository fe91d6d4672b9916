"""What the doubles of an input, or of a detector's times, stand for."""

import datetime
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Floats, Kind, array_of, date_in, is_missing, kind_of, vector_of
from ._clock import Clock
from ._errors import InvalidArgument, warn


@dataclass(frozen=True)
class Measure:
    """The first values settle it, and later ones have to match: 6 is neither six days nor 1970."""

    kind: Kind = "numbers"
    zone: str = ""  # of dates: "none", "UTC", "local" for any other, or empty for unknown
    clock: Clock | None = None  # the local one, which cycles follow
    reads_local_times: bool = False  # whether dates without a zone are that clock's readings

    @staticmethod
    def of(name: str, values: object) -> "Measure":
        """Text has to spell dates."""
        array = array_of(name, values)
        kind = kind_of(name, array)
        if kind not in ("dates", "text"):
            return Measure(kind)
        return Measure("dates", _zone_of(name, array))

    @staticmethod
    def from_notes(notes: Mapping[str, str], prefix: str) -> "Measure":
        if notes.get(f"{prefix}kind") == "dates":
            return Measure("dates", notes.get(f"{prefix}zone", ""))
        return Measure("durations" if f"{prefix}unit" in notes else "numbers")

    def notes(self, prefix: str) -> dict[str, str]:
        if self.kind == "dates":
            return {f"{prefix}kind": "dates", f"{prefix}zone": self.zone}
        return {f"{prefix}unit": "seconds"} if self.kind == "durations" else {}

    def encode(
        self, name: str, values: object, latest: Callable[[], float] | None = None
    ) -> Floats:
        """`latest` gives the time of the last row that came before these."""
        if not self.zone and not self.reads_local_times:
            return vector_of(name, values, kind=self.kind)
        array = array_of(name, values)
        seconds = vector_of(name, array, kind=self.kind)
        if np.isnan(seconds).all():
            return seconds
        if self.clock is None or not self.reads_local_times:
            self._compare_zones(name, array)
        elif _zone_of(name, array) == "none":
            return self.clock.instants(name, seconds, latest or (lambda: -np.inf))
        return seconds

    def _compare_zones(self, name: str, dates: NDArray[Any]) -> None:
        """Unless the user has named the zone, a date without one may be in UTC as well."""
        zone = _zone_of(name, dates)
        if (self.zone, zone) == ("none", "local"):
            warn(
                f"the dates in {name} have a time zone, but the first ones had none, and were "
                "taken to be in UTC. So these are turned into UTC. If the first ones were local "
                "times, remove the zone from these too."
            )
        if zone != "none" or self.zone == "none":
            return
        lack = f"the dates in {name} have no time zone, but the first ones had one"
        remedy = (
            'give them theirs, as with .dt.tz_localize("Asia/Tokyo") in pandas, '
            '.dt.replace_time_zone("Asia/Tokyo") in polars, or "2024-12-31 08:00+09:00" in text'
        )
        # A single date that is typed as text has been taken as UTC since the first release.
        if self.zone != "UTC" and not (dates.ndim == 0 and isinstance(dates.item(), str)):
            raise InvalidArgument(f"{lack}; {remedy}")
        warn(f"{lack}. They are taken to be in UTC. To be sure, {remedy}.")

    def decode(self, numbers: ArrayLike) -> NDArray[Any]:
        """Dates are in UTC."""
        if self.kind == "numbers":
            return np.array(numbers)
        unit = "datetime64[us]" if self.kind == "dates" else "timedelta64[us]"
        return np.asarray(np.round(np.multiply(numbers, 1e6))).astype(unit)

    def objects(self, numbers: Floats) -> list[Any]:
        """Such as `encode` takes without a warning."""
        values: list[Any] = self.decode(numbers).tolist()
        if self.zone not in ("", "none") or self.clock:
            return [date.replace(tzinfo=datetime.timezone.utc) for date in values]
        return values

    def as_given(self, numbers: Floats) -> NDArray[Any]:
        """As `decode`, but local times if the first dates were."""
        if self.clock and self.zone == "none":
            numbers = numbers + self.clock.offsets(numbers)
        return self.decode(numbers)

    def on_axis(self, numbers: Floats) -> NDArray[Any]:
        """matplotlib knows dates, but not durations."""
        return self.as_given(numbers) if self.kind == "dates" else numbers.copy()


def _zone_of(name: str, dates: NDArray[Any]) -> str:
    if dates.dtype.kind == "M":
        return "none"
    each = (date_in(name, it) if isinstance(it, str) else it for it in dates.flat)
    zones = {str(getattr(date, "tzinfo", None)) for date in each if not is_missing(date)}
    if zones <= {"None"}:
        return "none"
    if "None" in zones:
        raise InvalidArgument(f"{name} mixes dates with and without a time zone; give each its own")
    return "UTC" if zones <= {"UTC", "Etc/UTC", "tzutc()"} else "local"
