"""A fit's inputs: their names and kinds, and the way from a table of them to a matrix."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from . import _core
from ._arrays import DOUBLE, Floats, array_of, is_category, kind_of, vector_of
from ._clock import Clock
from ._errors import InvalidArgument, warn
from ._holder import Holder
from ._levels import MOST_LEVELS, level_of, levels_of, require_category, warn_of_letter_case
from ._measure import Measure
from ._notes import HOLDER_NOTE
from ._tables import Table, named_columns, other_labels, plain_columns

_LABEL_NOTE = "frame label {}"


@dataclass(frozen=True)
class Input:
    """A column of X. The library sees a category's level as its place among the `levels`.

    The `label` is for a frame whose columns have no names, but integers or the like.
    """

    name: str = ""
    measure: Measure = Measure()
    levels: tuple[str, ...] | None = None
    label: str = ""
    holder: Holder = Holder()

    @staticmethod
    def of(name: str, column: object, time_zone: str | None) -> "Input":
        if is_category(column):
            return Input(name, levels=())
        label = f"column {name} of X" if name else "X"
        values = array_of(label, column)
        if kind_of(label, values) != "text":
            measure, holder = Measure.of(label, values), Holder.of(column, values)
            zone = time_zone or (holder.zone if measure.zone == "local" else "")
            if measure.kind == "dates" and (time_zone or (zone[:1].isalpha() and zone != "UTC")):
                clock = Clock.of(zone, vector_of(label, values, kind="dates"))
                measure = replace(measure, clock=clock, reads_local_times=bool(time_zone))
            return Input(name, measure, holder=holder)
        require_category(label, levels_of(values))
        return Input(name, levels=())

    @staticmethod
    def from_column(column: _core.InputColumn) -> "Input":
        if column.kind == _core.InputKind.category:
            return Input(column.name, levels=tuple(column.levels))
        if column.holds_dates:
            zone, changes = column.clock()
            clock = Clock(zone, tuple(changes)) if changes else None
            measure = Measure("dates", column.zone, clock, clock is not None)
            shown = {"": "", "none": "", "UTC": "UTC"}.get(column.zone, zone or "UTC")
            return Input(column.name, measure, holder=Holder(zone=shown))
        is_duration = column.kind == _core.InputKind.seconds
        return Input(column.name, Measure("durations" if is_duration else "numbers"))

    def note(self) -> str:
        """What the library's own description lacks, for `with_note` to read back."""
        is_strict = self.measure.clock is not None and not self.measure.reads_local_times
        return ";".join([*self.holder, "needs a zone" if is_strict else ""])

    def with_note(self, note: str) -> "Input":
        if len(fields := note.split(";")) != 4:
            return self
        measure = replace(self.measure, reads_local_times=False) if fields.pop() else self.measure
        return replace(self, measure=measure, holder=Holder(*fields))

    def column(self) -> _core.InputColumn:
        """As the library describes it."""
        if self.levels is not None:
            column = _core.InputColumn(self.name, _core.InputKind.category)
            column.levels = self.levels
            return column
        if self.measure.kind == "numbers":
            return _core.InputColumn(self.name, _core.InputKind.number)
        column = _core.InputColumn(self.name, _core.InputKind.seconds)
        column.holds_dates, column.zone = self.measure.kind == "dates", self.measure.zone
        if clock := self.measure.clock:
            column.set_clock(clock.zone, clock.changes)
        return column

    def encode(
        self, label: str, values: object, latest: Callable[[], float] | None
    ) -> tuple[Floats, "Input"]:
        if self.levels is not None:
            category = self.column()
            codes = category.encode(levels_of(array_of(label, values), self.levels))
            levels = tuple(category.levels)
            if len(levels) > len(self.levels):
                warn_of_letter_case(label, levels, len(self.levels))
            return codes, replace(self, levels=levels)
        column = self.measure.encode(label, values, latest)
        if (missing := np.flatnonzero(np.isnan(column))).size > 0:
            raise InvalidArgument(
                f"{label} is NaN or missing in {missing.size} row(s), first at place {missing[0]}; "
                "drop those rows"
            )
        return column, self

    def objects(self, numbers: Floats) -> list[Any]:
        if self.levels is not None:
            return [self.levels[int(code)] for code in numbers]
        return self.measure.objects(numbers)

    def as_given(self, numbers: Floats) -> Any:
        """A column like the one that the user gave."""
        return self.holder.hold(self.name, self.measure.as_given(numbers))

    def as_object(self, number: float) -> Any:
        return self.holder.objects(self.measure.as_given(np.array([number])))[0]


_NUMBERS = Input()


