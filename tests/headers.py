"""Compiles each public header alone, with the compiler and the flags that are given.

Most of a header's time goes into what it includes. So some are precompiled, and each other starts
from the largest of those that it includes itself, which can hide no missing include.

    headers.py FOLDER COMPILER FLAGS...
"""

import re
import subprocess
import sys
from functools import cache
from pathlib import Path

ROOT = Path("include")
COMMON = "#include <Eigen/Core>\n#ifdef __x86_64__\n#include <immintrin.h>\n#endif\n"
WORTH_PRECOMPILING = 50_000  # bytes of source, beyond what a header starts from


@cache
def includes(header: str) -> list[str]:
    source = (ROOT / header).read_text(encoding="utf-8")
    return re.findall(r"^#include <(gpsmc/.*)>", source, re.MULTILINE)


@cache
def reached_from(header: str) -> frozenset[str]:
    found, waiting = set(), [header]
    while waiting:
        if (each := waiting.pop()) not in found:
            found.add(each)
            waiting += includes(each)
    return frozenset(found)


def size_of(headers: frozenset[str]) -> int:
    return sum((ROOT / each).stat().st_size for each in headers)


def main(folder: Path, compiler: list[str]) -> None:
    precompiled: dict[frozenset[str], Path] = {}

    def build(source: str, start: list[str], holds: frozenset[str] | None) -> None:
        path = folder / f"{len(precompiled)}.hpp"
        path.write_text(source, encoding="utf-8")
        flags = ["-fsyntax-only", "-x", "c++", str(path)]
        if holds is not None:
            precompiled[holds] = path.with_suffix(".pch")
            flags = ["-fpch-instantiate-templates", str(path), "-o", str(precompiled[holds])]
        subprocess.run([*compiler, *start, *flags], check=True)

    build(COMMON, [], frozenset())
    headers = sorted(path.relative_to(ROOT).as_posix() for path in ROOT.rglob("*.hpp"))
    for header in sorted(headers, key=lambda each: size_of(reached_from(each))):
        needed = reached_from(header)
        base = max((each for each in precompiled if each <= needed - {header}), key=size_of)
        is_worth_it = size_of(needed - base) > WORTH_PRECOMPILING and needed not in precompiled
        start = ["-include-pch", str(precompiled[base])]
        build(f"#include <{header}>\n", start, needed if is_worth_it else None)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
