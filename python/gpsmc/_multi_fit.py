"""A fit of several outputs."""

from collections.abc import Iterable
from typing import Any

from . import _core
from ._arrays import Floats
from ._errors import whole
from ._fitted import Fitted, distinct_names
from ._inputs import Inputs
from ._multi_results import (
    FrozenOutputs,
    MultiPrediction,
    MultiSummary,
    bars_by_output,
    matrix_of,
    multi_summary_of,
)
from ._progress import Watcher
from ._tables import Table, warn_if_misaligned


class MultiFit(Fitted):
    """What `fit` returns for several outputs. It is as a Fit, with a column for each output.

    In every Y, NaN is a value that was not measured, and a frame's columns are found by name.
    `error_bars` are one for all, one for each output, one for each row, or one for each value.
    Several threads may use one MultiFit, and wait while one of them updates it.
    """

    def __init__(
        self,
        core: _core.MultiFit,
        notes: dict[str, str],
        threads: int,
        check: bool,
        inputs: Inputs | None = None,
    ) -> None:
        self._core: _core.MultiFit = core
        self._names = core.output_names()
        self._outputs = core.outputs()
        super().__init__(notes, threads, check, inputs)

    def predict(self, X: Table, error_bars: Table | None = None) -> MultiPrediction:
        """The distribution of a new observation at each point."""
        x = self._queries(X)
        bars = bars_by_output(error_bars, self._names, (len(x), self._outputs))
        return MultiPrediction(self._core.predict(x, bars), self._names, self.inputs())

    def predict_latent(self, X: Table) -> MultiPrediction:
        """The distribution of the functions, without noise, at each point."""
        core = self._core.predict_latent(self._queries(X))
        return MultiPrediction(core, self._names, self.inputs())

    def freeze(self, particles: int = 16) -> FrozenOutputs:
        """For a control loop: at most that many particles, ready for quick queries."""
        return FrozenOutputs(self._core.freeze(whole("particles", particles)), self._inputs)

    def update(
        self, X: Table, Y: Table, error_bars: Table | None = None, *, progress: Watcher = False
    ) -> None:
        """Adds one observation or many."""

        def targets(rows: int) -> tuple[Floats, Floats]:
            warn_if_misaligned(X, Y, error_bars)
            values = matrix_of("Y", Y, self._names, self._outputs)
            return values, bars_by_output(error_bars, self._names, (rows, self._outputs))

        self._add(X, targets, progress)

    def summary(self) -> MultiSummary:
        """The correlations, the posterior, and the checks. New doubts are also warned of."""
        return multi_summary_of(self._check())

    def coupling(self) -> str:
        """As `outputs` was given: "correlated", "shared" or "independent"."""
        return self._core.coupling().name

    def outputs(self) -> int:
        """Their number."""
        return self._outputs

    def output_names(self) -> list[str]:
        """Their names, if they have any."""
        return list(self._names)

    def name_outputs(self, names: Iterable[str]) -> None:
        """For the summary and for saved files, and to find the columns of a frame."""
        names = distinct_names(names, "output")
        with self._changing:
            self._core.name_outputs(names)
            self._names, self._summary = names, None

    def __repr__(self) -> str:
        outputs = ", ".join(self._names) or f"{self._outputs} outputs"
        inputs = ", ".join(self._inputs.names) or f"{self.inputs()} input(s)"
        return (
            f"<gpsmc.MultiFit of {self.observations()} rows: {outputs}, {self.coupling()}, against "
            f"{inputs}; {self._model_with_units()}>"
        )

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def __setstate__(self, state: dict[str, Any]) -> None:
        core = _core.MultiFit.from_text(state["text"], state["threads"])
        MultiFit.__init__(self, core, state["notes"], state["threads"], state["check"])
