"""Categories and outliers in the program's plots."""

import math

from program_case import ProgramCase, step, surface, table

FIT = "regress s.csv --target y --particles 32 --plot p.svg"


class LevelsAndOutliers(ProgramCase):
    def words(self):
        return self.texts_in("p.svg").split()

    def test_each_level_has_a_curve_and_a_wild_value_flattens_none(self):
        sites = ["north", "south", ""]
        rows = [
            [sites[i % 3], a, (y - b / 2) / 4 + i % 3] for i, (a, b, y) in enumerate(surface(45))
        ]
        rows[7][2] = 4321
        self.write("s.csv", table("site,a,y", rows))
        self.run_program(f"{FIT} --noise robust")
        for word in ["north", "south", "(missing)", "outlier", "4321", "1.5"]:
            self.assertIn(word, self.words())

    def test_a_wild_value_flattens_no_forecast(self):
        rows = [
            (i, 4321 if i == 30 else math.sin(i / 4) + e / 10) for i, e in enumerate(step(40, 40))
        ]
        self.write("s.csv", table("t,y", rows))
        self.run_program(f"{FIT} --inputs t --noise robust --horizon 3")
        self.assertLessEqual({"4321", "0.5"}, set(self.words()))

    def test_a_spike_is_named_with_or_without_a_baseline(self):
        for row, flags in [(20, ""), (20, "--baseline 50"), (70, "--baseline 50")]:
            values = [[4321 if i == row else value] for i, value in enumerate(step(90, 90))]
            self.write("s.csv", table("v", values))
            self.run_program(f"changepoints s.csv --column v --plot p.svg {flags}")
            self.assertIn("4321", self.words())
            self.assertNotIn("4000", self.words())
