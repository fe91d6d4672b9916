"""From the cells of a category to its levels, by the program's rules."""

import datetime
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import is_missing
from ._errors import InvalidArgument, warn

MOST_LEVELS = 20

_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
_TYPESET_HYPHEN = re.compile("[\u2010\u2011]")


def level_of(value: object) -> str:
    """As a table would spell it, so that 2, 2.0 and "2" are one level."""
    if is_missing(value):
        return ""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    if isinstance(value, datetime.date | np.datetime64) and not getattr(value, "tzinfo", None):
        return str(np.datetime_as_string(np.datetime64(value), unit="auto"))
    # The library takes UTF-8, which has no lone surrogates.
    encoded = value if isinstance(value, bytes) else str(value).encode(errors="backslashreplace")
    return encoded.decode(errors="replace").strip()


def levels_of(values: NDArray[Any], known: Sequence[str] = ()) -> list[str]:
    """Cells that print alike are one level, unless an older fit knows them as two."""
    cells, levels = [level_of(value) for value in values.flat], {it: it for it in known}
    if others := set(cells) - levels.keys():
        alike = {_as_printed(level): level for level in reversed(known)} | levels
        levels |= {cell: alike.get(_as_printed(cell), _as_printed(cell)) for cell in others}
    return [levels[cell] for cell in cells]


def _as_printed(text: str) -> str:
    plain = _TYPESET_HYPHEN.sub("-", _INVISIBLE.sub("", text))
    return unicodedata.normalize("NFC", " ".join(plain.split()))


def warn_of_letter_case(label: str, levels: Sequence[str], known: int) -> None:
    """It may matter, as in mW and MW, so such levels stay apart."""
    first_with: dict[str, str] = {}
    for k, level in enumerate(levels):
        if (first := first_with.setdefault(level.lower(), level)) != level and k >= known:
            return warn(
                f"{first!r} and {level!r} in {label} differ only in letter case, and are two "
                "levels; if they are one, spell them alike."
            )


def require_category(label: str, cells: list[str]) -> None:
    """Numbers or dates that were read as text would lose their order without a word."""
    levels = set(cells) - {""}
    is_numeric = re.compile(r"[-+.$€£¥<> ]*\d|.*\d,? (19|20)\d\d\b").match
    if (
        len(levels) > MOST_LEVELS
        or len(levels) == len(cells) > 2
        or 2 * sum(map(bool, map(is_numeric, levels))) > len(levels)
    ):
        raise InvalidArgument(
            f"{label} holds {len(levels)} different texts, such as {min(levels)!r}; convert it to "
            'numbers or dates, or leave it out. If it is a category, say so: .astype("category")'
        )
