"""Saving and loading, in the format of C++ and the gpsmc program."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from . import _core
from ._detector import Detector, Hazard, core_hazard
from ._errors import FileError, InvalidArgument, MissingFile, whole
from ._fit import Fit
from ._multi_fit import MultiFit
from ._notes import for_users
from ._optimizer import Optimizer


def save(
    path: str | os.PathLike[str],
    what: Fit | MultiFit | Detector | Optimizer,
    notes: Mapping[str, str] | None = None,
) -> None:
    """Saves all that is needed to predict and to go on, with any `notes` of your own.

    If this fails or is killed, an earlier file at `path` stays whole.
    """
    if not isinstance(what, Fit | MultiFit | Detector | Optimizer):
        raise TypeError(
            "save takes a path and then a Fit, a Detector or an Optimizer, "
            f"not {type(what).__name__}"
        )
    what._save(Path(path), notes or {})


def load(path: str | os.PathLike[str], *, threads: int = 0, hazard: Hazard | None = None) -> Any:
    """What Python, C++ or the program saved, in this or an earlier release.

    `hazard` replaces a detector's, and is needed if that was a function.
    """
    _require_readable(path)
    kind = _core.load_kind(Path(path))
    notes, threads = _core.load_notes(Path(path)), whole("threads", threads)
    if kind == "detector":
        detector = Detector.__new__(Detector)
        detector._hold(_core.Detector.load(Path(path), threads, core_hazard(hazard)), notes, hazard)
        return detector
    if hazard is not None:
        raise InvalidArgument(f"{path} holds no Detector, and so has no hazard; leave it out")
    if kind == "optimizer":
        optimizer = Optimizer.__new__(Optimizer)
        optimizer._hold(_core.Optimizer.load(Path(path), threads), notes)
        return optimizer
    if kind == "multi_fit":
        return MultiFit(_core.MultiFit.load(Path(path), threads), notes, threads, check=True)
    return Fit(_core.Fit.load(Path(path), threads), notes, threads, check=True)


def load_notes(path: str | os.PathLike[str]) -> dict[str, str]:
    """A file's notes, without loading the rest."""
    _require_readable(path)
    return for_users(_core.load_notes(Path(path)))


def _require_readable(path: str | os.PathLike[str]) -> None:
    try:
        with Path(path).open("rb") as file:
            file.read(1)
    except OSError as error:
        kind = MissingFile if isinstance(error, FileNotFoundError) else FileError
        raise kind(error.errno, error.strerror, error.filename) from None
