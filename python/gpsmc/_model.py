"""From keywords to a model."""

from collections.abc import Sequence

import numpy as np

from . import _core
from ._arrays import Floats

_EXAMPLES = {
    "kernel": "matern52 + linear",
    "mean": "constant(level=0)",
    "noise": "constant(sd=0.1)",
    "warp": "log",
    "likelihood": "poisson",
}
_NO_TARGETS = np.empty(0)


def model_of(
    kernel: str | None,
    mean: str | None,
    noise: str | None,
    warp: str | None = None,
    inputs: Sequence[_core.InputColumn] = (),
    y: Floats = _NO_TARGETS,
    likelihood: str | None = None,
) -> _core.AnyModel:
    for name, part in zip(_EXAMPLES, (kernel, mean, noise, warp, likelihood), strict=True):
        if not isinstance(part, str | None):
            raise TypeError(f'{name} is {part!r}; give text, as in {name}="{_EXAMPLES[name]}"')
    return _core.parse_model(kernel, mean, noise, warp, likelihood, inputs, y)
