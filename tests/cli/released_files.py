"""Each kind of file that the program in GPSMC_RELEASED saves, opened by today's."""

import json
import os
import subprocess

from program_case import ProgramCase, rows_of, step, surface, table


def places(changes):
    return [(row["index"], row["time"]) for row in rows_of(changes)]


class ReleasedFiles(ProgramCase):
    def run_released(self, command, stdin=""):
        arguments = [os.environ["GPSMC_RELEASED"], *command.split()]
        return subprocess.run(
            arguments, cwd=self.folder, input=stdin, capture_output=True, text=True, check=True
        ).stdout

    def test_a_fit_predicts_as_it_did_and_takes_more_rows(self):
        def rows(seed):
            return [
                (*row, 0.02, f"2020-03-{i + 1:02} 12:00", "CET")
                for i, row in enumerate(surface(16, seed))
            ]

        self.write("train.csv", table("a,b,y,bar,day,zone", rows(1)))
        self.write("new.csv", table("a,b,y,bar,day,zone", rows(2)))
        kernels = ["matern52", "matern32", "matern12", "se", "rq", "periodic", "linear"]
        solvers = ["--inputs a,b", "--inputs a", "--inputs a,b --subset 10"]
        kinds = [f"--kernel {kernel} {solver}" for kernel in kernels for solver in solvers]
        kinds += [
            f"--subset 10 --method {name}" for name in ["subset-of-data", "subset-of-regressors"]
        ]
        kinds += ["--error-bars bar --runs 2", "--inputs day", "--inputs a --solver dense"]
        kinds += ["--kernel periodic --period 6 --missing -9"]
        if "--noise" in self.run_released("regress --help"):
            kinds += ["--noise robust", "--noise varying --inputs a", "--warp box-cox"]
            kinds += ["--solver neighbours", "--kernel se+linear", "--inputs a,zone", "--auto"]
        for kind in kinds:
            with self.subTest(kind):
                before = self.run_released(
                    f"regress train.csv --target y --particles 8 {kind} --save s --predict new.csv"
                )
                after = self.run_program("predict s new.csv").stdout
                for old, new in zip(rows_of(before), rows_of(after), strict=True):
                    self.assertEqual(list(old), list(new)[: len(old)])  # new columns go last
                    for name in old:
                        self.assertAlmostEqual(float(old[name]), float(new[name]), delta=1e-5)
                self.assertIn("32 rows", self.run_program("update s new.csv").stderr)
                self.run_program("predict s new.csv")

    def test_a_fit_reads_its_columns_as_it_did(self):
        def rows(header, cell):
            return table(header, [(cell(i), y) for i, (_, _, y) in enumerate(surface(16))])

        kinds = [
            rows("date,y", lambda i: 20231120 + i + 70 * (i > 10)),
            rows("t,y", lambda i: f"Mar {i + 1:02}"),
            rows("t,y", lambda i: f"2020-03-01 {i:02}:00-08:00"),
            rows("t,ozone,y", lambda i: f"2020-03-01 {i:02}:00,+0{i % 3}"),
            rows("x,quarter,y", lambda i: f"{i},2020Q{1 + i % 2}"),
            rows("x,site,y", lambda i: f"{i},Old{chr(160) if i % 2 else ' '}Mill"),
        ]
        for text in kinds:
            with self.subTest(text[:40]):
                self.write("t.csv", text)
                inputs = "--inputs t" if text.startswith("t,") else ""
                self.run_released(f"regress t.csv --target y --particles 8 {inputs} --save s")
                before = self.run_released("predict s t.csv")
                after = self.run_program("predict s t.csv").stdout
                for old, new in zip(rows_of(before), rows_of(after), strict=True):
                    self.assertAlmostEqual(float(old["mean"]), float(new["mean"]), delta=1e-5)
                self.run_program("update s t.csv")
                self.assertNotIn("outside", self.run_program("predict s t.csv").stderr)

    def test_a_detector_goes_on_with_its_own_model_and_clock(self):
        values = [v + 30 * (i >= 35) for i, v in enumerate(step(70))]
        rows = [
            (f"2020-03-{1 + i // 24:02} {i % 24:02}:00", "JST", v) for i, v in enumerate(values)
        ]
        small = "--candidates 8 --particles 32 --warm-up 20 --save s"
        for kind in ["- ", "- --time t", "- --preset sensor --hazard 1e-6", "s.csv --time t"]:
            for pause in [10, 30] if kind.startswith("-") else [30]:  # in the warm-up, and after it
                with self.subTest(kind=kind, pause=pause):
                    self.write("s.csv", first := table("t,zone,v", rows[:pause]))
                    self.run_released(f"changepoints {kind} --column v {small}", stdin=first)
                    version = json.loads((self.folder / "s").read_text())["version"]
                    hour = "11" if version == 1 else "02"  # the first ignores a column of zones
                    rest = table("t,zone,v", rows[pause:])
                    before = self.run_released("changepoints - --resume s --save other", stdin=rest)
                    after = self.run_program("changepoints - --resume s", stdin=rest).stdout
                    time = f"2020-03-02 {hour}:00:00" if "--time" in kind else "35"
                    self.assertEqual(places(after)[0], ("35", time))
                    self.assertEqual(places(after), places(before))
                    self.assertIn(
                        "70 rows",
                        self.run_program("changepoints - --resume s", stdin="t,zone,v\n").stderr,
                    )
