"""Runs the pages of the guide. As a script, it also renews their pictures and their output.

docs/building.md says how a page is written.
"""

import contextlib
import io
import os
import re
import shutil
import subprocess
import sys
import tempfile
import textwrap
import warnings
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
from PIL import Image

import gpsmc

ROOT = Path(__file__).resolve().parents[2]
PAGES = sorted(set(ROOT.glob("docs/guide/*.md")) - {ROOT / "docs/guide/index.md"})
PICTURE = re.compile(r"!\[[^]]*\]\(([^)]+)\)")
STEP = re.compile(
    r"^```(?P<language>python|sh|cpp)\n(?P<code>.*?)^```\n(?:\n```text\n(?P<shown>.*?)^```\n)?"
    r"|^<!-- check: (?P<check>.*?) -->",
    re.DOTALL | re.MULTILINE,
)


def run_python(code: str, names: dict[str, Any]) -> str:
    """Returns what it printed, and the package's warnings. Any other warning is an error."""
    printed = io.StringIO()
    with warnings.catch_warnings(record=True) as caught, contextlib.redirect_stdout(printed):
        warnings.simplefilter("error")
        for category in gpsmc.FitWarning, gpsmc.ExtrapolationWarning:
            warnings.simplefilter("always", category)
        exec(code, names)
    told = [textwrap.fill(f"{it.category.__name__}: {it.message}", 90) + "\n" for it in caught]
    return "".join(told) + printed.getvalue()


def run_shell(code: str, binaries: Path) -> str:
    path = f"{binaries}{os.pathsep}{os.environ['PATH']}"
    command = ["bash", "-euo", "pipefail", "-c", code]
    return subprocess.check_output(command, text=True, env=os.environ | {"PATH": path})


def run_cpp(code: str, binaries: Path) -> str:
    Path("main.cpp").write_text(code, encoding="utf-8")
    flags = ["-std=c++20", "-fopenmp", "-DGPSMC_COMPILED", "-Wall", "-Werror"]
    folders = ["-I", str(ROOT / "include"), "-isystem", "/usr/include/eigen3"]
    library = str(binaries.parent / "libgpsmc_compiled.a")
    subprocess.check_call([os.environ.get("CXX", "c++"), *flags, *folders, "main.cpp", library])
    return subprocess.check_output(["./a.out"], text=True)


def run(page: Path, binaries: Path) -> str:
    """Runs its code and its checks in the current folder. Returns the page with the new output."""
    names: dict[str, Any] = {}

    def take(step: re.Match[str]) -> str:
        if step["check"]:
            assert eval(step["check"], names), f"{page.name}: {step['check']}"
        elif step["language"] == "python":
            names["printed"] = run_python(step["code"], names)
        else:
            runner = run_shell if step["language"] == "sh" else run_cpp
            names["printed"] = runner(step["code"], binaries)
        if step["shown"] is None:
            return step[0]
        assert names["printed"], f"{page.name} shows output, but this printed none:\n{step['code']}"
        lines = "".join(line.rstrip() + "\n" for line in names["printed"].splitlines())
        return step[0][: step.start("shown") - step.start()] + lines + "```\n"

    try:
        return STEP.sub(take, page.read_text(encoding="utf-8"))
    finally:
        plt.close("all")


def renew(page: Path, binaries: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        text = run(page, binaries)
        for name in PICTURE.findall(text):
            if name.endswith(".png"):  # a palette makes it a third of the size
                picture = Image.open(name).convert("RGB").quantize(256, Image.Quantize.FASTOCTREE)
                picture.save(page.parent / name, optimize=True)
            else:
                shutil.copy(name, page.parent / name)
        os.chdir(ROOT)
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    plt.switch_backend("agg")
    built = Path(os.environ.get("GPSMC_BINARIES", ROOT / "build/bin")).resolve()
    for each in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        renew(each, built)
