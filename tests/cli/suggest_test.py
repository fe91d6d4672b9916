import math

from program_case import ProgramCase, rows_of, table

FLAGS = "--bound heat=20:80 --bound dose=0.001:1:log --bound solvent=water,-oil --maximize gain"


def gain(row):
    """At most 10, with heat 60, dose 0.01 and oil."""
    miss = ((float(row["heat"]) - 60) / 20) ** 2 + (math.log10(float(row["dose"])) + 2) ** 2
    return 10 - miss - 2 * (row["solvent"] == "water")


class SuggestTest(ProgramCase):
    def test_filling_in_its_rows_leads_to_the_constrained_maximum(self):
        flags = f"{FLAGS} --constraint fumes<=5 --count 4"
        done = []
        for _ in range(7):
            result = self.run_program(f"suggest {'runs.csv' if done else ''} {flags}")
            for row in rows_of(result.stdout):
                self.assertEqual((row["gain"], row["fumes"]), ("", ""))
                done.append({**row, "gain": gain(row), "fumes": float(row["heat"]) / 10})
            self.write("runs.csv", table(",".join(done[0]), [row.values() for row in done]))
        report = self.run_program(f"suggest runs.csv {flags} --plot p.svg").stderr
        best = done[int(report.split("on line ")[1].split(":")[0]) - 2]
        self.assertLessEqual(best["fumes"], 5)
        self.assertAlmostEqual(best["gain"], 9.75, delta=0.1)
        self.assertAlmostEqual(
            float(report.split("estimated at ")[1].split(",")[0]), 9.75, delta=0.1
        )
        for words in ("Maximizing gain", "best reading so far", "breaks a constraint", "water"):
            self.assertIn(words, self.texts_in("p.svg"))

    def test_rows_follow_the_table_and_keep_away_from_pending_ones(self):
        rows = [(abs(n - 4), "Ann", n) for n in (1, 3, 5, 8)] + [("failed", "", 7), ("", "Bo", 4)]
        self.write("runs.csv", table("cost,who,n", rows))
        flags = "--bound n=1:8:integer --minimize cost --count 2 --no-header"
        result = self.run_program(f"suggest runs.csv {flags}")
        self.assertEqual(sorted(result.stdout.split()), [",,2", ",,6"])
        self.assertIn("4 experiment(s) done, 1 failed, 1 pending", result.stderr)

    def test_a_table_may_have_no_results_yet_or_no_rows(self):
        first = self.run_program(f"suggest {FLAGS} --count 3").stdout
        self.write("runs.csv", first)
        more = self.run_program(f"suggest runs.csv {FLAGS} --plot p.svg")
        self.assertIn("3 pending", more.stderr)
        self.assertNotIn(rows_of(more.stdout)[0], rows_of(first))
        self.write("runs.csv", "who,gain,solvent,dose,heat\n")
        empty = self.run_program(f"suggest runs.csv {FLAGS}").stdout
        self.assertEqual(rows_of(empty), [{"who": "", **rows_of(first)[0]}])

    def test_mistakes_are_named(self):
        self.write("runs.csv", "heat,dose,solvent,gain\n30,0.1,water,1\n40,0.1,milk,2\n")
        self.assert_refused(f"suggest runs.csv {FLAGS}", "line 3", "milk", "water, -oil")
        self.assert_refused("suggest runs.csv --bound heat=9:1 --minimize gain", "'heat'", "lower")
        self.assert_refused("suggest runs.csv --bound hat=1:9 --minimize gain", "hat")
        self.assert_refused("suggest --bound x=1:9 --minimize x", "both an input and a result")
        self.assert_refused("suggest --bound x=1-9 --minimize y", "NAME=LOWER:UPPER", status=2)
        self.assert_refused(f"suggest {FLAGS} --constraint fumes=5", "NAME<=LIMIT", status=2)
        self.assert_refused("suggest --bound x=1:9", "--minimize", status=2)
