"""Forecasting a series: --horizon, --terms, --backtest and the plot."""

import datetime
import math
import random

from program_case import ProgramCase, rows_of, surface, table

START = datetime.datetime(2024, 5, 6)
QUICK = "--target y --particles 16"
CYCLE = "--kernel periodic(period=1d)+matern12"


def load(count, first=0):
    """Rows of time, y and temp, three hours apart, with a daily cycle."""
    draw = random.Random(first)
    return [
        (
            START + datetime.timedelta(hours=3 * i),
            round(20 + 5 * math.sin(math.pi * i / 4) + draw.gauss(0, 0.3), 3),
            round(draw.uniform(5, 15), 1),
        )
        for i in range(first, first + count)
    ]


class ForecastCase(ProgramCase):
    def setUp(self):
        super().setUp()
        self.write("a.csv", table("time,y,temp", load(64)))
        self.write("next.csv", table("time,y,temp", load(8, first=64)))
        self.fit = f"regress a.csv --inputs time {QUICK} {CYCLE}"


class Horizon(ForecastCase):
    def times_after(self, times, horizon):
        self.write("t.csv", table("t,y", [(t, i % 3) for i, t in enumerate(times)]))
        made = self.run_program(f"regress t.csv {QUICK} --horizon {horizon} --save s").stdout
        self.assertEqual(self.run_program(f"predict s --horizon {horizon}").stdout, made)
        return [row["t"] for row in rows_of(made)]

    def test_it_predicts_as_a_table_of_those_times_would(self):
        ahead = rows_of(self.run_program(f"{self.fit} --horizon 1d --save s").stdout)
        self.assertEqual(list(ahead[0]), ["mean", "sd", "lower", "upper", "median", "time"])
        self.assertEqual([row["time"] for row in ahead], [str(row[0]) for row in load(8, 64)])
        asked = rows_of(self.run_program("predict s next.csv").stdout)
        for ours, theirs in zip(ahead, asked, strict=True):
            self.assertAlmostEqual(float(ours["mean"]), float(theirs["mean"]), places=6)

    def test_times_go_on_by_the_calendar_and_in_the_style_of_the_file(self):
        months = [f"2023-{m:02}" for m in range(1, 13)]
        ends = [datetime.date(2023, m, 1) - datetime.timedelta(days=1) for m in range(2, 13)]
        quarters = [f"{year}Q{q}" for year in (2022, 2023) for q in range(1, 5)]
        offsets = [f"2023-{m:02}-01T00:00+05:30" for m in range(1, 13)]
        for times, horizon, expected in [
            (months, "2", ["2024-01", "2024-02"]),
            (
                [f"{day:%d.%m.%Y}" for day in ends],
                "3mo",
                ["31.12.2023", "31.01.2024", "29.02.2024"],
            ),
            (quarters, "6mo", ["2024Q1", "2024Q2"]),
            ([f"{year}-01-01" for year in range(2015, 2024)], "2y", ["2024-01-01", "2025-01-01"]),
            (offsets, "2", ["2024-01-01T00:00+05:30", "2024-02-01T00:00+05:30"]),
            ([f"1/{day}/2024 9:00" for day in range(22, 32)], "1d", ["2/1/2024 9:00"]),
            ([f"1/{day}/2024 9:00 PM" for day in range(22, 32)], "1", ["2024-02-01 21:00:00"]),
            ([i / 10 for i in range(12)], "0.2", ["1.2", "1.3"]),
        ]:
            with self.subTest(times[0]):
                self.assertEqual(self.times_after(times, horizon), expected)

    def test_what_it_cannot_do_is_refused(self):
        self.write("xy.csv", table("a,b,y", surface(30)))
        plain = f"regress xy.csv {QUICK} --horizon 5"
        self.assert_refused(plain, "--horizon 5 needs a time", "a, b")
        self.assert_refused(f"{plain} --inputs a", "--horizon 5 needs a time")
        self.assert_refused(f"regress a.csv {QUICK} --horizon 5", "name time in --inputs")
        both = f"regress a.csv {QUICK} --inputs time,temp"
        self.assert_refused(f"{both} --horizon 1d", "also needs temp", "--predict")
        self.assert_refused(f"{self.fit} --horizon 1min", "--horizon 1min", "3 hours apart")
        self.assert_refused(f"{self.fit} --horizon soon", "--horizon", "soon", "7d", status=2)
        self.assert_refused(f"{self.fit} --horizon 1d --predict next.csv", "one of them", status=2)
        self.assert_refused("predict s", "NEW or --horizon", status=2)


