"""Files as instruments write them, and whether the program's hints lead to the right result."""

import datetime
import random
import re
import shlex

from program_case import ProgramCase, rows_of, step, surface, table

START = datetime.datetime(2021, 10, 30, 20)
TIMES = [START + datetime.timedelta(minutes=20 * i) for i in range(40)]
VALUES = step(40, at=25)


class Instruments(ProgramCase):
    def changes(self, flags, *more):
        result = self.run_program(f"changepoints s.csv --column v {flags}", *more)
        return [(r["index"], r["time"]) for r in rows_of(result.stdout)], result.stderr

    def hint_in(self, message, flag):
        return [flag, shlex.split(re.search(f"{flag} (.*)", message).group(1))[0]]

    def test_a_date_alone_gets_a_hint_that_joins_the_time_to_it(self):
        rows = [(f"{t:%d/%m/%Y}", f"{t:%H:%M}", v) for t, v in zip(TIMES, VALUES, strict=True)]
        self.write("s.csv", table("Day,Time of day,v", rows))
        for live in ["", "--live"]:
            _, message = self.changes(f"--time Day {live}")
            self.assertIn("warning", message)
            found, message = self.changes(live, *self.hint_in(message, "--time"))
            self.assertEqual(found, [("25", "2021-10-31 04:20:00")])
            self.assertNotIn("warning", message)
        self.assertIn(
            "Day,Time of day", self.run_program("regress s.csv --target v --save s").stderr
        )
        self.assertEqual(
            len({r["mean"] for r in rows_of(self.run_program("predict s s.csv").stdout)}), 40
        )

    def test_rows_that_run_newest_first_keep_their_numbers(self):
        self.write("s.csv", table("t,v", list(zip(TIMES, VALUES, strict=True))[::-1]))
        self.assertEqual(self.changes("--time t")[0], [("14", "2021-10-31 04:20:00")])
        self.assertIn("--time t", self.changes("")[1])

    def test_the_clocks_going_back_need_a_zone(self):
        def local(time):
            summer = time < datetime.datetime(2021, 10, 31, 1)
            return time + datetime.timedelta(hours=1 + summer), "CEST" if summer else "CET"

        rows = [(*local(t), v) for t, v in zip(TIMES, VALUES, strict=True)]
        self.write("s.csv", table("t,zone,v", rows))
        self.assertEqual(self.changes("--time t")[0], [("25", "2021-10-31 04:20:00")])
        self.write("s.csv", table("t,v", [(t, v) for t, _, v in rows]))
        self.assert_refused("changepoints s.csv --column v --time t", "clocks went back")

    def test_two_series_get_a_hint_that_picks_one(self):
        rows = [(t, "air temp", v) for t, v in zip(TIMES, VALUES, strict=True)]
        rows += [(t, "rh", 50 + v / 100) for t, v in zip(TIMES, step(40, at=99), strict=True)]
        for order, flags, status in [
            (rows, "--time t", 1),
            (sorted(rows), "--time t", 0),
            (rows, "", 0),
        ]:
            self.write("s.csv", table("t,what,v", order))
            message = self.run_program(
                f"changepoints s.csv --column v {flags}", status=status
            ).stderr
            found, _ = self.changes(flags, *self.hint_in(message, "--where"))
            self.assertEqual([index for index, _ in found], ["25"])

    def test_a_resumed_stream_keeps_to_its_series(self):
        rows = [row for v in VALUES for row in [("a", v), ("b", 70)]]
        self.run_program(
            "changepoints - --column v --where id=a --save s", stdin=table("id,v", rows[:44])
        )
        result = self.run_program("changepoints - --resume s", stdin=table("id,v", rows[44:]))
        self.assertEqual([r["index"] for r in rows_of(result.stdout)], ["25"])

    def test_a_likely_code_is_named_and_ordinary_values_are_not(self):
        rows = [(a, round(y + 3, 3)) for a, _, y in surface(30)]
        for code in [-200, 999.9, 32767, -1]:
            self.write("s.csv", table("a,v", [*rows, (1, code)]))
            message = self.run_program("regress s.csv --target v --particles 16").stderr
            self.assertRegex(message, f"warning.*--missing {code}")
        self.assertIn("--missing -1", self.changes("--live")[1])
        doses = [(dose, dose % 3 - 1) for dose in [-10, -1, 0, 1, 2, 5, 10, 100, 1000]]
        self.write("s.csv", table("a,v", doses))
        self.assertNotIn("--missing", self.run_program("regress s.csv --target v").stderr)

    def test_a_row_counter_is_no_input_unless_it_is_all_there_is(self):
        rows = [(i + 1, a, y) for i, (a, _, y) in enumerate(surface(20))]
        for header, inputs in [
            ("ID,a,v", "a;"),
            ("day,a,v", r"\[0\] day"),
            ("id,v,w", "v against w"),
        ]:
            self.write("s.csv", table(header, rows))
            self.assertRegex(self.run_program("regress s.csv --target v").stderr, inputs)

    def test_outliers_that_are_ordinary_values_get_a_warning(self):
        draw = random.Random(3)
        self.write("s.csv", table("v", [[int(draw.random() < 0.1)] for _ in range(120)]))
        self.assertIn("values that the series often takes", self.changes("--resolution 0.01")[1])
        self.assertEqual(self.changes("")[0], [])
