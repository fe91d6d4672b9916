"""Outliers, uneven noise, skew and categories; the checks, and --auto."""

import math
import random
import statistics

from program_case import DATA, ProgramCase, needs_data, rows_of, table


def wave(count, noisy, seed=1):
    """Rows of x and `noisy(sin x, a standard normal)`."""
    draw = random.Random(seed)
    places = [round(draw.uniform(0, 6), 4) for _ in range(count)]
    return [(x, noisy(math.sin(x), draw.gauss(0, 1))) for x in places]


def doses(levels, seed=1):
    draw = random.Random(seed)
    effects = {"zinc": 0, "iron": 3, "tin": -2, "gold": 5}
    return [
        (level, dose, effects[level] + math.sin(dose) + draw.gauss(0, 0.1))
        for level in levels
        for dose in range(7)
    ]


class RealData(ProgramCase):
    FIT = "regress train.csv --target y --particles 64"

    def left_out(self):
        return rows_of((self.folder / "loo.csv").read_text())

    def test_outliers_are_named_and_robust_noise_sees_past_them(self):
        rows = wave(80, lambda f, e: f + 0.1 * e)
        rows[2] = (1, "")
        rows[10] = (rows[10][0], 9)
        self.write("train.csv", table("x,y", rows))
        plain = self.run_program(f"{self.FIT} --plot p.svg").stderr
        self.assertRegex(plain, "Warning: 1 row looks like an outlier.*--noise robust")
        self.assertIn("on line(s) 12", plain)
        self.assertIn("outlier", self.texts_in("p.svg"))

        robust = self.run_program(f"{self.FIT} --noise robust --loo loo.csv --save s").stderr
        self.assertNotIn("warning", robust.lower())
        found = self.left_out()
        self.assertEqual(len(found), 80)
        self.assertEqual(found[2]["mean"], "")
        self.assertGreater(float(found[10]["outlier_probability"]), 0.99)
        self.assertAlmostEqual(float(found[10]["mean"]), math.sin(rows[10][0]), delta=0.15)
        self.assertLess(float(found[11]["sd"]), 0.15)
        self.write("more.csv", "x,y\n3,-20\n")
        self.assertIn("2 row(s) count as outliers", self.run_program("update s more.csv").stderr)

    def test_a_warp_keeps_a_positive_quantity_positive(self):
        self.write("train.csv", table("x,y", wave(60, lambda f, e: math.exp(2 * f + 0.4 * e))))

        def lowest(flags):
            self.run_program(f"{self.FIT} --loo loo.csv {flags}")
            return min(float(row["lower"]) for row in self.left_out())

        self.assertLess(lowest("--warp none"), 0)
        self.assertGreater(lowest("--warp log"), 0)
        self.assertGreater(lowest("--warp box-cox"), 0)

    def test_targets_that_are_not_positive_get_the_other_form(self):
        self.write("train.csv", table("x,y", [(9, 0), *wave(20, lambda f, e: 2 + f + 0.1 * e)]))
        self.assert_refused(f"{self.FIT} --warp log", "y is 0 on line 2", "box-cox")
        self.assertIn("yeo_johnson", self.run_program(f"{self.FIT} --warp box-cox").stderr)
        self.assert_refused(f"{self.FIT} --noise robst", "did you mean robust", status=2)
        self.assert_refused(f"{self.FIT} --loo train.csv", "would overwrite")

    def test_a_text_column_is_a_category(self):
        self.write("train.csv", table("metal,dose,y", doses(["zinc", "iron", "tin"])))
        self.write("new.csv", "dose,metal\n2,iron\n2,gold\n")
        result = self.run_program(f"{self.FIT} --predict new.csv --save s --plot p.svg")
        self.assertIn('metal is used as a category, with the level(s) "zinc"', result.stderr)
        self.assertRegex(result.stderr, 'warning.*not seen "gold"')
        self.assertIn("the median of each level", self.texts_in("p.svg"))
        iron, gold = rows_of(result.stdout)
        self.assertAlmostEqual(float(iron["mean"]), 3 + math.sin(2), delta=0.3)
        self.assertGreater(float(gold["sd"]), 8 * float(iron["sd"]))
        self.assertEqual(self.run_program("predict s new.csv").stdout, result.stdout)

        self.write("more.csv", table("metal,dose,y", doses(["gold"])))
        self.run_program("update s more.csv")
        later = self.run_program("predict s new.csv")
        self.assertNotIn("warning", later.stderr)
        self.assertAlmostEqual(float(rows_of(later.stdout)[1]["mean"]), 5 + math.sin(2), delta=0.3)

    def test_categories_can_be_placed_by_hand_or_left_out(self):
        self.write("train.csv", table("metal,dose,y", doses(["zinc", "iron"])))
        placed = "on_inputs(dose, se) + on_inputs(metal, categorical)"
        self.assertIn("kernel.1.contrast", self.run_program(f"{self.FIT} --kernel", placed).stdout)
        self.assertIn("contrast", self.run_program(f"{self.FIT} --inputs metal").stdout)
        self.assertNotIn("contrast", self.run_program(f"{self.FIT} --inputs dose").stdout)
        self.assertIn("mean.slope[1],0,", self.run_program(f"{self.FIT} --mean linear").stdout)
        self.write("new.csv", "dose\n2\n")
        result = self.run_program(f"{self.FIT} --predict new.csv")
        self.assertRegex(result.stderr, "warning: metal .*new.csv lacks it")

    def test_queries_far_outside_the_data_get_a_warning(self):
        self.write("train.csv", table("x,y", wave(20, lambda f, e: f + 0.1 * e)))
        self.write("near.csv", "x\n3\n6.3\n")
        self.write("far.csv", "x\n3\n20\n")
        near = self.run_program(f"{self.FIT} --predict near.csv --save s")
        self.assertNotIn("warning", near.stderr.lower())
        far = self.run_program("predict s far.csv")
        self.assertRegex(far.stderr, r"warning.*far outside the data in x, on line\(s\) 3")

    def test_queries_from_another_group_get_a_warning(self):
        rows = wave(20, lambda f, e: f + 0.1 * e)
        self.write("train.csv", table("x,y,site", [(*row, site) for row in rows for site in "ab"]))
        self.write("new.csv", "x,site\n3,a\n3,b\n")
        for command in [
            f"{self.FIT} --where site=a --save s --predict new.csv",
            "predict s new.csv",
        ]:
            self.assertRegex(self.run_program(command).stderr, r"warning.*site=a.*line\(s\) 3,")

    def test_dates_that_are_left_out_get_a_warning_if_they_matter(self):
        draw = random.Random(1)
        for swing in [0, 1]:
            rows = [
                (f"2024-03-01 00:{m:02}", x, x + swing * math.sin(m / 4) + draw.gauss(0, 0.1))
                for m, x in enumerate(draw.random() for _ in range(60))
            ]
            self.write("train.csv", table("time,x,y", rows))
            self.assertEqual("--inputs 'time,x'" in self.run_program(self.FIT).stderr, swing > 0)

    def test_auto_uses_and_saves_the_best(self):
        self.write("train.csv", table("x,y", wave(100, lambda f, e: math.exp(2 * f + 0.3 * e))))
        result = self.run_program(f"{self.FIT} --auto --save s --predict train.csv")
        self.assertRegex(result.stderr, r"gain on plain\nwarp ")
        self.assertEqual(self.run_program("predict s train.csv").stdout, result.stdout)

    @needs_data
    def test_auto_finds_the_year_in_the_co2_series(self):
        header, *months = (DATA / "series/co2_monthly.csv").read_text().splitlines(keepends=True)
        self.write("train.csv", "".join([header, *months[-200:-24]]))
        self.write("new.csv", "".join([header, *months[-24:]]))
        result = self.run_program(
            "regress train.csv --target co2_ppm --inputs decimal_year --auto --predict new.csv"
        )
        self.assertRegex(result.stderr, r"gain on plain\ntrend, cycle of (1|1\.00\d|0\.99\d+)\b")
        self.assertLess(statistics.mean(float(row["sd"]) for row in rows_of(result.stdout)), 1.5)
