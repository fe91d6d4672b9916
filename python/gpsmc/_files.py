"""Saving and loading, in the format of C++ and the gpsmc program."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from . import _core
from ._detector import Detector, Hazard, core_hazard
from ._errors import FileError, InvalidArgument, MissingFile, whole
from ._fit import Fit
from ._notes import for_users


def save(
    path: str | os.PathLike[str], what: Fit | Detector, notes: Mapping[str, str] | None = None
) -> None:
    """Saves all that is needed to predict and to go on, with any `notes` of your own.

    If this fails or is killed, an earlier file at `path` stays whole.
    """
    if not isinstance(what, Fit | Detector):
        raise TypeError(
            f"save takes a path and then a Fit or a Detector, not {type(what).__name__}"
        )
    what._save(Path(path), notes or {})


def load(path: str | os.PathLike[str], *, threads: int = 0, hazard: Hazard | None = None) -> Any:
    """The Fit or the Detector that Python, C++ or the program saved, in this or an earlier release.

    `hazard` replaces a detector's, and is needed if that was a function.
    """
    holds_detector = b'{"kind":"detector"' in _start_of(path)
    notes, threads = _core.load_notes(Path(path)), whole("threads", threads)
    if holds_detector:
        detector = Detector.__new__(Detector)
        detector._hold(_core.Detector.load(Path(path), threads, core_hazard(hazard)), notes, hazard)
        return detector
    if hazard is not None:
        raise InvalidArgument(f"{path} holds a Fit, which has no hazard; leave it out")
    return Fit(_core.Fit.load(Path(path), threads), notes, threads, check=True)


def load_notes(path: str | os.PathLike[str]) -> dict[str, str]:
    """A file's notes, without loading the rest."""
    _start_of(path)
    return for_users(_core.load_notes(Path(path)))


def _start_of(path: str | os.PathLike[str]) -> bytes:
    try:
        with Path(path).open("rb") as file:
            return file.read(128)
    except OSError as error:
        kind = MissingFile if isinstance(error, FileNotFoundError) else FileError
        raise kind(error.errno, error.strerror, error.filename) from None
