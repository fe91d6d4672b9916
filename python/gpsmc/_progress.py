"""How a long call tells of its progress."""

import math
import sys
import time
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from . import _core
from ._errors import seed_of, whole


class Progress(NamedTuple):
    """The run, the points that it has taken in, and the share of the work that is done."""

    run: int
    points: int
    fraction: float


Watcher: TypeAlias = bool | Callable[[Progress], object]

_LONG_SECONDS = 3


class Reporter:
    """Serves the argument `progress` for one call: with a bar, the user's callback, or nothing."""

    def __init__(self, progress: Watcher | None) -> None:
        """With None there is a bar only on a terminal, and only once the call proves to be long."""
        self._progress = progress
        self._drawn_at: float | None = None
        self._started_at = self._risen_at = time.monotonic()
        draws = _is_terminal() if progress is None else progress
        self.listener = self._tell if callable(progress) else self._draw if draws else None

    def __enter__(self) -> "Reporter":
        return self

    def __exit__(self, error: object, *_details: object) -> None:
        if self._drawn_at is not None:
            print("" if error else _bar(1, ""), file=sys.stderr, flush=True)

    def explain(self, choice: str) -> None:
        if self._progress is True:
            print(f"using {choice}", file=sys.stderr, flush=True)

    def options(
        self, particles: int | None, seed: int, threads: int, runs: int, max_moves: int | None
    ) -> _core.Options:
        return _core.Options(
            None if particles is None else whole("particles", particles),
            seed_of(seed),
            whole("threads", threads),
            whole("runs", runs),
            None if max_moves is None else whole("max_moves", max_moves),
            self.listener,
        )

    def _tell(self, run: int, points: int, fraction: float) -> bool:
        assert callable(self._progress)
        answer = self._progress(Progress(run, points, fraction))
        return answer is None or bool(answer)

    def _draw(self, _run: int, _points: int, fraction: float) -> bool:
        now = time.monotonic()
        if fraction == 0:
            self._risen_at = now
        is_due = self._progress is not None or now - self._started_at > _LONG_SECONDS
        if is_due and (self._drawn_at is None or now - self._drawn_at > 0.2):
            self._drawn_at = now
            print(_bar(fraction, self._timing(now, fraction)), end="", file=sys.stderr, flush=True)
        return True

    def _timing(self, now: float, fraction: float) -> str:
        """The time left, at the pace since the fraction began to rise."""
        if fraction == 0:
            return f"preparing for {now - self._started_at:.0f} s"
        if fraction < 0.05 or now - self._risen_at < 1:
            return ""
        return f"about {math.ceil((now - self._risen_at) * (1 - fraction) / fraction)} s left"


def _is_terminal() -> bool:
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # there is no such stream, or it is closed
        return False


def _bar(fraction: float, timing: str) -> str:
    return f"\r{timing:20}[{'#' * round(30 * fraction):30}] {fraction:4.0%}"
