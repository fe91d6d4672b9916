"""Several targets, and a budget of rows."""

from program_case import ProgramCase, rows_of, surface, table


def arm(count, seed=1):
    """Every third row lacks the first target."""
    return [
        (a, b, "" if i % 3 == 2 else y, round(50 - 20 * y, 3) + i % 2)
        for i, (a, b, y) in enumerate(surface(count, seed))
    ]


class OutputsTest(ProgramCase):
    def setUp(self):
        super().setUp()
        self.write("arm.csv", table("a,b,tau1,tau2", arm(24)))
        self.write("more.csv", table("a,b,tau1,tau2", arm(3, 2)))
        self.write("new.csv", table("b,a", [(0, 1.57)]))

    def test_several_targets_are_fitted_saved_updated_and_predicted(self):
        fit = "regress arm.csv --target tau1 --target tau2 --particles 24 --save arm.gpsmc"
        for outputs, rows in (("correlated", 27), ("independent", 27), ("shared", 18)):
            result = self.run_program(fit, "--outputs", outputs)
            self.assertIn(f"2 {outputs} outputs", result.stderr)
            self.assertIn("tau1", rows_of(result.stdout)[0]["targets"])
            self.assertIn(f"; {rows} rows", self.run_program("update arm.gpsmc more.csv").stderr)
            (row,) = rows_of(self.run_program("predict arm.gpsmc new.csv").stdout)
            self.assertAlmostEqual(float(row["tau1 mean"]), 1, delta=0.3)
            self.assertAlmostEqual(float(row["tau2 median"]), 30.5, delta=6)
        scored = rows_of(self.run_program("predict arm.gpsmc more.csv").stdout)
        self.assertEqual([row["tau1 log_density"] == "" for row in scored], [False, False, True])

    def test_a_budget_holds_through_updates(self):
        fit = "regress arm.csv --target tau2 --inputs a,b --particles 24 --max-rows 15"
        for keep in ("informative", "recent"):
            self.run_program(fit, "--keep", keep, "--save", "one.gpsmc", "--loo", "loo.csv")
            kept = [row["mean"] != "" for row in rows_of((self.folder / "loo.csv").read_text())]
            self.assertEqual(sum(kept), 15)
            self.assertEqual(all(kept[9:]), keep == "recent")
            self.assertIn("; 15 rows", self.run_program("update one.gpsmc more.csv").stderr)

    def test_what_cannot_be_done_is_refused(self):
        both = "regress arm.csv --target tau1 --target tau2"
        self.assert_refused(both + " --auto", "--auto", "one target", status=2)
        self.assert_refused(both + " --subset 10", "correlated outputs", "Sparse")
        self.assert_refused(both + " --target tau1", "named twice")
        self.assert_refused("regress arm.csv --target tau1 --outputs shared", "--target", status=2)
        self.assert_refused("regress arm.csv --target tau1 --keep recent", "--max-rows", status=2)
        self.assert_refused("regress arm.csv --target tau2 --max-rows 3", "too small")
