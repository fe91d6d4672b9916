"""The program's models, and files that pass between it and C++."""

import datetime
import json
import math
import random
import re
import shutil
from pathlib import Path

from program_case import DATA, ProgramCase, needs_data, rows_of, surface, table

FIXTURES = Path(__file__).parent.parent / "io"


def hourly(hours):
    """A trend and a daily cycle."""
    draw = random.Random(3)
    start = datetime.datetime(2024, 3, 1)
    return [
        (
            start + datetime.timedelta(hours=h),
            h / 50 + math.sin(math.pi * h / 12) + draw.gauss(0, 0.05),
        )
        for h in hours
    ]


class Models(ProgramCase):
    FIT = "regress train.csv --target y --particles 32"

    def setUp(self):
        super().setUp()
        self.write("train.csv", table("a,b,y", surface(25)))
        self.write("new.csv", table("a,b,y", surface(5, seed=2)))

    def test_a_trend_and_a_season_over_dates_forecast(self):
        self.write("train.csv", table("when,y", hourly(range(0, 120, 3))))
        self.write("new.csv", table("when,y", future := hourly(range(200, 230, 5))))
        kernel = "linear + periodic(period=1d) * se(length=LogNormal(1y, 1), amplitude=1)"
        result = self.run_program(
            f"{self.FIT} --predict new.csv --save s --plot p.svg --kernel", kernel
        )
        for row, (_, y) in zip(rows_of(result.stdout), future, strict=True):
            self.assertAlmostEqual(float(row["mean"]), y, delta=0.25)
        self.assertIn("kernel.1.0.period (when)", result.stderr)
        self.assertIn("1.1.length: when (days)", self.texts_in("p.svg"))
        self.assertEqual(self.run_program("predict s new.csv").stdout, result.stdout)

        flagged = self.run_program(f"{self.FIT} --kernel periodic --period 24h")
        self.assertEqual(
            flagged.stdout, self.run_program(f"{self.FIT} --kernel periodic --period 86400").stdout
        )
        self.assertNotIn("Give it a unit", flagged.stderr)
        self.assertRegex(
            self.run_program(f"{self.FIT} --kernel periodic(period=1)").stderr,
            "Warning.*the rows of when are 10800 seconds apart. Give it a unit",
        )

    @needs_data
    def test_one_expression_gives_the_forecast_of_the_co2_example(self):
        header, *months = (DATA / "series/co2_monthly.csv").read_text().splitlines(keepends=True)
        self.write("train.csv", "".join([header, *months[-300:-96]]))
        self.write("new.csv", "".join([header, *months[-96:]]))
        result = self.run_program(
            "regress train.csv --target co2_ppm --inputs decimal_year --predict new.csv --kernel",
            "se(length=LogNormal(4, 0.7), amplitude=LogNormal(4, 1))"
            " + periodic(length=LogNormal(0, 1), amplitude=LogNormal(1, 1), period=1)"
            " + matern32(length=LogNormal(0, 1), amplitude=LogNormal(-1, 1));"
            " noise = constant(sd=LogNormal(-1.5, 1))",
        )
        densities = [float(row["log_density"]) for row in rows_of(result.stdout)]
        evidence = float(re.findall(r"log evidence (\S+)", result.stderr)[0])
        self.assertAlmostEqual(evidence, -91.8, delta=0.6)  # the example's, in docs/results.md
        self.assertAlmostEqual(sum(densities) / 96, -1.59, delta=0.15)

    def test_parameters_say_which_column_they_belong_to(self):
        result = self.run_program(
            f"{self.FIT} --mean linear --plot p.svg --kernel", "on_inputs(b, se) + matern32"
        )
        inputs = {row["parameter"]: row["input"] for row in rows_of(result.stdout)}
        self.assertEqual(inputs["kernel.0.length"], "b")
        self.assertEqual(inputs["kernel.1.length[0]"], "a")
        self.assertEqual(inputs["mean.slope[1]"], "b")
        self.assertEqual(inputs["noise.sd"], "")
        self.assertIn("kernel.0.length (b)", result.stderr)
        self.assertIn("0.length: b", self.texts_in("p.svg"))

    def test_a_sum_runs_in_state_space_where_it_can(self):
        for kernel, solver in [("matern32+linear", "StateSpace"), ("matern32*se", "Dense")]:
            self.assertIn(
                solver, self.run_program(f"{self.FIT} --inputs a --kernel {kernel}").stderr
            )
        self.assert_refused(
            f"{self.FIT} --inputs a --kernel se --solver state-space", "leave it out"
        )

    def test_a_model_with_nothing_free_plots(self):
        model = "se(length=1,amplitude=1);mean=zero;noise=constant(sd=0.1)"
        self.run_program(f"{self.FIT} --inputs a --kernel {model} --plot p.svg")
        self.assertIn("data", self.texts_in("p.svg"))

    def test_latent_predictions_leave_out_the_noise(self):
        noisy = rows_of(self.run_program(f"{self.FIT} --predict new.csv --save s").stdout)
        latent = self.run_program(f"{self.FIT} --predict new.csv --latent").stdout
        self.assertEqual(self.run_program("predict s new.csv --latent").stdout, latent)
        for y, f in zip(noisy, rows_of(latent), strict=True):
            self.assertEqual(list(f), ["mean", "sd", "lower", "upper", "median"])
            self.assertEqual(y["mean"], f["mean"])
            self.assertLess(float(f["sd"]), float(y["sd"]))

    def test_the_plan_is_shown_on_request(self):
        plain = self.run_program(f"{self.FIT} --save s")
        shown = self.run_program(f"{self.FIT} --plan")
        [plan] = re.findall("plan: solver Dense.*32 particles.*\n", shown.stderr)
        self.assertEqual(shown.stderr.replace(plan, ""), plain.stderr)
        self.assertEqual(shown.stdout, plain.stdout)
        self.assertNotIn("plan:", self.run_program("update s new.csv --save t").stderr)
        self.assertIn("plan: solver Dense", self.run_program("update s new.csv --plan").stderr)

    def test_a_remedy_comes_with_its_flag(self):
        rows = [(a, b, y + 5 * (i == 7)) for i, (a, b, y) in enumerate(surface(40))]
        self.write("train.csv", table("a,b,y", rows))
        for command in [f"{self.FIT} --save s", "update s new.csv"]:
            self.assertIn("or use RobustNoise (--noise robust).", self.run_program(command).stderr)

    def test_box_cox_takes_targets_of_any_sign(self):
        message = self.run_program(f"{self.FIT} --warp box-cox").stderr
        self.assertIn("y is not always positive", message)
        self.assertIn("warp = yeo_johnson", message)
        message = self.run_program(f"{self.FIT} --warp yeo-johnson").stderr
        self.assertNotIn("not always positive", message)

    def test_far_queries_go_by_the_names_and_lines_of_their_file(self):
        self.run_program(f"{self.FIT} --save s")
        self.write("far.csv", "p,q\n,0\n1,0\n60,0\n")
        self.assertIn(
            "warning: far.csv: 1 row(s) lie far outside the data in p, on line(s) 4. There the "
            "predictions extrapolate, and are only as good as the model's form\n",
            self.run_program("predict s far.csv --inputs p,q").stderr,
        )

    def test_a_saved_fit_describes_its_inputs(self):
        def described():
            notes = json.loads((self.folder / "s").read_text())["contents"]["notes"]
            return {key: note for key, note in notes.items() if key.startswith("input ") and note}

        rows = [(f"2024-03-{i + 1:02}", "ab"[i % 2], f"{7 * i % 24:02}:30", i) for i in range(12)]
        self.write("train.csv", table("day,site,hour,y", rows))
        self.run_program(f"{self.FIT} --inputs day,site,hour --save s")
        expected = {
            "input 0": "day",
            "input 0 kind": "dates",
            "input 0 zone": "none",
            "input 1": "site",
            "input 1 level 0": "a",
            "input 1 level 1": "b",
            "input 2": "hour",
        }
        self.assertEqual(described(), expected)
        self.write("more.csv", "day,place,hour,y\n2024-03-13,c,08:30,12\n")
        self.run_program("update s more.csv --inputs day,place,hour")
        self.assertEqual(described(), expected | {"input 1": "place", "input 1 level 2": "c"})

    def test_a_bad_model_is_a_bad_flag(self):
        self.assert_refused(
            f"{self.FIT} --kernel se+peridic", "did you mean periodic", "^^^^^^^", status=2
        )
        self.assert_refused(f"{self.FIT} --mean liner", "did you mean linear", status=2)
        self.assert_refused(
            f"{self.FIT} --kernel periodic(period=1d)", "a holds no dates", status=2
        )
        self.assert_refused(f"{self.FIT} --kernel periodic --period 0", "positive", status=2)

    def test_a_fit_from_cpp_finds_its_columns_by_name_and_keeps_its_notes(self):
        shutil.copy(FIXTURES / "fit-v3.json", self.folder / "s")
        self.write("new.csv", "load,other,time,z\n1,7,1,0.5\n")
        mean = rows_of(self.run_program("predict s new.csv").stdout)[0]["mean"]
        self.assertIn(f'"mean at ones":"{mean[:7]}', (self.folder / "s").read_text())
        self.assert_refused("update s new.csv", "--target")
        self.assertIn("15 rows", self.run_program("update s new.csv --target z").stderr)
        self.assertIn("16 rows", self.run_program("update s new.csv").stderr)
        self.assertIn("mean at ones", (self.folder / "s").read_text())

    def test_a_fit_from_cpp_without_names_is_never_matched_in_silence(self):
        shutil.copy(FIXTURES / "fit-v1.json", self.folder / "s")
        self.assert_refused("predict s new.csv", "--inputs")
        named = self.run_program("predict s new.csv --inputs a --target y")
        self.assertIn("log_density", named.stdout)
        self.write("one.csv", "a\n1\n")
        self.assertRegex(self.run_program("predict s one.csv").stderr, "warning.*taking a")

    def test_a_detector_from_cpp_resumes(self):
        shutil.copy(FIXTURES / "detector-v3.json", self.folder / "s")
        self.assert_refused("changepoints - --resume s", "--column")
        result = self.run_program(
            "changepoints - --resume s --column v", stdin="v\n9\n9.1\n8.9\n9\n9.2\n"
        )
        self.assertEqual(rows_of(result.stdout)[0]["index"], "12")
