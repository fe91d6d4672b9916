"""Classes and counts, from the program."""

import math
import random

from program_case import ProgramCase, rows_of, table


def faults(count, seed):
    """Rows of a load, the hours run, and faults at the rate of e^load an hour."""
    draw = random.Random(seed)
    rows = [(round(draw.uniform(-2, 1), 3), draw.choice([1, 4])) for _ in range(count)]
    chances = [hours * math.exp(load) / 200 for load, hours in rows]
    return [
        (*row, sum(draw.random() < chance for _ in range(200)))
        for row, chance in zip(rows, chances, strict=True)
    ]


class CountsTest(ProgramCase):
    def test_counts_keep_their_exposure_through_save_update_and_predict(self):
        self.write("a.csv", table("load,hours,faults", faults(30, 1)))
        self.write("b.csv", table("load,hours,faults", faults(3, 2)))
        self.write("new.csv", table("load,hours", [(0.5, 1), (0.5, 10), (-2, 1)]))
        self.run_program(
            "regress a.csv --target faults --likelihood poisson --exposure hours --particles 32 "
            "--save fit.json --plot fit.svg --loo loo.csv"
        )
        self.assertIn("calibration", (self.folder / "fit.svg").read_text())
        self.run_program("update fit.json b.csv")
        one, ten, idle = rows_of(self.run_program("predict fit.json new.csv").stdout)
        self.assertAlmostEqual(float(one["mean"]), math.exp(0.5), delta=0.7)
        self.assertAlmostEqual(float(ten["mean"]) / float(one["mean"]), 10, places=3)
        self.assertEqual((idle["lower"], idle["median"]), ("0", "0"))
        self.write("bare.csv", table("load", [(0.5,)]))
        self.assertIn("exposure of 1", self.run_program("predict fit.json bare.csv").stderr)

    def test_two_texts_are_classes(self):
        self.write("a.csv", table("x,ok", [(x, "yes" if x < 10 else "no") for x in range(20)]))
        self.write("new.csv", table("x,ok", [(2, "yes"), (17, "yes")]))
        said = self.run_program(
            "regress a.csv --target ok --likelihood bernoulli --particles 32 --save fit.json"
        )
        self.assertIn("probability of yes", said.stderr)
        low, high = rows_of(self.run_program("predict fit.json new.csv").stdout)
        self.assertGreater(float(low["mean"]), 0.8)
        self.assertAlmostEqual(math.exp(float(high["log_density"])), float(high["mean"]), places=3)
        self.write("b.csv", table("x,ok", [(3, "Yes")]))
        self.assert_refused("update fit.json b.csv", "line 2", "the classes are no, yes")

    def test_a_code_for_a_missing_value_is_no_class(self):
        rows = [(x, "none" if x < 10 else "worn") for x in range(20)]
        self.write("a.csv", table("x,wear", rows))
        self.assert_refused("regress a.csv --target wear", "--likelihood bernoulli")
        flags = "--target wear --likelihood bernoulli --particles 16"
        self.assertIn("none is 0", self.run_program(f"regress a.csv {flags}").stderr)
        rows = [(0, "-9999"), (1, "NA"), *((x, "new" if x < 10 else "worn") for x in range(20))]
        self.write("b.csv", table("x,wear", rows))
        said = self.run_program(f"regress b.csv {flags} --missing -9999").stderr
        self.assertIn("new is 0", said)
        self.assertIn("skipped 2 row(s)", said)

    def test_what_cannot_be_a_count_is_refused_by_its_line(self):
        self.write("a.csv", table("x,n,y", [(1, 2, 0), (2, 2, 1), (3, 2, 3)]))
        start = "regress a.csv --target y --likelihood "
        self.assert_refused(start + "bernoulli", "line 4", "0 or 1")
        self.assert_refused(start + "binomial", "line 4", "--trials")
        self.assert_refused(start + "binomial --trials n", "line 4", "more than its trials")
        self.assert_refused(start + "poisson --auto", "likelihood poisson")
        self.assert_refused(start + "gamma", "negative_binomial", status=2)
        self.assert_refused(start + "poisson --noise robust", "place of the noise", status=2)