class Terms(ForecastCase):
    def terms(self):
        return rows_of((self.folder / "terms.csv").read_text())

    def test_they_add_up_to_the_whole(self):
        whole = self.run_program(f"{self.fit} --predict next.csv --terms terms.csv --save s").stdout
        terms = self.terms()
        for row, prediction, given in zip(terms, rows_of(whole), load(8, 64), strict=True):
            total = sum(float(row[name]) for name in ("mean", "daily cycle", "matern12"))
            self.assertAlmostEqual(total, float(prediction["mean"]), places=5)
            self.assertAlmostEqual(total, float(row["total"]))
            self.assertLess(float(row["daily cycle lower"]), float(row["daily cycle"]))
            self.assertGreater(float(row["daily cycle upper"]), float(row["daily cycle"]))
            self.assertEqual(row["time"], str(given[0]))
        swing = float(terms[2]["daily cycle"]) - float(terms[6]["daily cycle"])
        self.assertAlmostEqual(swing, 10, delta=0.5)
        self.run_program("predict s --horizon 8 --terms terms.csv")
        self.assertEqual([row["time"] for row in self.terms()], [row["time"] for row in terms])

    def test_without_queries_they_are_at_the_training_rows(self):
        self.write("a.csv", table("time,y,temp", [("", 1, 1), *load(24)]))
        self.run_program(f"{self.fit} --terms terms.csv")
        self.assertEqual([row["total"] != "" for row in self.terms()], [False] + 24 * [True])
        self.assert_refused(f"{self.fit} --terms a.csv", "would overwrite")
        self.assert_refused(f"{self.fit} --terms terms.csv --subset 9", "--terms", "--solver")


class Backtest(ForecastCase):
    def test_it_scores_forecasts_beside_the_naive_one(self):
        result = self.run_program(f"{self.fit} --backtest 2")
        *origins, overall = rows_of(result.stdout)
        rows = load(64)
        self.assertEqual(
            [row["origin"] for row in origins], [str(rows[i][0])[:16] for i in (47, 55)]
        )
        naive = sum(abs(rows[i][1] - rows[i - 8][1]) for i in range(48, 64)) / 16
        self.assertAlmostEqual(float(overall["naive_mae"]), naive)
        self.assertLess(float(overall["mae"]), naive)
        self.assertGreater(float(overall["coverage"]), 0.8)
        self.assertIn("the last daily cycle", result.stderr)

    def test_its_horizon_may_stand_beside_other_inputs(self):
        result = self.run_program(
            f"regress a.csv {QUICK} --inputs time,temp --backtest 1 --horizon 3"
        )
        self.assertEqual(rows_of(result.stdout)[0]["rows"], "3")

    def test_it_needs_a_time_and_room(self):
        self.write("xy.csv", table("a,b,y", surface(30)))
        self.assert_refused(f"regress xy.csv {QUICK} --backtest 2", "--backtest 2 needs a time")
        self.assert_refused(f"{self.fit} --backtest 2 --horizon 7d", "--backtest 2", "shorter")


class Display(ForecastCase):
    def test_the_summary_has_units_and_says_what_leave_one_out_measures(self):
        result = self.run_program(self.fit)
        self.assertIn("periodic(period=1d)", result.stderr)
        self.assertNotRegex(result.stderr, r"86400|8\.64e")
        self.assertRegex(result.stderr, "interpolation.*--backtest")
        periods = [row["mean"] for row in rows_of(result.stdout) if "period" in row["parameter"]]
        self.assertEqual(periods, ["86400"])
        self.write("xy.csv", table("a,b,y", surface(30)))
        self.assertNotIn("--backtest", self.run_program(f"regress xy.csv {QUICK}").stderr)

    def test_the_plot_has_the_truth_and_the_terms(self):
        self.run_program(f"{self.fit} --predict next.csv --plot p.svg")
        for words in ("truth", "term: daily cycle", "term: matern12"):
            self.assertIn(words, self.texts_in("p.svg"))
        self.write("long.csv", table("time,y,temp", load(900)))
        self.run_program(f"regress long.csv --inputs time {QUICK} --horizon 1d --plot p.svg")
        self.assertIn("the whole series", self.texts_in("p.svg"))
