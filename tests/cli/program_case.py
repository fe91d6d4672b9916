"""What the program's tests share. GPSMC_PROGRAM names the binary."""

import csv
import io
import math
import os
import random
import subprocess
import tempfile
import unittest
import xml.etree.ElementTree as ElementTree
from pathlib import Path

PROGRAM = os.environ["GPSMC_PROGRAM"]
DATA = Path(os.environ.get("GPSMC_DATA_DIR", Path(__file__).parents[3] / "shared" / "data"))
needs_data = unittest.skipUnless(DATA.is_dir(), "no public data; set GPSMC_DATA_DIR")


def table(header, rows):
    return "".join(",".join(map(str, row)) + "\n" for row in [[header], *rows])


def surface(count, seed=1):
    """Rows of a, b and y = sin(a) + b/2 + noise."""
    draw = random.Random(seed)
    points = [(round(draw.uniform(0, 6), 4), round(draw.uniform(-1, 1), 4)) for _ in range(count)]
    return [(a, b, round(math.sin(a) + b / 2 + draw.gauss(0, 0.05), 4)) for a, b in points]


def step(count=60, at=35):
    draw = random.Random(2)
    return [round(draw.gauss(8 * (i >= at), 0.5), 4) for i in range(count)]


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


class ProgramCase(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def write(self, name, text, encoding="utf-8"):
        (self.folder / name).write_bytes(text.encode(encoding))

    def run_program(self, command, *more, status=0, stdin=""):
        result = subprocess.run(
            [PROGRAM, *command.split(), *more],
            cwd=self.folder,
            input=stdin,
            capture_output=True,
            text=True,
            timeout=1800,  # against a hang; the sanitizers, on shared cores, are very slow
        )
        self.assertEqual(result.returncode, status, result.stderr)
        return result

    def assert_refused(self, command, *words, status=1):
        message = self.run_program(command, status=status).stderr
        for word in words:
            self.assertIn(word, message)

    def texts_in(self, name):
        return " ".join(ElementTree.parse(self.folder / name).getroot().itertext())
