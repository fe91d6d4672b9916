"""The gpsmc program, run as a user runs it."""

import math
import os
import pty
import signal
import subprocess

from program_case import PROGRAM, ProgramCase, rows_of, step, surface, table


class Regression(ProgramCase):
    FIT = "regress train.csv --target y --particles 48"

    def setUp(self):
        super().setUp()
        self.write("train.csv", table("a,b,y", surface(40)))
        self.write("new.csv", table("a,b,y", surface(20, seed=2)))

    def test_predictions_are_accurate_and_honest(self):
        for kernel in ["matern52", "se", "rq"]:
            rows = rows_of(
                self.run_program(f"{self.FIT} --kernel {kernel} --predict new.csv").stdout
            )
            self.assertEqual(",".join(rows[0]), "mean,sd,lower,upper,log_density,median")
            pairs = list(zip(rows, surface(20, seed=2), strict=True))
            self.assertLess(sum(abs(float(r["mean"]) - y) for r, (_, _, y) in pairs) / 20, 0.12)
            self.assertGreaterEqual(
                sum(float(r["lower"]) < y < float(r["upper"]) for r, (_, _, y) in pairs), 16
            )

    def test_every_kernel_saves_and_loads_with_each_solver(self):
        for kernel in ["matern52", "matern32", "matern12", "se", "rq", "periodic", "linear"]:
            for solver in ["", "--inputs a", "--subset 15"]:
                first = self.run_program(
                    f"{self.FIT} --kernel {kernel} {solver} --predict new.csv --save s"
                )
                self.assertEqual(self.run_program("predict s new.csv").stdout, first.stdout)

    def test_an_update_learns_the_new_rows(self):
        before = rows_of(self.run_program(f"{self.FIT} --predict new.csv --save s").stdout)
        self.assertIn("60 rows", self.run_program("update s new.csv").stderr)
        after = rows_of(self.run_program("predict s new.csv").stdout)
        scores = [sum(float(r["log_density"]) for r in rows) for rows in [before, after]]
        self.assertGreater(scores[1], scores[0] + 2)

    def test_a_spreadsheets_file_gives_the_same_result(self):
        plain = self.run_program(f"{self.FIT} --predict new.csv").stdout
        german = table("A , b,Y", surface(40)).replace(",", ";").replace(".", ",")
        self.write("train.csv", "Versuch 3\r\n\r\n" + german.replace("\n", "\r\n"), "utf-16")
        self.write(
            "new.csv", table("y,note,b,a", [(y, "ok", b, a) for a, b, y in surface(20, seed=2)])
        )
        result = self.run_program(f"{self.FIT} --predict new.csv")
        self.assertEqual(result.stdout, plain)
        self.assertIn("ignored the column(s) note", result.stderr)

    def test_missing_values_are_reported_and_rows_keep_their_places(self):
        self.write("train.csv", table("a,b,y", [*surface(20), (1, "NA", 2), (1, 0, -9999)]))
        self.write("new.csv", "a,b,y\n1,0,\n,0,1\n2,0,1\n")
        result = self.run_program(f"{self.FIT} --missing -9999 --predict new.csv")
        self.assertIn("skipped 2 row(s) with a missing value, on line(s) 22, 23", result.stderr)
        filled = [(r["mean"] != "", r["log_density"] != "") for r in rows_of(result.stdout)]
        self.assertEqual(filled, [(True, False), (False, False), (True, True)])

    def test_a_saved_fit_remembers_the_missing_codes(self):
        self.write("more.csv", "a,b,y\n1,0,-9999\n2,0,0.9\n")
        self.run_program(f"{self.FIT} --missing -9999 --save s")
        for total in ["41 rows", "42 rows"]:
            self.assertIn(total, self.run_program("update s more.csv").stderr)
        self.assertIn(
            "give --missing -9999", self.run_program(f"{self.FIT} --predict more.csv").stderr
        )

    def test_a_fixed_period_carries_the_cycle_forward(self):
        self.write("train.csv", table("a,y", [(a, y - b / 2) for a, b, y in surface(40)]))
        self.write("new.csv", "a\n100\n")
        self.run_program(f"{self.FIT} --kernel periodic --period {math.tau} --save s")
        mean = rows_of(self.run_program("predict s new.csv").stdout)[0]["mean"]
        self.assertAlmostEqual(float(mean), math.sin(100), delta=0.15)
        self.assert_refused(f"{self.FIT} --period 1", "--kernel periodic", status=2)

    def test_plots_keep_the_users_text_as_text(self):
        self.write("train.csv", table("<a&b>,b,y", surface(20)))
        self.run_program(f"{self.FIT} --plot many.svg")
        self.assertIn("length: <a&b>", self.texts_in("many.svg"))
        self.assertIn(
            "StateSpace", self.run_program(f"{self.FIT} --inputs <a&b> --plot one.svg").stderr
        )
        self.assertIn("<a&b>", self.texts_in("one.svg"))

    def test_mistakes_get_a_message_and_harm_nothing(self):
        self.assert_refused("regress train.csv --target z", '"z"', '"a", "b", "y"')
        self.assert_refused(f"{self.FIT} --kernel cubic", "matern52", status=2)
        self.assert_refused(f"{self.FIT} --save train.csv", "would overwrite")
        self.assert_refused(f"{self.FIT} --plot nowhere/p.svg", "cannot be written")
        self.assert_refused(f"{self.FIT} --plot p.png", "SVG")
        self.assert_refused(f"{self.FIT} --inputs a,y", "named twice")
        self.assert_refused("predict train.csv new.csv", "not a file that gpsmc saved")
        self.run_program(f"{self.FIT} --save s")
        saved = (self.folder / "s").read_bytes()
        self.write("bad.csv", "a,b,y\n1,2,3\n1,x2,3\n4,5,6\n")
        self.assert_refused("update s bad.csv", "line 3", "x2")
        self.assertEqual((self.folder / "s").read_bytes(), saved)

    def test_numbers_with_leading_zeros_are_decimal(self):
        command = "regress train.csv --target y --particles"
        padded = self.run_program(f"{command} 0100 --seed 08")
        self.assertIn("100 particles", padded.stderr)
        self.assertEqual(padded.stdout, self.run_program(f"{command} 100 --seed 8").stdout)

    def test_a_code_in_a_code_page_is_matched_and_saved(self):
        self.write("train.csv", table("a,b,y", [*surface(20), (1, 0, "défaut")]), "latin-1")
        self.run_program(f"{self.FIT} --save s --missing", "défaut".encode("latin-1"))
        self.assertIn("40 rows", self.run_program("update s train.csv").stderr)

    def test_a_large_file_can_be_given_a_subset(self):
        self.write("train.csv", table("a,b,y", surface(5000)))
        rows = rows_of(self.run_program(f"{self.FIT} --subset 60 --predict new.csv").stdout)
        self.assertGreater(sum(float(r["log_density"]) for r in rows) / 20, 1)

    def test_a_terminal_gets_a_progress_bar(self):
        self.write("train.csv", table("a,b,y", surface(300)))
        reader, writer = pty.openpty()
        command = [PROGRAM, "regress", "train.csv", "--target", "y", "--runs", "200"]
        with subprocess.Popen(
            command, cwd=self.folder, stderr=writer, stdout=subprocess.DEVNULL
        ) as process:
            shown = b""
            while b"points" not in shown and b"evidence" not in shown:
                shown += os.read(reader, 1000)
            process.kill()
        os.close(reader)
        os.close(writer)
        self.assertIn(b"\r[", shown)