class Inputs(tuple[Input, ...]):
    """All the columns of X, in order."""

    def __init__(self, _inputs: Iterable[Input]) -> None:
        self.names = [each.name for each in self if each.name]
        self.labels = [each.label for each in self if each.label]
        self.ordered = [d for d, each in enumerate(self) if each.levels is None]
        self.are_numbers = all(it.levels is None and it.measure.kind == "numbers" for it in self)

    @staticmethod
    def of(X: Any, time_zone: str | None = None) -> "Inputs":
        """As the first data show them, but without their levels."""
        if type(X) is np.ndarray and X.dtype is DOUBLE and X.ndim in (1, 2):
            return Inputs([_NUMBERS] * (X.shape[1] if X.ndim == 2 else 1))
        if named := named_columns(X):
            return Inputs(Input.of(name, column, time_zone) for name, column in named.items())
        if labels := other_labels(X):
            return Inputs(
                replace(Input.of("", X[it], time_zone), label=level_of(it)) for it in labels
            )
        return Inputs(Input.of(_name_of(X), column, time_zone) for column in plain_columns(X, None))

    @staticmethod
    def from_fit(core: _core.Fit | _core.MultiFit, notes: Mapping[str, str]) -> "Inputs":
        """Inputs that C++ did not describe are numbers."""
        inputs = [Input.from_column(column) for column in core.input_columns()] or [
            Input(name) for name in core.input_names() or [""] * core.inputs()
        ]
        return Inputs(
            replace(each, label=notes.get(_LABEL_NOTE.format(d), "")).with_note(
                notes.get(HOLDER_NOTE.format(d), "")
            )
            for d, each in enumerate(inputs)
        )

    def notes(self) -> dict[str, str]:
        """What the library's own description lacks."""
        return {_LABEL_NOTE.format(d): label for d, label in enumerate(self.labels)} | {
            HOLDER_NOTE.format(d): each.note()
            for d, each in enumerate(self)
            if each.measure.kind != "numbers" or (len(self) == 1 and each.holder != Holder())
        }

    def columns(self) -> list[_core.InputColumn]:
        return [each.column() for each in self]

    def encode(
        self, X: Table, if_unseen: str, latest: Callable[[int], float] | None = None
    ) -> tuple[Floats, "Inputs"]:
        """The matrix, and these inputs with any new levels, of which `if_unseen` warns.

        `latest` gives an input's greatest value so far, by which a repeated hour may be settled.

        The matrix has the library's layout. The binding would otherwise have NumPy copy it, which
        lets go of the GIL where a daemon thread cannot safely be ended.
        """
        if self.are_numbers and type(X) is np.ndarray and X.dtype is DOUBLE:
            if X.shape[1:] == (len(self),):
                return np.asfortranarray(X), self
            if X.ndim == 1 and len(self) in (1, X.size):
                return np.ascontiguousarray(X).reshape(-1, len(self)), self
        columns, inputs = [], []
        for d, (old, values) in enumerate(zip(self, self._columns_in(X), strict=True)):
            label = f"column {old.name or d} of X"
            column, new = old.encode(label, values, partial(latest, d) if latest else None)
            if old.levels and (unseen := (new.levels or ())[len(old.levels) :]):
                shown = ", ".join(map(repr, unseen[:MOST_LEVELS]))
                warn(f"the fit has not seen {shown} in column {old.name or d}, so {if_unseen}.")
            columns.append(column)
            inputs.append(new)
        if len({len(column) for column in columns}) > 1:
            lengths = ", ".join(str(len(column)) for column in columns)
            raise InvalidArgument(f"the columns of X have the lengths {lengths}; give equal ones")
        return np.array(columns).T, self if tuple(inputs) == self else Inputs(inputs)

    def encode_queries(self, X: Table, latest: Callable[[int], float] | None = None) -> Floats:
        return self.encode(X, "those rows get wide intervals", latest)[0]

    def _columns_in(self, X: Any) -> Sequence[object]:
        """By name or by label if both sides have them, and else by place."""
        named = named_columns(X)
        if named is None and self.names and hasattr(X, "keys") and np.ndim(X) == 1:
            is_row_of_frame = X.keys().inferred_type == "string" and (
                len(self) > 1 or self.names[0] in X
            )
            if is_row_of_frame:
                named = dict(X.items())
            elif len(self) == 1 and _name_of(X) not in ("", self.names[0]):
                warn(f"X is named {X.name}, but is taken for the fit's input {self.names[0]}.")
        if named is not None and self.names:
            if lacking := [name for name in self.names if name not in named]:
                raise InvalidArgument(
                    f"X lacks {', '.join(lacking)}; give the columns {', '.join(self.names)}, or "
                    "an array with those in that order"
                )
            return [named[name] for name in self.names]
        labelled = self._labelled_columns(X, named)
        if self.labels and labelled.keys() >= set(self.labels):
            return [labelled[label] for label in self.labels]
        columns = plain_columns(X, len(self)) if named is None else list(named.values())
        if len(columns) != len(self):
            raise InvalidArgument(
                f"X has {len(columns)} column(s), but the fit has {len(self)} input(s); give a row "
                "for each point and a column for each input"
            )
        if labelled:
            self._doubt_places(list(labelled))
        return columns

    def _labelled_columns(self, X: Any, named: dict[str, Any] | None) -> dict[str, Any]:
        """Names count too, since a file or another library turns the label 3 into the name "3"."""
        if named is not None:
            return named
        if labels := other_labels(X):
            return {level_of(label): X[label] for label in labels}
        is_row_of_frame = len(self.labels) > 1 and hasattr(X, "keys") and np.ndim(X) == 1
        return {level_of(label): value for label, value in X.items()} if is_row_of_frame else {}

    def _doubt_places(self, labels: list[str]) -> None:
        """For columns that are about to be taken in order, whatever their labels say."""
        places = [str(d) for d in range(len(self))]
        given, wanted = ", ".join(labels), ", ".join(self.labels)
        if self.labels and labels != places and set(labels) & set(self.labels):
            raise InvalidArgument(
                f"X has the columns {given}; give the columns {wanted}, or an array with those in "
                "that order"
            )
        if self.labels or (labels != places and set(labels) == set(places)):
            warn(
                f"the columns of X have the labels {given}, which the fit does not know, so they "
                "are taken by place. If that is right, give an array."
            )


def _name_of(column: object) -> str:
    name = getattr(column, "name", "")
    return name if isinstance(name, str) else ""
