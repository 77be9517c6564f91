"""Every report of health agrees, and fails when the operator would want to know."""

import re
import shutil
import subprocess
import urllib.error
import urllib.request

from harness import BIN, PATIENCE, FolderTest, environment, need_namespaces, noise, wait_for
from test_backup_nights import Calendar


class Reports(Calendar):
    def fetch(self, path):
        url = f"http://127.0.0.1:{self.server.port_of('http')}{path}"
        try:
            reply = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, None,
                                                                                      PATIENCE)
        except urllib.error.HTTPError as refusal:
            reply = refusal
        with reply:
            return reply.status, reply.read().decode()

    def assert_verdict(self, warning):
        said = self.backup("status", status=1 if warning else 0).text
        status, text = self.fetch("/healthz")
        self.assertEqual(status, 503 if warning else 200)
        self.assertNotIn("/", text)
        self.assertIn(f"\nifs_backup_needs_attention {int(bool(warning))}\n",
                      self.fetch("/metrics")[1])
        if warning:
            self.assertIn(warning, self.server.status()["backup"]["warning"])
        for report in (said, self.server.wheel("") if "DRIVE" not in warning else said):
            self.assertEqual(re.findall(r"^((?:BACKUP|FILES|DRIVE) [A-Z ]+):", report, re.M),
                             [warning] if warning else [])

    def test_a_run_that_is_overdue_or_dated_in_the_future(self):
        self.assert_verdict("")
        self.night("2026-01-05")
        for time, warning in (("2026-01-06 17:59:00", ""), ("2026-01-06 18:01:00",
                                                            "BACKUP OVERDUE"),
                              ("1970-01-01 00:00:10", "BACKUP OVERDUE")):
            self.set_clock(time)
            self.assert_verdict(warning)

    def test_a_pack_that_is_gone_ruined_or_an_older_copy(self):
        self.night("2026-01-01", a=b"small")
        first, saved, older = self.packs()[0], self.folder / "saved", self.folder / "older"
        subprocess.run(["cp", "--sparse=always", first, older], check=True)
        self.night("2026-01-02", b=noise(7000000), c=noise(7000001))
        self.assert_verdict("")
        first.rename(saved)
        self.assert_verdict("BACKUP DAMAGED")
        for impostor in (older, self.folder / "clock"):
            subprocess.run(["cp", "--sparse=always", impostor, first], check=True)
            self.assert_verdict("BACKUP DAMAGED")
            self.assertNotIn(2, self.runs(status=1))
        saved.replace(first)
        self.assert_verdict("")
        self.packs()[-1].rename(saved)
        self.assert_verdict("BACKUP DAMAGED")
        self.assertIn("The last run is 2", self.backup("verify", status=1).error)
        self.backup("list", status=1)

    def test_a_drive_that_is_off_line(self):
        self.night("2026-01-01")
        self.server.admin("drive", 0, "--off-line")
        self.assert_verdict("DRIVE OFF LINE")
        self.server.admin("scavenge", "--scrub", status=1)

    def test_the_monthly_verify_finds_a_rotten_copy(self):
        self.night("2026-01-30", a=noise(50000))
        self.damage(self.packs()[0], "<Copy>")
        self.assert_verdict("")
        self.set_clock("2026-01-31 12:30:00")
        self.server.restart().wait_for_log("the monthly verify of the backup failed")
        self.assert_verdict("BACKUP DAMAGED")
        self.night("2026-02-01")
        self.assert_verdict("")
        self.night("2026-03-03")
        self.server.restart().wait_for_log("the monthly verify read all")

    def test_a_run_is_made_while_every_drive_is_read_only(self):
        self.night("2026-01-01", a=b"text")
        self.server.admin("drive", 0, "--read-only")
        self.night("2026-01-02")
        self.server.restart()
        self.night("2026-01-03")
        self.assertEqual(self.runs(), [1, 2, 3])


class AfterEachRun(FolderTest):
    def start(self, command):
        (spare := self.folder / "a $(spare) folder").mkdir(exist_ok=True)
        return self.new_server({"backup.folder": spare, "backup.after-run": command}).start(), spare

    def test_the_command_hears_each_outcome_as_text(self):
        server, spare = self.start('echo "$IFS_BACKUP_OUTCOME $IFS_BACKUP_RUN $IFS_BACKUP_FOLDER: '
                                   '$IFS_BACKUP_MESSAGE" >> outcomes')
        server.admin("backup", "run")
        shutil.rmtree(spare)
        server.admin("backup", "run", status=1)
        self.assertRegex((server.data / "outcomes").read_text().replace(str(spare), "SPARE"),
                         r"^ok 1 SPARE: Run 1 copied.*\nfailed 0 SPARE: cannot open .* SPARE.*\n$")

    def test_its_failure_is_the_backups(self):
        server, _ = self.start("test -e mended")
        self.assertIn("after-run exited with status 1", server.admin("backup", "run",
                                                                     status=1).error)
        self.assertIn("after-run", server.restart().admin("backup", "status", status=1).text)
        (server.data / "mended").touch()
        server.admin("backup", "run")
        server.admin("backup", "status")

    def test_one_that_hangs_holds_up_neither_users_nor_a_stop(self):
        server, _ = self.start("touch begun; sleep 1000")
        with subprocess.Popen([BIN / "ifsadm", "--data", server.data, "backup", "run"],
                              env=environment(), stderr=subprocess.DEVNULL):
            wait_for((server.data / "begun").exists, "the command")
            server.put("a", b"text", user="System")
            server.stop()
        self.assertNotIn("without tidying", server.log)


class EmptyMountPoint(FolderTest):
    def test_the_disk_is_known_before_its_first_run_and_however_its_path_is_spelt(self):
        (spare := self.folder / "spare").mkdir()
        server = self.new_server({"backup.folder": spare}).start()
        server.stop()
        spare.rename(self.folder / "unplugged")
        spare.mkdir()
        server.settings["backup.folder"] = f"{spare}/../spare/"
        self.assertIn("Is its disk mounted?", server.start().log)
        server.admin("backup", "run", status=1)
        self.assertEqual(list(spare.iterdir()), [])

    def test_a_disk_in_fstab_must_be_mounted_even_the_first_time(self):
        need_namespaces()
        (spare := self.folder / "mnt/ifs").mkdir(parents=True)
        (fstab := self.folder / "etc/fstab").parent.mkdir()
        fstab.write_text(f"LABEL=spare {spare.parent} ext4 nofail 0 2\n")
        server = self.new_server({"backup.folder": spare}, prefix=[
            "unshare", "-m", "sh", "-c", 'mount --bind "$0" /etc && exec "$@"', fstab.parent])
        self.assertIn("it is not mounted", server.start().log)
        server.admin("backup", "initialize", "Fresh", status=1)
        self.assertEqual(list(spare.iterdir()), [])
