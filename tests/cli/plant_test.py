"""The command changepoints on a plant: several sensors, baselines, and streams with faults."""

import math
import random

from program_case import DATA, ProgramCase, needs_data, rows_of, step, table

HEADER = "t,speed,flow,head,temp"
RIG = "--column flow --column head --column temp --time t"


def rig(count=260, fault=220):
    """The flow and the head follow the speed. From the `fault` on, the head reads 1.5 too high."""
    draw = random.Random(3)
    rows = []
    for i in range(count):
        speed = 50 + 10 * math.sin(i / 5 + math.sin(i / 3.3)) + draw.gauss(0, 3)
        head = speed / 2 + 1.5 * (i >= fault) + draw.gauss(0, 0.2)
        values = [speed, 2 * speed + draw.gauss(0, 0.5), head, draw.gauss(20, 1)]
        rows.append([10 * i, *(round(value, 3) for value in values)])
    return rows


class Plant(ProgramCase):
    def assert_head_stepped(self, output, index=220):
        (alarm,) = rows_of(output)
        self.assertEqual(list(alarm)[3:], ["raised_at", "columns", "kind", "size"])
        self.assertEqual(
            (alarm["index"], alarm["columns"], alarm["kind"]), (str(index), "head", "step")
        )
        self.assertLess(int(alarm["raised_at"]), index + 6)
        self.assertAlmostEqual(float(alarm["size"]), 1.5, delta=0.6)

    def test_a_file_a_stream_and_a_resumed_stream_agree(self):
        rows = rig()
        self.write("s.csv", table(HEADER, rows))
        flags = f"{RIG} --column speed --baseline 120"
        whole = self.run_program(f"changepoints s.csv {flags} --plot p.svg")
        self.assert_head_stepped(whole.stdout)
        self.assertIn("goes with speed", whole.stderr)
        for word in ["flow", "temp", "step"]:
            self.assertIn(word, self.texts_in("p.svg"))
        self.run_program(f"changepoints - {flags} --save s", stdin=table(HEADER, rows[:221]))
        rest = self.run_program("changepoints - --resume s", stdin=table(HEADER, rows[221:]))
        self.assertEqual(rest.stdout, whole.stdout)

        later = [[t + 2600, *rest] for t, *rest in rig(140, fault=140)]
        renewed = self.run_program(
            "changepoints - --resume s --baseline 110", stdin=table(HEADER, later)
        )
        self.assertEqual(rows_of(renewed.stdout), [])

    def test_a_baseline_may_be_a_saved_fit_or_have_inputs(self):
        rows = rig()
        self.write("s.csv", table(HEADER, rows))
        self.write("healthy.csv", table(HEADER, rows[:110]))
        self.write("rest.csv", table(HEADER, rows[110:]))
        result = self.run_program("changepoints s.csv --column head --inputs speed --baseline 110")
        self.assert_head_stepped(result.stdout)
        self.run_program("regress healthy.csv --target head --inputs speed --particles 16 --save f")
        result = self.run_program("changepoints rest.csv --column head --time t --baseline f")
        self.assert_head_stepped(result.stdout, 110)
        self.assert_refused(f"changepoints rest.csv {RIG} --baseline f", "one sensor")

    def test_a_baseline_that_is_assumed_or_poor_is_announced(self):
        self.write("s.csv", table(HEADER, rig(60)))
        message = self.run_program(f"changepoints s.csv {RIG}").stderr
        self.assertIn("taking the first 50 rows", message)
        self.assertIn("fewer than 100", message)
        message = self.run_program("changepoints s.csv --column temp --baseline 70").stderr
        self.assertIn("none is watched", message)

    def test_a_stream_outlasts_its_faults_without_flooding(self):
        rows = [[600 * i - 3600 * (i >= 40), v] for i, v in enumerate(step(200, at=180))]
        rows[20][0] = rows[19][0]
        rows[30][0] = "I/O Timeout"
        rows[50].append("7,7")
        rows[60][1] = 500
        for row in rows[70:150]:
            row[1] = "Bad Input"
        command = "changepoints - --column v --time t --particles 32"
        result = self.run_program(command, stdin=table("t,v", rows))
        found = [(row["index"], row["time"]) for row in rows_of(result.stdout)]
        self.assertEqual(found, [("180", str(600 * 180 - 3600))])
        for words in ["is repeated", "I/O Timeout", "goes back", "cells", "spike of 500", "silent"]:
            self.assertIn(words, result.stderr)
        self.assertIn("80 bad cells in all", result.stderr)
        self.assertLess(result.stderr.count("\n"), 35)
        reported = self.run_program(f"{command} --report spike,silent", stdin=table("t,v", rows))
        kinds = [row["kind"] for row in rows_of(reported.stdout)]
        self.assertEqual(kinds, ["spike", "silent", "step"])

    def test_a_stream_without_one_good_cell_is_an_error(self):
        self.run_program("changepoints - --column v", stdin="t,v\n1,on\n2,off\n", status=1)

    @needs_data
    def test_the_pump_rig_finds_its_valve(self):
        path = DATA / "plant" / "skab" / "valve1_8.csv"
        names = path.read_text().splitlines()[0].split(";")[1:9]
        columns = [word for name in names[5:] for word in ("--column", name)]
        result = self.run_program(
            "changepoints --time datetime --baseline 400", str(path), *columns
        )
        alarms = rows_of(result.stdout)
        self.assertLessEqual(len(alarms), 3)
        self.assertEqual(alarms[0]["columns"], "Volume Flow RateRMS")
        self.assertTrue(572 <= int(alarms[0]["raised_at"]) < 600)  # its authors' label is at 572
