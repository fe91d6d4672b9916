"""From keywords to the text of a model."""

import re


def expression_of(kernel: str | None, **parts: str | None) -> str:
    for name, part in {"kernel": kernel, **parts}.items():
        if not isinstance(part, str | None):
            raise TypeError(f'{name} is {part!r}; give text, as in kernel="matern52 + linear"')
    # The program's flags spell the warps with a hyphen, and the grammar with an underscore.
    clauses = (
        f"; {name} = {re.sub('^(box|yeo)-', lambda start: start[1] + '_', part)}"
        for name, part in parts.items()
        if part is not None
    )
    return ("matern52" if kernel is None else kernel) + "".join(clauses)
