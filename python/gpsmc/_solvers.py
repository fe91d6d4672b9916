"""The solvers that have settings, and the names of all."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from . import _core
from ._errors import InvalidArgument, whole


@dataclass(frozen=True)
class Dense:
    """Exact, in O(n³). It keeps factors of up to `memory_budget` bytes between calls."""

    memory_budget: float = _core.Dense().memory_budget


@dataclass(frozen=True)
class StateSpace:
    """Exact, in O(n), for one input and sums of Matérn, constant and linear kernels."""


@dataclass(frozen=True)
class Neighbours:
    """Approximate, in O(n): each row is conditioned on `count` rows near it."""

    count: int = _core.Neighbours().count


@dataclass(frozen=True)
class Sparse:
    """Hyperparameters from a random `subset` of the rows, and predictions from all of them.

    `components` particles predict. The `method` may also be "subset_of_regressors" or
    "subset_of_data".
    """

    subset: int = _core.Sparse().subset
    method: str = _core.Sparse().method.name
    components: int = _core.Sparse().components
    memory_budget: float = _core.Sparse().memory_budget


Solver: TypeAlias = str | Dense | StateSpace | Neighbours | Sparse

_NAMED: dict[str, Solver] = {
    "dense": Dense(),
    "state-space": StateSpace(),
    "neighbours": Neighbours(),
}


def core_solver(
    solver: Solver, adapts_kernel: bool, explain: Callable[[str], None]
) -> _core.AnySize | _core.Dense | _core.StateSpace | _core.Neighbours | _core.Sparse:
    match _NAMED.get(solver.replace("_", "-"), solver) if isinstance(solver, str) else solver:
        case "auto":
            return _core.AnySize(adapts_kernel, explain)
        case StateSpace():
            return _core.StateSpace()
        case Dense(memory_budget):
            dense = _core.Dense()
            dense.memory_budget = memory_budget
            return dense
        case Neighbours(count):
            neighbours = _core.Neighbours()
            neighbours.count = whole("count", count)
            return neighbours
        case Sparse(subset, method, components, memory_budget):
            methods = _core.SparseMethod.__members__
            if method.replace("-", "_") not in methods:
                raise InvalidArgument(f"method is {method!r}; give one of {', '.join(methods)}")
            sparse = _core.Sparse()
            sparse.subset = whole("subset", subset)
            sparse.method = methods[method.replace("-", "_")]
            sparse.components = whole("components", components)
            sparse.memory_budget = memory_budget
            return sparse
    raise InvalidArgument(
        f'solver is {solver!r}; give "auto", "dense", "state-space", "neighbours", or an object '
        "such as gpsmc.Sparse(subset=1024)"
    )
