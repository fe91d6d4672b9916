"""Dates, zones and levels: fits, queries and streams read them alike, and say what they guess."""

import datetime
import math

from program_case import ProgramCase, rows_of, step, table

START = datetime.datetime(2022, 2, 14)
DAYS = [START + datetime.timedelta(days=i) for i in range(30)]
HOURS = [START + datetime.timedelta(hours=i) for i in range(30)]
FIT = "regress a.csv --target y --particles 8 --save s"


def series(times, form, header="t,y"):
    return table(
        header, [(t.strftime(form), round(math.sin(t.day + t.hour / 3), 3)) for t in times]
    )


class Guesses(ProgramCase):
    def fit(self, text, flags=""):
        self.write("a.csv", text)
        return self.run_program(f"{FIT} {flags}")

    def predict(self, text, status=0):
        self.write("b.csv", text)
        return self.run_program("predict s b.csv", status=status)

    def test_compact_dates_give_the_fit_of_plain_ones(self):
        plain = self.fit(series(DAYS, "%F"), "--predict a.csv").stdout
        result = self.fit(series(DAYS, "%Y%m%d", "x,y"), "--predict a.csv")
        self.assertEqual(result.stdout, plain)
        self.assertIn("--not-dates x", result.stderr)
        for form in ["%Y%m%d", "%F"]:  # one row is too few to be guessed
            row = rows_of(self.predict(series(DAYS[:1], form, "x,y")).stdout)[0]
            self.assertAlmostEqual(float(row["mean"]), float(rows_of(plain)[0]["mean"]))
        self.assertIn("holds numbers", self.predict("x\n1644796800\n", status=1).stderr)

    def test_a_packed_time_of_day_joins_its_date(self):
        plain = self.fit(series(HOURS, "%F %R"), "--predict a.csv").stdout
        for flags in ["", "--inputs date,time"]:
            result = self.fit(
                series(HOURS, "%Y%m%d,%H%M", "date,time,y"), f"{flags} --predict a.csv"
            )
            self.assertEqual(result.stdout, plain)

    def test_a_fit_of_numbers_keeps_to_numbers(self):
        self.assertIn("--dates id", self.fit(series(DAYS, "%Y%m%d", "id,y")).stderr)
        self.write("b.csv", series(DAYS, "%Y%m%d", "date,y"))
        self.assertNotIn("seconds", self.run_program("update s b.csv --inputs date").stderr)
        self.assertNotIn("warning", self.predict(series(DAYS, "%Y%m%d", "date,y")).stderr)

    def test_queries_follow_the_order_of_the_fit(self):
        self.fit(series(DAYS, "%m/%d/%Y"))
        result = self.predict("t\n03/02/2022\n")
        self.assertIn("2022-03-02", result.stderr)
        self.assertEqual(result.stdout, self.predict("t\n2022-03-02\n").stdout)

    def test_times_without_a_zone_take_the_one_zone_of_the_fit(self):
        for form, header in [
            ("%F %R+05:30", "t,y"),
            ("%F %R,+05:30", "t,tz,y"),
            ("%F %R", "t (UTC+05:30),y"),
        ]:
            self.fit(series(HOURS, form, header))
            zoned = self.predict(series(HOURS, form, header))
            self.assertNotIn("warning", zoned.stderr)
            self.write("b.csv", series(HOURS, "%F %R"))
            bare = self.run_program("predict s b.csv --inputs t")
            self.assertEqual(bare.stdout, zoned.stdout)
            self.assertRegex(bare.stderr, r"warning.*UTC\+05:30")
        self.assertIn("UTC+05:30", self.run_program("update s b.csv --inputs t").stderr)

    def test_times_that_cannot_be_compared_are_refused(self):
        self.fit(series(HOURS, "%F %R"))
        self.assertIn("had none", self.predict(series(HOURS, "%F %R-03:00"), status=1).stderr)
        self.assert_refused("update s b.csv", "line 2", "had none")
        self.fit(series(HOURS, "%F %R+01:00"))
        self.write("b.csv", series(HOURS, "%F %R+02:00"))
        self.run_program("update s b.csv")
        self.assertIn("no one offset", self.predict(series(HOURS, "%F %R"), status=1).stderr)

    def test_a_resumed_stream_reads_its_times_as_before(self):
        def rows(form, first, end):
            hours = [START + datetime.timedelta(hours=i) for i in range(40)]
            pairs = zip(hours, step(40, at=28), strict=True)
            return table("t,v", [(t.strftime(form), v) for t, v in pairs][first:end])

        start = "changepoints - --column v --time t --warm-up 15 --particles 32 --save s"
        for before, flags, after, hour in [
            ("%Y%m%d%H", "", "%Y%m%d%H", "04"),
            ("%d%m%y%H%M", "--dates t --date-order dmy", "%d%m%y%H%M", "04"),
            ("%b %d %R", "--year 2022", "%b %d %R", "04"),
            ("%F %R+03:00", "", "%F %R", "01"),
        ]:
            with self.subTest(before):
                self.run_program(f"{start} {flags}", stdin=rows(before, 0, 20))
                result = self.run_program("changepoints - --resume s", stdin=rows(after, 20, 40))
                self.assertEqual(rows_of(result.stdout)[0]["time"], f"2022-02-15 {hour}:00:00")
        self.run_program(start, stdin=rows("%F %R", 0, 20))
        result = self.run_program(
            "changepoints - --resume s", stdin=rows("%F %R-03:00", 20, 40), status=1
        )
        self.assertIn("had none", result.stderr)

    def test_a_stream_warns_once_when_its_numbers_turn_out_to_be_dates(self):
        rows = [(f"{2020 + i // 12}{1 + i % 12:02}", v) for i, v in enumerate(step(30))]
        rows = [(202001, "NA")] * 600 + rows  # more than the reader looks at before it starts
        result = self.run_program("changepoints - --column v --time t", stdin=table("t,v", rows))
        self.assertEqual(result.stderr.count("--dates t"), 1)

    def test_levels_that_print_alike_are_one(self):
        def rows(*names):
            return table("x,site,y", [(i, names[i % 4], i % 2 + i / 30) for i in range(24)])

        plain = rows("Old Mill", "Süd", "Old Mill", "Süd")
        mixed = rows("Old\u00a0Mill", "Su\u0308d", "Old  Mill\u200b", "Süd")
        self.assertEqual(self.fit(plain).stdout, self.fit(mixed).stdout)
        self.assertEqual(self.predict(plain).stdout, self.predict(mixed).stdout)
        self.assertIn("keeps 12 rows", self.fit(mixed, "--where site=Süd").stderr)
        self.assertIn("letter case", self.fit(rows("a", "b", "A", "b")).stderr)
