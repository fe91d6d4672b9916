"""--time-zone, against Python's own reading of the zone database."""

import datetime
import json
import os
import random
import unittest.mock
import zoneinfo

from program_case import ProgramCase, rows_of, surface, table

BERLIN = zoneinfo.ZoneInfo("Europe/Berlin")
FIT = "regress a.csv --target y --inputs time --particles 16 --time-zone Europe/Berlin"
SPRING = datetime.datetime(2024, 3, 31, 1, tzinfo=datetime.timezone.utc)
AUTUMN = datetime.datetime(2024, 10, 27, 1, tzinfo=datetime.timezone.utc)


def around(change, steps, minutes=60):
    return [(change + datetime.timedelta(minutes=minutes * i)).astimezone(BERLIN) for i in steps]


def naive(time):
    return f"{time:%Y-%m-%d %H:%M}"


def office(times, written=datetime.datetime.isoformat):
    draw = random.Random(len(times))
    rows = [(written(t), round(10 * (8 <= t.hour < 17) + draw.gauss(0, 0.3), 3)) for t in times]
    return table("time,y", rows)


class TimeZone(ProgramCase):
    def state(self):
        return json.loads((self.folder / "s").read_text())["contents"]["state"]

    def assert_saved(self, times):
        state = self.state()
        saved = sorted(zip(state["row_numbers"], state["data"]["x"]["values"], strict=True))
        self.assertEqual([instant for _, instant in saved], [time.timestamp() for time in times])

    def test_a_cycle_follows_the_clock_unless_it_is_told_not_to(self):
        self.write("a.csv", office(around(SPRING, range(-96, 0))))
        self.write("b.csv", office(around(SPRING, range(48)), naive))

        def least_density(command):
            rows = rows_of(self.run_program(command).stdout)
            return min(float(row["log_density"]) for row in rows)

        asked = f"{FIT} --predict b.csv --kernel periodic(period=1d"
        self.assertLess(least_density(f"{asked},clock=utc)"), -50)
        self.assertGreater(least_density(f"{asked}) --save s"), -6)
        with unittest.mock.patch.dict(os.environ, TZDIR=str(self.folder / "none")):
            self.assertGreater(least_density("predict s b.csv"), -6)
            self.assertIn("clock=local", self.run_program("update s b.csv").stderr)
            self.assert_refused(FIT, "--time-zone", "tzdata")
        self.assert_saved(around(SPRING, range(-96, 48)))

    def test_the_order_of_the_rows_settles_the_repeated_hour(self):
        hourly = around(AUTUMN, range(-4, 4))
        quarters = around(AUTUMN, range(-6, 6), minutes=15)
        for name, times in {
            "hourly": hourly,
            "quarters": quarters,
            "newest first": quarters[::-1],
            "two sites by time": [time for time in hourly for _ in range(2)],
            "two sites in turn": quarters + quarters,
            "by the clock": sorted(quarters, key=naive),
            "only the first pass": quarters[:6] + quarters[10:],
            "from the second pass": quarters[6:],
        }.items():
            with self.subTest(name):
                self.write("a.csv", office(times, naive))
                self.run_program(f"{FIT} --save s")
                self.assert_saved(times)

    def test_an_update_goes_on_from_the_last_instant(self):
        times = around(AUTUMN, range(-8, 2))
        self.write("a.csv", office(times[:7], naive))
        self.run_program(f"{FIT} --save s")
        for time in times[7:]:
            self.write("b.csv", office([time], naive))
            self.run_program("update s b.csv")
        self.assert_saved(times)

    def test_future_times_are_local(self):
        past = around(AUTUMN, range(-12, -1))
        local = ["2024-10-27T02:00:00+02:00", "2024-10-27T02:00:00+01:00"]
        days = [datetime.datetime(2024, 10, day, 12) for day in range(18, 27)]
        for rows, expected in [
            (office(past), local),
            (office(past, lambda t: f"{t.astimezone(AUTUMN.tzinfo):%Y-%m-%dT%H:%MZ}"), local),
            (office(past, naive), ["2024-10-27 02:00", "2024-10-27 02:00"]),
            (office(days, datetime.datetime.date), ["2024-10-27", "2024-10-28"]),
        ]:
            self.write("a.csv", rows)
            ahead = rows_of(self.run_program(f"{FIT} --horizon 2").stdout)
            self.assertEqual([row["time"] for row in ahead], expected)

    def test_the_plot_is_in_local_time(self):
        self.write("a.csv", office(around(AUTUMN, range(-12, -1))))
        self.run_program(f"{FIT} --horizon 2 --plot p.svg")
        self.assertIn("Europe/Berlin", self.texts_in("p.svg"))
        self.assertNotIn("UTC", self.texts_in("p.svg"))

    def test_the_table_is_that_of_the_database_far_ahead(self):
        self.write("a.csv", office(around(SPRING, range(8))))
        for name in ("America/New_York", "Australia/Lord_Howe", "Asia/Kolkata", "UTC"):
            self.run_program(f"{FIT.replace('Europe/Berlin', name)} --save s")
            clock = self.state()["input_clocks"][0]
            changes = list(zip(clock["instants"], clock["offsets"], strict=True))
            zone = zoneinfo.ZoneInfo(name)
            probes = [instant + side for instant, _ in changes[1:] for side in (-1, 0)]
            for instant in [*probes, *range(0, 7 * 10**9, 10**7)]:
                expected = datetime.datetime.fromtimestamp(instant, zone).utcoffset()
                found = max(change for change in changes if change[0] <= instant)[1]
                self.assertEqual(datetime.timedelta(seconds=found), expected, (name, instant))

    def test_bad_input_is_refused(self):
        self.write("a.csv", "time,y\n2024-03-31 01:30,1\n2024-03-31 02:30,2\n2024-03-31 03:30,3\n")
        self.assert_refused(FIT, "line 3", "no 2024-03-31 02:30:00 in Europe/Berlin")
        for name in ("Europe/Berlinn", "Europe", "+01:00"):
            self.assert_refused(FIT.replace("Europe/Berlin", name), name, "IANA", status=2)
        local = "regress a.csv --target y --kernel periodic(clock=local)"
        self.assert_refused(local, "no time zone", status=2)
        self.write("xy.csv", table("a,b,y", surface(9)))
        self.assert_refused("regress xy.csv --target y --time-zone UTC", "an input of dates")
