"""Mishaps that come in pairs, or with a second disk or server, and must not pass unnoticed."""

import shutil
import subprocess

from harness import noise, run
from packfile import Pack
from test_backup_nights import Calendar


class Mishaps(Calendar):
    def setUp(self):
        super().setUp()
        self.server.add_user("Bob")

    def copy(self, source, to):
        shutil.rmtree(to, ignore_errors=True)
        subprocess.run(["cp", "-aT", "--sparse=always", source, to], check=True)

    def swap_disks(self):
        disk, other = self.server.data / "backup", self.folder / "other"
        other.mkdir(exist_ok=True)
        for source, to in ((disk, self.folder / "held"), (other, disk),
                           (self.folder / "held", other)):
            source.rename(to)

    def save_data(self):
        self.server.stop()
        self.copy(self.server.data / "packs", self.folder / "old")
        self.server.start()

    def put_data_back(self):
        self.server.stop()
        self.copy(self.folder / "old", self.server.data / "packs")
        self.server.start()

    def make_private(self, name):
        self.server.wheel(f"Change Protection <Ada>{name}\nNo Read World\n\n")

    def assert_private(self, name):
        self.assertIn("denied", self.server.ifs("get", f"/Ada/{name}", "-", user="Bob",
                                                status=1).error)

    def test_a_file_ruined_on_both_disks_stays_a_failure(self):
        self.night("2026-01-01", a=noise(50000))
        self.damage(self.packs()[0], "<Copy>")
        self.damage_primary("<Ada>a!1")
        self.backup("verify", status=1)
        for _ in range(3):
            self.backup("run", status=1)
        self.server.ifs("rm", "a")
        self.backup("run")
        self.backup("status")

    def test_going_back_reopens_nothing(self):
        self.night("2026-01-01", changed=b"1", deleted=b"2")
        self.make_private("*")
        self.server.put("changed!1", b"secret")
        self.server.ifs("rm", "deleted")
        self.assertIn("stricter protection", self.backup("restore", "/Ada/", "--run", 1).text)
        for name in ("changed", "changed.displaced", "deleted"):
            self.assert_private(name)

    def test_a_reload_over_older_data_closes_files_again_and_names_what_came_back(self):
        self.server.add_user("Eve")
        self.night("2026-01-01", same=b"1", changed=b"2", renamed=b"3")
        self.save_data()
        self.make_private("*")
        self.server.put("changed!1", b"secret")
        self.server.ifs("mv", "renamed", "moved")
        self.server.admin("user", "remove", "Eve", "--yes")
        self.night("2026-01-02")
        self.put_data_back()
        self.assertRegex(self.backup("reload", *self.packs()).text,
                         "<Ada>renamed!1: run 2 does not have.*\n<Eve>!1: .* account")
        for name in ("same", "changed", "changed.displaced", "moved"):
            self.assert_private(name)

    def test_a_failed_reload_does_not_become_an_empty_server(self):
        self.night("2026-01-01", a=b"text")
        self.server.stop()
        new = self.new_server(name="new")
        new.admin("backup", "reload", *self.packs(), status=1,
                  prefix=["prlimit", "--fsize=100000000"])
        self.assertIn("run it again", run("ifsd", "--data", new.data, status=1).error)
        new.admin("backup", "reload", *self.packs())
        self.assertEqual(new.start().get("a"), b"text")

    def test_a_reload_from_a_shared_folder_picks_its_own_packs_or_describes_each_set(self):
        self.night("2026-01-01", a=b"text")
        other = self.new_server({"backup.folder": self.server.data / "backup"}, name="other")
        other.start().admin("backup", "run")
        self.server.ifs("rm", "a")
        self.backup("reload", *self.packs())
        self.assertEqual(self.server.get("a"), b"text")
        said = self.new_server(name="new").admin("backup", "reload", *self.packs(), status=1).text
        self.assertRegex(said, "made on 2026-01-01 .* is on: Backup1\n")

    def test_an_older_data_folder_is_named_after_runs_to_another_disk(self):
        self.night("2026-01-01")
        self.save_data()
        self.night("2026-01-02", new=b"only on the first disk")
        self.swap_disks()
        self.put_data_back()
        for _ in range(3):
            self.backup("run")
        self.swap_disks()
        self.assertIn("older than its backup", self.backup("run", status=1).error)
        self.backup("reload", *self.packs())
        self.assertEqual(self.server.get("new"), b"only on the first disk")
        for _ in range(3):
            self.backup("run")
            self.backup("status")
            self.swap_disks()

    def test_runs_that_an_older_backup_folder_lacks_are_reported_until_accepted(self):
        self.night("2026-01-01")
        self.copy(self.server.data / "backup", self.folder / "old")
        self.night("2026-01-02", a=b"its only copy")
        self.copy(self.folder / "old", self.server.data / "backup")
        self.night("2026-01-03")
        self.assertIn("run 2 is gone", self.backup("status", status=1).text)
        self.runs(status=1)
        self.backup("accept", "--yes")
        self.backup("status")

    def test_a_run_to_another_disk_clears_no_warning_about_the_first(self):
        self.night("2026-01-01", lost=b"text", rotten=noise(50000))
        self.damage(self.packs()[0], "<Copy>")
        self.server.stop()
        with Pack(self.server.data / "packs/pack-000.pack") as pack:
            pack.invert(pack.files()["<Ada>lost!1"][0], 100, 300)
        (self.server.data / "catalog.db").unlink()
        self.server.start().admin("scavenge")
        self.backup("run", status=1)
        self.backup("verify", status=1)
        self.swap_disks()
        for _ in range(2):
            self.backup("run")
            self.assertRegex(self.backup("status", status=1).text, "BACKUP DAMAGED.*\nFILES LOST")
        self.swap_disks()
        self.backup("reload", *self.packs(), status=1)  # since later runs are elsewhere
        self.backup("run")
        self.backup("verify")
        self.backup("status")
        self.assertEqual(self.server.get("lost"), b"text")

    def test_a_damaged_remnant_with_no_name_fails_no_run(self):
        self.night("2026-01-01", a=noise(50000))
        self.server.stop()
        with Pack(self.server.data / "packs/pack-000.pack") as pack:
            for sector in pack.files()["<Ada>a!1"][:2]:
                pack.invert(sector, 100, 300)
        (self.server.data / "catalog.db").unlink()
        self.backup("reload", *self.packs())
        self.assertIn("Anonymous", self.server.admin("scavenge").text)
        self.backup("run")

    def test_a_damaged_file_is_restored_under_the_name_that_it_has_now(self):
        self.night("2026-01-01", draft=noise(50000))
        self.server.ifs("mv", "draft", "thesis")
        self.damage_primary("<Ada>thesis!1")
        self.backup("restore", "/Ada/thesis")
        self.assertEqual(self.server.get("*"), noise(50000))

    def test_a_date_does_not_choose_a_run_made_while_the_clock_was_slow(self):
        self.night("2026-01-04", a=b"4 January")
        self.night("2025-01-05", a=b"5 January")
        self.night("2026-01-06", a=b"6 January")
        self.assertIn("the clock was wrong",
                      self.backup("restore", "a", "--at", "2026-01-02", status=1).error)
        self.backup("restore", "a", "--at", "2026-01-04")
        self.assertEqual(self.server.get("a"), b"4 January")
