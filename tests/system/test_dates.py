"""The server under a wall clock that the test sets, by libfaketime."""

import calendar
import json
import os
import struct
import time

import pup
from ftp import Ftp
from harness import FolderTest, fake_clock, wait_for

ALTO_EPOCH = -2177452800


def seconds(text):
    return calendar.timegm(time.strptime(text, "%Y-%m-%d %H:%M:%S"))


class Dates(FolderTest):
    def setUp(self):
        super().setUp()
        self.set_clock("1999-12-31 23:59:00")
        self.server = self.new_server({"backup.pack-model": "sa4004"}, env=fake_clock(
            FAKETIME_TIMESTAMP_FILE=str(self.folder / "clock"), FAKETIME_NO_CACHE="1"))
        self.server.start().add_user("Ada", "--mail")

    def set_clock(self, text):
        """It then stands still."""
        (self.folder / "clock.new").write_text(text)
        os.replace(self.folder / "clock.new", self.folder / "clock")

    def written(self):
        return [file["written"] for file in json.loads(self.server.ifs("ls", "--json", "a").text)]

    def served_time(self):
        wire = pup.Wire(self.server.port)
        self.addCleanup(wire.close)
        return struct.unpack_from(">I", wire.ask(0o206, 4).data)[0] + ALTO_EPOCH

    def test_every_awkward_day_is_served_stored_backed_up_and_rebuilt(self):
        days = ["1999-12-31 23:59:59", "2000-01-01 00:00:00", "2000-02-29 12:00:00",
                "2027-12-31 23:59:59", "2028-01-01 00:00:00", "2028-02-29 00:00:01",
                "2036-12-31 23:59:59", "2037-02-06 06:28:15", "2037-02-06 06:28:16",
                "2038-01-19 03:14:07", "2038-01-19 03:14:08", "2106-02-08 00:00:00"]
        for day in days:
            self.set_clock(day)
            self.server.put("a", day.encode())
            self.assertEqual(self.served_time(), min(seconds(day), ALTO_EPOCH + 0xFFFFFFFF))
            self.assertEqual(Ftp(self).retrieve("a")[1], day.encode())
        in_ftp = [day.replace(" ", "T") + "Z" if day < "2037" else None for day in days]
        self.assertEqual(self.written(), in_ftp)  # whose years have two digits

        self.server.admin("backup", "run")
        self.server.ifs("rm", "a!*")
        self.server.admin("backup", "restore", "<Ada>a")
        self.server.stop()
        (self.server.data / "catalog.db").unlink()
        self.server.start().admin("export", "<Ada>", "--to", self.folder / "out")
        rows = (self.folder / "out/ifs-manifest.tsv").read_text().splitlines()[2:]
        self.assertEqual([row.split("\t")[5] for row in rows],
                         [day.replace(" ", "T") + "Z" for day in days])

    def test_a_clock_that_jumps_drops_nobody_and_backups_follow_it(self):
        ftp = Ftp(self)
        for day, tomorrow in (("2031-05-05", "2031-05-06"), ("1985-05-05", "1985-05-06")):
            self.set_clock(f"{day} 12:00:00")
            ftp.store("a", day.encode())
            self.server.ifs("mail", "send", "Ada", input=day.encode())
            self.assertGreaterEqual(self.server.status()["seconds_up"], 0)
            self.server.admin("backup", "run")
            self.server.restart()
            ftp = Ftp(self)
            wait_for(lambda: f"scheduled at {tomorrow} 02:00" in self.server.admin(
                "backup", "status", status=None).text, "the next run to be set")
        self.assertEqual(self.server.get("a"), b"1985-05-05")
        self.assertRegex(self.server.ifs("mail", "read").text, "(?s)2031-05-05.*1985-05-05")
        self.server.ifs("rm", "a!*")
        self.server.admin("backup", "restore", "<Ada>a")
        self.assertEqual([self.server.get("a!1"), self.server.get("a!2")],
                         [b"2031-05-05", b"1985-05-05"])