class ChangePoints(ProgramCase):
    def test_a_recording_keeps_its_row_numbers_and_dates(self):
        values = step()
        values[2], values[9] = "", -9999
        rows = [(f"{1 + i // 24:02}.03.2020 {i % 24:02}:00", v) for i, v in enumerate(values)]
        self.write("s.csv", table("when,flow", rows))
        result = self.run_program(
            "changepoints s.csv --column flow --time when --missing -9999 --plot p.svg"
        )
        self.assertEqual(
            [(r["index"], r["time"]) for r in rows_of(result.stdout)],
            [("35", "2020-03-02 11:00:00")],
        )
        self.assertIn("skipped 2 row(s)", result.stderr)
        self.assertIn("flow", self.texts_in("p.svg"))

    def test_bad_times_are_named(self):
        self.write("s.csv", "t,v\n1,1\n2,2\n1.5,3\n")
        self.assert_refused("changepoints s.csv --column v --time t", "line 4", "row 2")
        live = self.run_program("changepoints s.csv --column v --time t --live")
        self.assertIn("line 4: the time goes back", live.stderr)
        self.write("s.csv", "t,v\n01/02/2020,1\n02/02/2020,2\n")
        self.assert_refused("changepoints s.csv --column v --time t", "--date-order")

    def test_a_stream_alarms_at_once_and_resumes_after_a_signal(self):
        values = [[v] for v in step(40) + step(40, at=15)[::-1]]
        whole = self.run_program("changepoints - --column v", stdin=table("v", values)).stdout
        self.assertEqual([r["index"] for r in rows_of(whole)], ["35", "65"])
        for stop in [signal.SIGINT, signal.SIGTERM, signal.SIGHUP]:
            command = [PROGRAM, "changepoints", "-", "--column", "v", "--save", "s"]
            pipes = dict(stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
            pipes["preexec_fn"] = lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL)  # no nohup
            with subprocess.Popen(command, cwd=self.folder, text=True, **pipes) as process:
                process.stdin.write(table("v", values[:45]))
                process.stdin.flush()
                first = process.stdout.readline() + process.stdout.readline()
                process.send_signal(stop)
                self.assertEqual(process.wait(60), 0)
                self.assertIn("after 45 rows", process.stderr.read())
            rest = self.run_program(
                "changepoints - --resume s --plot p.svg", stdin=table("v", values[45:])
            )
            self.assertEqual(rows_of(first) + rows_of(rest.stdout), rows_of(whole))

    def test_a_scale_for_timed_rows_needs_an_interval(self):
        self.write("s.csv", table("t,v", [(900 * i, v) for i, v in enumerate(step())]))
        command = "changepoints s.csv --column v --time t --level 4 --spread 4"
        self.assert_refused(command, "--interval", status=2)
        found = rows_of(self.run_program(f"{command} --interval 900").stdout)
        self.assertEqual([r["index"] for r in found], ["35"])

    def test_a_resumed_stream_remembers_its_codes_and_its_last_date(self):
        rows = [(f"2020-03-{day:02}", -9999 if day == 8 else day % 3) for day in range(1, 11)]
        start = "changepoints - --column v --time t --missing -9999 --save s"
        first = self.run_program(start, stdin=table("t,v", rows[:5]))
        self.assertIn("none judged yet", first.stderr)
        resume, rest = "changepoints - --resume s", table("t,v", rows[5:])
        self.assertIn("skipped row 7", self.run_program(resume, stdin=rest).stderr)
        again = self.run_program(resume, stdin=rest)
        self.assertIn("from 2020-03-10 00:00:00 to 2020-03-06", again.stderr)
        self.assertIn("starting afresh", self.run_program(start, stdin=rest).stderr)

    def test_a_stream_shorter_than_the_warm_up_is_still_judged(self):
        result = self.run_program(
            "changepoints - --column v", stdin=table("v", [[v] for v in step(18, at=9)])
        )
        self.assertEqual([r["index"] for r in rows_of(result.stdout)], ["9"])
