"""Runs that overlap on one saved file: each keeps its rows, or is refused."""

import os
import shutil
import subprocess

from program_case import PROGRAM, ProgramCase, step, surface, table


class Overlaps(ProgramCase):
    def setUp(self):
        super().setUp()
        self.write("a.csv", table("a,b,y", surface(12)))
        self.write("v.csv", table("v", [[v] for v in step(10)]))
        os.mkfifo(self.folder / "pipe")

    def start(self, command):
        run = subprocess.Popen(
            [PROGRAM, *command.split()],
            cwd=self.folder,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
        )
        self.addCleanup(run.kill)
        return run

    def finish(self, run, status=0):
        message = run.communicate()[1]
        self.assertEqual(run.returncode, status, message)
        return message

    def pipe(self):
        """Opens once the run asks for its rows, and so has loaded its state."""
        return open(self.folder / "pipe", "w")

    def test_a_fit_in_use_is_refused_to_writers_under_any_name(self):
        self.run_program("regress a.csv --target y --particles 8 --save s")
        os.symlink("s", self.folder / "link")
        first = self.start("update s pipe")
        with self.pipe() as pipe:
            for other in [
                "update s a.csv",
                "update link a.csv",
                "regress a.csv --target y --save s",
            ]:
                self.assert_refused(other, "in use by another run")
            self.run_program("predict s a.csv")
            self.run_program("update s a.csv --save copy")
            pipe.write(table("a,b,y", surface(5, seed=2)))
        self.assertIn("17 rows", self.finish(first))
        self.assertIn("29 rows", self.run_program("update s a.csv").stderr)
        self.assertEqual(set(os.listdir(self.folder)), {*"a.csv v.csv pipe s link copy".split()})

    def test_every_update_that_succeeds_keeps_its_rows(self):
        self.run_program("regress a.csv --target y --particles 8 --save s")
        runs = [self.start("update s a.csv --threads 1") for _ in range(4)]
        for run in runs:
            run.communicate()
        kept = sum(run.returncode == 0 for run in runs)
        self.assertGreater(kept, 0)
        self.assertIn(f" {12 * (kept + 2)} rows", self.run_program("update s a.csv").stderr)

    def test_a_detector_in_use_is_refused_until_its_run_dies(self):
        self.run_program("changepoints v.csv --column v --live --save s")
        first = self.start("changepoints pipe --resume s")
        with self.pipe():
            for flags in ["--resume s", "--column v --save s", "--column v --live --save s"]:
                self.assert_refused(f"changepoints v.csv {flags}", "in use by another run")
            first.kill()
            first.communicate()
        self.assertIn("after 20 rows", self.run_program("changepoints v.csv --resume s").stderr)
        self.assertEqual(set(os.listdir(self.folder)), {"a.csv", "v.csv", "pipe", "s"})

    def test_a_file_that_appears_or_is_replaced_meanwhile_is_kept(self):
        self.run_program("changepoints v.csv --column v --live --save other")
        for flags in ["--column v --live --save s", "--resume s"]:
            run = self.start(f"changepoints pipe {flags}")
            with self.pipe() as pipe:
                os.replace(
                    shutil.copy(self.folder / "other", self.folder / "draft"), self.folder / "s"
                )
                pipe.write("v\n1\n2\n")
            self.assertIn("written by another run", self.finish(run, status=1))
            self.assertEqual((self.folder / "s").read_text(), (self.folder / "other").read_text())
