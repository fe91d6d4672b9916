"""How a long call tells of its progress."""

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


class Reporter:
    """Serves the argument `progress` for one call: with a bar, the user's callback, or nothing."""

    def __init__(self, progress: Watcher) -> None:
        self._progress = progress
        self._drawn_at: float | None = None
        self.listener = self._tell if callable(progress) else self._draw if progress else None

    def __enter__(self) -> "Reporter":
        return self

    def __exit__(self, error: object, *_details: object) -> None:
        if self._drawn_at is not None:
            print("" if error else _bar(1), file=sys.stderr, flush=True)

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
        if self._drawn_at is None or time.monotonic() - self._drawn_at > 0.2:
            self._drawn_at = time.monotonic()
            print(_bar(fraction), end="", file=sys.stderr, flush=True)
        return True


def _bar(fraction: float) -> str:
    return f"\r[{'#' * round(30 * fraction):30}] {fraction:4.0%}"
