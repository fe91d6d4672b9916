"""Time zones: their clocks as the library takes them, and the instants of local times."""

import datetime
import functools
import re
import zoneinfo
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Floats
from ._errors import InvalidArgument, warn

_DAY = 86400
_YEAR = 365.25 * _DAY
_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.timezone.utc)
_FIRST_YEAR, _LAST_YEAR = 1800, 9990  # no clock changed earlier, and datetime ends in 9999


@dataclass(frozen=True)
class Clock:
    """A zone's name, and each instant from which its clock is ahead of UTC by another offset."""

    zone: str
    changes: tuple[tuple[float, float], ...]

    @staticmethod
    def of(zone: str, seconds: Floats) -> "Clock":
        """From 1970 to 2100, and further if it takes that to reach well past those times."""
        years = 1970 + seconds[np.isfinite(seconds)] / _YEAR
        first = max(int(years.min(initial=1980)) - 10, _FIRST_YEAR)
        last = min(int(years.max(initial=2050)) + 50, _LAST_YEAR)
        return Clock(zone, _changes_of(zone, first, last))

    def offsets(self, instants: Floats) -> Floats:
        starts, offsets = np.array(self.changes).T
        return np.asarray(offsets[np.searchsorted(starts[1:], instants, side="right")])

    def instants(self, name: str, readings: Floats, latest: Callable[[], float]) -> Floats:
        """When the clock showed them. `latest` gives the time of the last row that came before."""
        before, after = self.offsets(readings - _DAY), self.offsets(readings + _DAY)
        first, second = readings - before, readings - after
        has_first, has_second = self.offsets(first) == before, self.offsets(second) == after
        instants = np.where(has_second & ~has_first, second, first)
        if (readings % _DAY == 0).all():  # where clocks change at midnight, a day begins at one
            return instants
        if (skipped := np.flatnonzero(~has_first & ~has_second)).size > 0:
            raise InvalidArgument(
                f"{name} holds {_text_of(readings[skipped[0]])} at place {skipped[0]}, but there "
                f"was no such time in {self.zone}, whose clocks were put forward then; if the "
                "dates are not local times, give them their own zone"
            )
        repeats = has_first & has_second & (first < second)
        if not repeats.any():
            return instants
        order = np.arange(len(readings))[:: -1 if _runs_backward(readings) else 1]
        for start, end in _runs_in(repeats[order], readings[order]):
            rows = order[start:end]
            is_second = _in_second_pass(readings[order], start, end)
            if not is_second.any():
                is_late = start == 0 and (end < len(order) or first[rows[0]] <= latest())
                is_second[:] = is_late
                warn(
                    f"{_text_of(readings[rows[0]])} in {name} came twice in {self.zone}, and is "
                    f"taken for the {'second' if is_late else 'first'}. Dates with a zone would "
                    "settle it."
                )
            instants[rows[is_second]] = second[rows[is_second]]
        return instants


def zone_named(name: str) -> datetime.tzinfo:
    """As `name_of_zone` gives it."""
    if re.fullmatch(r"[+-]\d\d:\d\d", name):
        return datetime.datetime.strptime(name, "%z").tzinfo or datetime.timezone.utc
    if name == "UTC":
        return datetime.timezone.utc
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        remedy = (
            'give a name from the IANA database, such as "Europe/Berlin" or "America/New_York"'
            if zoneinfo.available_timezones()
            else "it has no zone database, so pip install tzdata"
        )
        raise InvalidArgument(
            f"time_zone is {name!r}, which this system does not know; {remedy}"
        ) from None


def name_of_zone(dates: NDArray[Any]) -> str:
    """That which they all have: such as "Europe/Berlin" or "+02:00", or else "UTC"."""
    zones = {id(it): it for date in dates.flat if (it := getattr(date, "tzinfo", None)) is not None}
    names = {_name_of(zone) for zone in zones.values()}
    return names.pop() if len(names) == 1 else "UTC"


def _name_of(zone: Any) -> str:
    """zoneinfo, pytz and dateutil each keep it in their own way."""
    path = getattr(zone, "_filename", "").rpartition("zoneinfo/")[2]
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None) or path:
        try:
            zone_named(name)
        except InvalidArgument:
            return "UTC"
        return str(name)
    if not (offset := zone.utcoffset(None)):
        return "UTC"
    return str(datetime.timezone(offset))[3:9]


@functools.lru_cache(maxsize=16)
def _changes_of(name: str, first_year: int, last_year: int) -> tuple[tuple[float, float], ...]:
    """zoneinfo lists no changes, so they are found by bisection."""
    zone = zone_named(name)

    def offset_at(instant: int) -> float:
        offset = (_EPOCH + datetime.timedelta(seconds=instant)).astimezone(zone).utcoffset()
        return offset.total_seconds() if offset else 0.0

    start, end = (int((year - 1970) * _YEAR) for year in (first_year, last_year + 1))
    step = 3 * _DAY  # no clock has changed and changed back sooner
    changes = [(float(start), offset_at(start))]
    for high in range(start + step, end, step):
        if offset_at(high) == changes[-1][1]:
            continue
        low = high - step
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if offset_at(middle) == changes[-1][1] else (low, middle)
        changes.append((float(high), offset_at(high)))
    return tuple(changes)


def _runs_backward(readings: Floats) -> bool:
    """A few rows may lie mostly in the repeated hour, whose one step back misleads."""
    return bool(np.sign(np.diff(readings)).sum() < 0 and readings[0] - readings[-1] > 3600)


def _runs_in(repeats: NDArray[np.bool_], readings: Floats) -> list[tuple[int, int]]:
    """The start and the end of each stretch of rows that lie in one repeated hour."""
    rows = np.flatnonzero(repeats)
    breaks = np.flatnonzero((np.diff(rows) > 1) | (np.abs(np.diff(readings[rows])) > _DAY))
    return [(int(run[0]), int(run[-1]) + 1) for run in np.split(rows, breaks + 1)]


def _in_second_pass(readings: Floats, start: int, end: int) -> NDArray[np.bool_]:
    """That begins where the clock steps back, or else with a time that has come too often.

    Rows of several sites share each time, so the rows just outside say how often is usual.
    """
    run = readings[start:end]
    if (back := np.flatnonzero(np.diff(run) < 0)).size > 0:
        return np.asarray(np.arange(len(run)) > back[0])
    sides = readings[:start][::-1], readings[end:]
    usual = max(1, *(np.cumprod(side == side[:1]).sum() for side in sides))
    return np.asarray(np.arange(len(run)) - np.searchsorted(run, run) >= usual)


def _text_of(reading: float) -> str:
    return str(np.datetime64(round(reading), "s")).replace("T", " ")
