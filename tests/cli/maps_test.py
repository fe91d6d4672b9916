"""Maps of the inputs, from the program."""

import math
import random

from program_case import ProgramCase, rows_of, table


class Maps(ProgramCase):
    def test_auto_takes_the_logarithm_of_a_dose_and_plots_within_its_domain(self):
        draw = random.Random(1)
        rows = [(math.exp(i / 3 - 6), math.sin(i / 6) + draw.gauss(0, 0.05)) for i in range(40)]
        self.write("s.csv", table("dose,y", rows))
        result = self.run_program("regress s.csv --target y --auto --save s --plot p.svg")
        self.assertIn("a logarithmic scale for dose", result.stderr)
        self.write("new.csv", "dose\n1\n")
        (row,) = rows_of(self.run_program("predict s new.csv").stdout)
        self.assertAlmostEqual(float(row["mean"]), math.sin(3), delta=0.1)
        self.write("new.csv", "dose\n0\n")
        self.assert_refused("predict s new.csv", "on_log cannot take 0")

    def test_latitude_and_longitude_get_a_hint(self):
        draw = random.Random(2)
        places = [(draw.uniform(70, 90), draw.uniform(-180, 180)) for _ in range(30)]
        rows = [(lat, lon, lat / 10 + draw.gauss(0, 0.1)) for lat, lon in places]
        self.write("s.csv", table("lat,lon,y", rows))
        fit = "regress s.csv --target y --particles 32 --plot p.svg"
        self.assertIn("on_sphere([lat, lon], matern32)", self.run_program(fit).stderr)
        result = self.run_program(f"{fit} --kernel on_sphere([lat,lon],matern32)")
        self.assertNotIn("look like a latitude", result.stderr)
