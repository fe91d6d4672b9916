"""Tables that are too large for the dense solver."""

import math
import random

from program_case import ProgramCase, rows_of, surface, table


def ripples(count, seed):
    """Some 20 cycles along each input, with noise of 0.1."""
    draw = random.Random(seed)
    points = [(draw.random(), draw.random()) for _ in range(count)]
    return [
        (a, b, math.sin(120 * a + 3 * math.sin(9 * b)) + math.sin(100 * b) + draw.gauss(0, 0.1))
        for a, b in points
    ]


def score(predictions):
    rows = rows_of(predictions)
    return sum(float(row["log_density"]) for row in rows) / len(rows)


class LargeTables(ProgramCase):
    def test_fine_detail_needs_no_flags(self):
        self.write("train.csv", table("a,b,y", ripples(4200, 1)))
        self.write("new.csv", table("a,b,y", ripples(200, 2)))
        result = self.run_program("regress train.csv --target y --predict new.csv --save s")
        for words in ["using the neighbour solver", "held-out rows", "solver Neighbours(48)"]:
            self.assertIn(words, result.stderr)
        self.assertGreater(score(result.stdout), -0.5)  # the mean alone has -1.42
        self.assertEqual(self.run_program("predict s new.csv").stdout, result.stdout)
        self.write("more.csv", table("a,b,y", ripples(5, 3)))
        self.assertIn("4205 rows", self.run_program("update s more.csv").stderr)

    def test_neighbours_can_be_asked_for_and_two_inputs_get_maps(self):
        self.write("train.csv", table("a,b,y", surface(150)))
        self.write("new.csv", table("a,b,y", surface(100, 2)))
        fit = "regress train.csv --target y --predict new.csv --particles 16"
        near = self.run_program(f"{fit} --solver neighbours --loo loo.csv --plot p.svg")
        exact = self.run_program(fit)
        self.assertIn("using the dense solver", exact.stderr)
        self.assertAlmostEqual(score(near.stdout), score(exact.stdout), delta=0.05)
        self.assertEqual(len(rows_of((self.folder / "loo.csv").read_text())), 150)
        for label in ["median y", "sd of y"]:
            self.assertIn(label, self.texts_in("p.svg"))
