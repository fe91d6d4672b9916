"""The median, in the output and in the plot."""

import math
import random

from program_case import ProgramCase, rows_of, table


class Median(ProgramCase):
    def setUp(self):
        super().setUp()
        draw = random.Random(4)
        rows = [(i / 5, round(math.exp(math.sin(i / 5) + draw.gauss(0, 1)), 4)) for i in range(30)]
        self.write("s.csv", table("x,y", rows))

    def test_under_a_log_warp_it_is_the_geometric_middle_of_the_interval(self):
        result = self.run_program(
            "regress s.csv --target y --warp log --particles 32 --predict s.csv --plot p.svg"
        )
        for row in rows_of(result.stdout):
            middle = math.sqrt(float(row["lower"]) * float(row["upper"]))
            self.assertAlmostEqual(float(row["median"]) / middle, 1, delta=0.15)
        self.assertIn("median", self.texts_in("p.svg"))

    def test_it_follows_the_released_columns(self):
        self.run_program("regress s.csv --target y --noise robust --particles 16 --loo o --save s")
        self.assertEqual(
            (self.folder / "o").read_text().splitlines()[0],
            "mean,sd,lower,upper,log_density,outlier_probability,median",
        )
        self.write("new.csv", "x,y\nNA,1\n")
        self.assertEqual(
            self.run_program("predict s new.csv").stdout.splitlines(),
            ["mean,sd,lower,upper,log_density,median", ",,,,,"],
        )
