"""CPU time to compile small programs at -O2, beside a GP written by hand on Eigen::LLT."""

import os
import resource
import statistics
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[2]
COMPILER = os.environ.get("CXX", "g++")
FLAGS = ["-std=c++20", "-O2", "-fopenmp", "-Iinclude", "-isystem", "/usr/include/eigen3"]
ROUNDS = 3
PROGRAMS = {
    "by hand, on Eigen::LLT": ["bench/compile/by_hand.cpp"],
    "quick start, gpsmc::compiled": ["examples/quick_start.cpp", "-DGPSMC_COMPILED"],
    "own kernel, gpsmc::compiled": ["examples/own_kernel.cpp", "-DGPSMC_COMPILED"],
    "quick start, header-only": ["examples/quick_start.cpp"],
    "own kernel, header-only": ["examples/own_kernel.cpp"],
}


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def seconds_to_compile(arguments: list[str]) -> float:
    before = children_seconds()
    subprocess.run([COMPILER, *FLAGS, *arguments, "-c", "-o", os.devnull], cwd=ROOT, check=True)
    return children_seconds() - before


def main() -> None:
    # The programs take turns, so that a drift in the machine's speed touches them all alike.
    rounds = [[seconds_to_compile(each) for each in PROGRAMS.values()] for _ in range(ROUNDS)]
    medians = [statistics.median(times) for times in zip(*rounds, strict=True)]
    for name, seconds in zip(PROGRAMS, medians, strict=True):
        print(f"{name:32}{seconds:6.1f} s{seconds / medians[0]:6.2f} x")


if __name__ == "__main__":
    main()
