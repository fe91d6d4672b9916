"""The notes in a saved file."""

import functools
import re
from collections.abc import Callable, Mapping

from ._errors import InvalidArgument

HOLDER_NOTE = "frame type {}"
_OWN = re.compile(
    r"input \d+( kind| unit| zone| level \d+)?|frame (label|type) \d+|time_(kind|unit|zone)"
)


def for_users(notes: Mapping[str, str]) -> dict[str, str]:
    """Without those on how Python held the inputs, which mean nothing outside this package."""
    return {key: note for key, note in notes.items() if not key.startswith(HOLDER_NOTE.format(""))}


def merged(
    own: Mapping[str, str], given: Mapping[str, str], as_saved: Callable[[], Mapping[str, str]]
) -> dict[str, str]:
    """The user's notes may not change what the inputs or the times are.

    `as_saved` gives the notes that the file would have without them. It is called once at most.
    """
    as_saved = functools.cache(as_saved)
    for key, note in given.items():
        if not (isinstance(key, str) and isinstance(note, str)):
            raise TypeError(f"the notes hold {key!r}: {note!r}; give text for both")
        if _OWN.fullmatch(key) and as_saved().get(key) != note:
            raise InvalidArgument(f"the note {key!r} is one that gpsmc keeps; give it another name")
    return {**own, **given}
