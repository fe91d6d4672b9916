"""From keywords to the text of a model."""

import re

_EXAMPLES = {
    "kernel": "matern52 + linear",
    "mean": "constant(level=0)",
    "noise": "constant(sd=0.1)",
    "warp": "log",
}


def expression_of(kernel: str | None, **parts: str | None) -> str:
    for name, part in {"kernel": kernel, **parts}.items():
        if not isinstance(part, str | None):
            raise TypeError(f'{name} is {part!r}; give text, as in {name}="{_EXAMPLES[name]}"')
    # The program's flags spell the warps with a hyphen, and the grammar with an underscore.
    clauses = (
        f"; {name} = {re.sub('^(box|yeo)-', lambda start: start[1] + '_', part)}"
        for name, part in parts.items()
        if part is not None
    )
    return ("matern52" if kernel is None else kernel) + "".join(clauses)
