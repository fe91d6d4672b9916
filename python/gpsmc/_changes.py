"""What a Detector reports. Samples are numbered from 0, missing ones included."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._arrays import Floats

Time: TypeAlias = float | np.datetime64 | np.timedelta64  # of the kind given; dates are in UTC


@dataclass(frozen=True)
class SeriesScale:
    """A typical value, the values' sd, the usual time between them, and their rounding step.

    For dates, the `interval` is in seconds.
    """

    level: float = 0
    spread: float = 1
    interval: float = 1
    step: float = 0


@dataclass(frozen=True)
class Alarm:
    """A change or a fault, likeliest at sample `index`, which sample `raised_at` confirmed.

    `columns` are the sensors, by name or else by number, with the strongest evidence first. `kind`
    is "step", "drift", "noise", "spike", "stuck" or "silent". `size` is in the first sensor's
    units, and for the last two kinds a number of samples.
    """

    index: int
    time: Time
    probability: float
    raised_at: int
    columns: tuple[str | int, ...] = field(default=(), compare=False)
    kind: str = field(default="step", compare=False)
    size: float = field(default=0, compare=False)


class Expectations(NamedTuple):
    """The remembered rows. The last three have a column for each sensor, and NaN where unknown."""

    indices: NDArray[np.intp]
    times: NDArray[Any]
    values: Floats
    mean: Floats
    sd: Floats


@dataclass(frozen=True)
class Segment:
    """The samples from `first` to just before `end`. `probability` is of a change near `first`."""

    first: int
    end: int
    time: Time
    probability: float
    outliers: list[int]


@dataclass(frozen=True)
class RunLength:
    """That the current segment began at sample `first`, `length` samples before the latest."""

    first: int
    length: int
    probability: float


@dataclass(frozen=True)
class Reading:
    """A sample that is not missing."""

    index: int
    time: Time
    value: float


@dataclass(frozen=True)
class Stretch:
    """The samples from `first` to just before `end`."""

    first: int
    end: int
