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
COMMON_SIZE = 400_000  # the bytes of gpsmc that take as long to compile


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


@cache
def size_of(header: str) -> int:
    return sum((ROOT / each).stat().st_size for each in reached_from(header))


def choose_bases(headers: list[str]) -> dict[str, str]:
    """For each header, the one that it starts from, or "". It takes the best while that saves."""
    users = {
        base: [h for h in headers if base in reached_from(h) and h not in reached_from(base)]
        for base in headers
    }
    bases, spared = dict.fromkeys(headers, ""), dict.fromkeys(headers, 0)

    def saving(base: str) -> int:
        gains = (max(size_of(base) - spared[each], 0) for each in users[base])
        return sum(gains) - size_of(base) - COMMON_SIZE

    while saving(best := max(headers, key=saving)) > 0:
        for each in users[best]:
            if size_of(best) > spared[each]:
                bases[each], spared[each] = best, size_of(best)
    return bases


def main(folder: Path, compiler: list[str]) -> None:
    @cache
    def precompiled(base: str) -> Path:
        path = folder / f"base_{base.replace('/', '_')}.hpp"
        path.write_text(COMMON + (base and f"#include <{base}>\n"), encoding="utf-8")
        output = path.with_suffix(".pch")
        subprocess.run([*compiler, "-fpch-instantiate-templates", path, "-o", output], check=True)
        return output

    headers = sorted(path.relative_to(ROOT).as_posix() for path in ROOT.rglob("*.hpp"))
    failed = []
    for header, base in choose_bases(headers).items():
        command = [*compiler, "-include-pch", precompiled(base), "-fsyntax-only", "-x", "c++", "-"]
        if subprocess.run(command, input=f"#include <{header}>\n", text=True).returncode != 0:
            failed.append(header)
    if failed:
        sys.exit(f"these do not compile alone: {', '.join(failed)}")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
