"""Follows each row of docs/recovery.md to the letter, after bringing about what it describes."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import unittest
from unittest import mock

import harness
from harness import (BIN, PASSWORD, PATIENCE, ROOT, FolderTest, environment, fake_clock,
                     need_namespaces, noise, run)
from packfile import Pack

SERVICE_USER = 4242
ROWS = {line.split(" | ")[0][2:]: re.findall(r"`((?:ifs|ifsadm) [^`]*)`", line.split("|")[3])
        for line in (ROOT / "docs/recovery.md").read_text().split("## The Scavenger")[0].split("\n")
        if line.startswith("| ") and not line.startswith("| You see")}
FOLLOWED = set()


def row(words):
    seen, = (seen for seen in ROWS if seen.endswith(words) or seen == words)
    FOLLOWED.add(seen)

    def decorate(test):
        def run_test(self):
            self.commands = ROWS[seen]
            test(self)
        return run_test
    return decorate


class Recovery(FolderTest):
    prefix, shell = (), "sh"

    def setUp(self):
        super().setUp()
        self.data, self.spare = self.folder / "data", self.folder / "spare"
        self.data.mkdir()
        self.spare.mkdir()
        (self.data / "ifs.yaml").write_text(
            "storage:\n  pack-model: sa4004\n"
            f"backup:\n  pack-model: sa4004\n  folder: {self.spare}\n")
        self.hand_over()
        self.server = self.new_server(prefix=self.prefix).start()
        self.server.add_user("Ada")
        self.files = {"Memo": noise(9000), "other": b"other"}
        self.put(self.files)
        self.server.admin("backup", "run")

    def hand_over(self):
        pass

    def put(self, files):
        for name, contents in files.items():
            self.server.put(f"{name}!1", contents)
        self.files.update(files)

    def follow(self, number=0, statuses=None, between=lambda: None):
        said = ""
        for command, status in zip(self.commands, statuses or [0] * len(self.commands)):
            for word, value in (("DATA", self.data), ("BACKUP", self.spare), ("FILE", "/Ada/Memo"),
                                ("N", number)):
                command = re.sub(rf"\b{word}\b", str(value), command)
            done = subprocess.run(
                [*self.shell.split(), "-c", command], capture_output=True, text=True,
                stdin=subprocess.DEVNULL, timeout=PATIENCE, start_new_session=True,
                env=environment(PATH=f"{harness.BIN}:{os.defpath}", IFS_DATA=str(self.data),
                                **self.server.client_env()))
            self.assertEqual(done.returncode, status, f"{command}: {done.stdout}{done.stderr}")
            said += done.stdout
            between()
        return said

    def assert_recovered(self):
        self.server.restart()
        self.assertTrue({name: self.server.get(name) for name in self.files} == self.files)
        self.server.admin("backup", "status")

    def assert_warns(self, words):
        self.assertIn(words, self.server.admin("backup", "status", status=1).text)

    def refusal(self):
        return run("ifsd", "--data", self.data, status=1, prefix=self.prefix).error

    def pack(self, number=0):
        return self.data / f"packs/pack-{number:03}.pack"

    def damage(self, name="<Ada>Memo!1", page=2, bits=300, path=None):
        self.server.stop()
        with Pack(path or self.pack()) as pack:
            chain = max((chain for its, chain in pack.files().items() if its.startswith(name)),
                        key=len)
            pack.invert(chain[page], 100, bits)

    def copy(self, source, to):
        subprocess.run(["cp", "-aT", "--sparse=always", source, to], check=True)

    def spread_over_two_packs(self):
        self.server.wheel("Extend Primary 1\ny\n")
        self.put({f"f{n}": noise(30000, n) for n in range(6)})
        self.server.admin("backup", "run")
        self.server.stop()

    @row("a file deleted or overwritten by mistake")
    def test_undelete(self):
        self.server.ifs("rm", "Memo")
        self.follow()
        self.assert_recovered()

    @row("a file deleted long ago")
    def test_deleted_long_ago(self):
        self.server.ifs("rm", "Memo")
        self.server.ifs("expunge", "Memo")
        self.server.admin("backup", "run")
        self.follow()
        self.assert_recovered()

    @row("a file spoilt in place")
    def test_spoilt(self):
        self.server.ifs("write", "--truncate", "/Ada/Memo", 0, input=b"oops")
        self.server.admin("backup", "run")
        self.assertRegex(self.follow(1), r"4 bytes.* run 2\n.*9000 bytes.* run 1\n")
        self.files["Memo.displaced"] = b"oops"
        self.assert_recovered()

    @row("`corrected an error in sector`")
    def test_corrected(self):
        self.damage(bits=11)
        self.server.start().get("Memo")
        self.server.wait_for_log("corrected an error in sector")
        self.assertIn("found 0 faults", self.follow())
        self.assert_recovered()

    @row("`damaged beyond repair`")
    def test_beyond_repair(self):
        self.damage()
        self.assertIn("damaged beyond repair",
                      self.server.start().ifs("get", "Memo", "-", status=1).error)
        self.follow()
        self.assert_recovered()

    @row("`the Scavenger found pages of it lost`")
    def test_pages_lost(self):
        self.damage()
        self.server.start().admin("scavenge")
        self.assertIn("the Scavenger found pages of it lost",
                      self.server.ifs("get", "Memo", "-", status=1).error)
        self.follow()
        self.assert_recovered()

    @row("`FILES DAMAGED`")
    def test_scrub_finds_no_copy(self):
        self.server.put("new", noise(9000, 2))
        self.damage("<Ada>new!1")
        self.server.start().admin("scavenge", "--scrub", status=1)
        self.assert_warns("FILES DAMAGED")
        self.assertIn("<Ada>new!1", self.follow(
            statuses=[1, 0], between=lambda: self.server.ifs("rm", "new", status=None)))
        self.assert_recovered()

    def lose_a_leader(self):
        self.damage(page=0)
        (self.data / "catalog.db").unlink()
        self.assertIn("the file is left out of the catalog", self.server.start().log)

    @row("`the file is left out of the catalog`")
    def test_ruined_leader(self):
        self.lose_a_leader()
        self.server.admin("backup", "run", status=1)
        self.follow()
        self.assert_recovered()

    @row("`the account of <Ada> is lost`")
    def test_lost_account(self):
        self.damage("<Ada>!1", page=1)
        self.assertIn("the account of <Ada> is lost", self.server.start().log)
        self.server.admin("scavenge")  # whose account with no password must not bury the real one
        self.server.admin("backup", "run", status=1)
        self.follow()
        self.assert_recovered()

    @row("`the system parameters are back at their defaults`")
    def test_lost_parameters(self):
        self.server.wheel("Change System\nGroup 4 Four\n\n")
        self.server.admin("backup", "run")
        self.damage("<System>Info!1", page=1)
        self.assertIn("the system parameters are back at their defaults", self.server.start().log)
        self.server.admin("backup", "run", status=1)
        self.follow()
        self.assertIn("Group 4: Four", self.server.wheel("Show System\n"))
        self.assert_recovered()

    def lose_a_file(self):
        self.lose_a_leader()
        self.server.admin("scavenge")
        self.assert_warns("FILES MAY BE LOST")
        for _ in range(2):
            self.assertIn("<Ada>Memo!1: it is missing",
                          self.server.admin("backup", "run", status=1).text)
        self.assert_warns("FILES LOST")

    @row("`FILES LOST`, `FILES MAY BE LOST`")
    def test_lost_file_whose_name_is_taken(self):
        self.lose_a_file()
        self.put({"Memo.recovered": self.files["Memo"], "Memo": b"stored meanwhile"})
        self.server.ifs("rm", "Memo.recovered")
        self.server.admin("backup", "run", status=1)
        self.assertIn("<Ada>Memo!1 as <Ada>Memo.recovered!1", self.follow())
        self.assert_recovered()
        self.server.admin("backup", "run")

    @row("`FILES LOST`, and you do not want them")
    def test_lost_file_let_go(self):
        self.lose_a_file()
        self.server.admin("backup", "accept", status=1)
        self.follow()
        self.server.admin("backup", "run")
        self.server.admin("backup", "restore", "/Ada/Memo", "--run", 1)
        self.assert_recovered()

    @row("System's password is lost")
    def test_password(self):
        self.server.ls("*", user="System", password=self.follow().split()[-1])

    @row("`rebuilding the catalog`")
    def test_crash(self):
        self.assertIn("rebuilding the catalog", self.server.restart(signal.SIGKILL).log)
        self.assert_recovered()

    @row("`tridentd was killed`")
    def test_tridentd_killed(self):
        os.kill(self.server.child(), signal.SIGKILL)
        self.server.wait_for_log("back in service")
        self.assertIn("tridentd was killed", self.server.log)
        self.assert_recovered()

    @row("`will take no new files`")
    def test_descriptor(self):
        self.damage("<System>DiskDescriptor", page=1)
        self.server.start().put("new", b"new")
        self.server.wait_for_log("will take no new files")
        self.follow()
        self.server.admin("scavenge", "--check")
        self.server.admin("backup", "run")
        self.assert_recovered()

    @row("`had lost both its headers`")
    def test_headers(self):
        self.server.stop()
        with self.pack().open("r+b") as pack:
            pack.write(bytes(65536))
        self.assertIn("had lost both its headers", self.server.start().log)
        self.assert_warns("FILES MAY BE LOST")
        self.follow()
        self.assert_recovered()

    @row("`the host cannot read`")
    def test_unreadable(self):
        self.server.stop()
        with Pack(self.pack()) as pack:
            at = pack.data_start + 2048 * pack.files()["<Ada>Memo!1"][2]
        self.server.start()
        with self.pack().open("r+b", buffering=0) as file:
            file.seek(at + 4096)
            rest = file.read()
            file.truncate(at)
            self.assertIn("the host cannot read", self.server.ifs("get", "Memo", "-",
                                                                  status=1).error)
            os.pwrite(file.fileno(), rest, at + 4096)  # as ddrescue would leave it
        self.server.stop()
        self.assertIn("restored from the backup", self.follow())
        self.assert_recovered()

    @row("`is read-only until restarted`, `DRIVE FAILED`")
    def test_write_failure(self):
        subprocess.run([*self.prefix, "prlimit", f"--pid={self.server.child()}", "--fsize=0:"],
                       check=True)
        self.server.ifs("rm", "Memo", status=1)
        self.server.wait_for_log("is read-only until restarted")
        self.assert_warns("DRIVE FAILED")
        self.assert_recovered()

    @row("`DRIVE OFF LINE`")
    def test_off_line(self):
        self.server.admin("drive", 0, "--off-line")
        self.assert_warns("DRIVE OFF LINE")
        self.follow(0)
        self.server.admin("backup", "status")

    @row("`is an older copy than the other packs`")
    def test_older_pack(self):
        self.spread_over_two_packs()
        self.copy(self.pack(1), self.folder / "old")
        self.server.start()
        self.put({f"f{n}": noise(40000, n + 9) for n in range(9)})
        self.server.admin("backup", "run")
        self.server.stop()
        self.copy(self.folder / "old", self.pack(1))
        self.assertIn("pack-001.pack is an older copy than the other packs", self.refusal())
        self.server.admin("pack", "accept", 0, status=1)
        self.follow(1)
        self.assert_recovered()

    @row("`is missing; put it back`, `If it is beyond hope`")
    def test_pack_beyond_hope(self):
        self.spread_over_two_packs()
        self.assertIn("can still be opened", self.server.admin("pack", "replace", 1,
                                                               status=1).error)
        for number, spoil, words in ((1, os.unlink, "is missing; put it back"),
                                     (0, lambda path: os.truncate(path, 9),
                                      "If it is beyond hope")):
            self.server.stop()
            spoil(self.pack(number))
            self.assertIn(words, self.refusal())
            self.follow(number, between=self.server.restart)  # the rest is served meanwhile
            self.assert_recovered()
            self.server.ls("*", user="System")
            self.server.admin("backup", "run")
        self.assertEqual(self.pack(0).with_suffix(".pack.replaced").stat().st_size, 9)

    @row("`has backups but no packs`")
    def test_no_packs(self):
        self.server.stop()
        shutil.rmtree(self.data / "packs")
        self.assertIn("has backups but no packs", self.refusal())
        self.follow()
        self.assert_recovered()

    @row("`BACKUP FAILED`, `BACKUP MISSING`")
    def test_disk_unplugged(self):
        self.spare.rename(self.folder / "unplugged")
        self.assert_warns("BACKUP MISSING")
        self.server.admin("backup", "run", status=1)
        (self.folder / "unplugged").rename(self.spare)
        self.server.restart()
        self.assert_warns("BACKUP FAILED")
        self.follow()
        self.assert_recovered()

    @row("`has lost its backup packs`, on a new disk")
    def test_new_disk(self):
        (self.spare / "Backup1.pack").unlink()
        self.assertIn("has lost its backup packs", self.server.admin("backup", "run",
                                                                     status=1).error)
        self.follow()
        self.assert_recovered()

    @row("`BACKUP OVERDUE`")
    def test_overdue(self):
        self.server.wheel("Backup\nDisable\n")
        later = ["env", *map("=".join, fake_clock(FAKETIME="+31h").items())]
        # libfaketime names a semaphore for the process, and root may have left one of that name.
        own_memory = ["unshare", "-m", "sh", "-c", 'mount -t tmpfs x /dev/shm && exec "$@"', "-"]
        self.server.prefix = [*own_memory, *self.prefix, *later] if self.prefix else later
        self.server.restart()
        self.assert_warns("BACKUP OVERDUE")
        self.follow()
        self.assert_recovered()

    @row("`BACKUP INCOMPLETE`")
    def test_incomplete(self):
        self.damage()
        self.server.start().wheel("Backup\nRepeat 1-Jan-80\nRun\n")
        self.assert_warns("BACKUP INCOMPLETE")
        self.follow()
        self.assert_recovered()

    @row("`of its copies could not be read`")
    def test_bad_copy(self):
        self.damage("<Copy>", path=self.spare / "Backup1.pack")
        self.server.start().admin("backup", "verify", status=1)
        self.assert_warns("1 of its copies could not be read")
        self.follow()
        self.server.admin("backup", "verify")
        self.assert_recovered()

    @row("`gone or ruined`")
    def test_backup_pack_gone(self):
        self.put({f"big{n}": noise(7000000, n) for n in range(2)})
        self.server.admin("backup", "run")
        (self.spare / "Backup1.pack").unlink()
        self.assert_warns("needs the pack Backup1, which is gone or ruined")
        self.follow()
        self.server.admin("backup", "verify")
        self.assertFalse((self.spare / "Backup1.pack").exists(), "its name is kept for it")
        self.assert_recovered()

    def put_back_an_older_folder(self):
        self.server.stop()
        self.copy(self.data, self.folder / "old")
        self.server.start().put("Memo!1", b"newer work")
        self.server.admin("backup", "run")
        self.server.stop()
        shutil.rmtree(self.data)
        self.copy(self.folder / "old", self.data)
        self.assertIn("older than its backup",
                      self.server.start().admin("backup", "run", status=1).error)
        self.assert_warns("older than its backup")

    @row("you want the newer work")
    def test_older_folder_brought_forward(self):
        self.put_back_an_older_folder()
        self.follow()
        self.files.update({"Memo.displaced": self.files["Memo"], "Memo": b"newer work"})
        self.assert_recovered()
        self.server.admin("backup", "run")

    @row("you want the older state")
    def test_older_folder_kept(self):
        self.put_back_an_older_folder()
        self.follow()
        self.server.admin("backup", "restore", "/Ada/Memo", "--run", 2, "--into", "/Ada/Newer/")
        self.files["Newer/Memo"] = b"newer work"
        self.assert_recovered()


class BesideThePackagedService(Recovery):
    """The server has a user of its own, and root's shell expands no pattern, as under sudo."""

    prefix = ["setpriv", f"--reuid={SERVICE_USER}", f"--regid={SERVICE_USER}", "--clear-groups"]
    shell = "sh -f"
    on_disk = True  # since one test hides /dev/shm
    real_scrypt = True  # since the checkout may be closed to the other user

    def hand_over(self):
        need_namespaces()
        self.folder.chmod(0o755)
        programs = self.folder / "bin"  # the checkout may be closed to that user
        shutil.copytree(BIN, programs, copy_function=link_or_copy)
        self.patch(mock.patch.object(harness, "BIN", programs))
        for path in (self.data, self.data / "ifs.yaml", self.spare):
            os.chown(path, SERVICE_USER, SERVICE_USER)

    def test_ifsadm_finds_the_packages_folder(self):
        mount = 'mount -t tmpfs x /var/lib && mkdir /var/lib/ifs && mount --bind "$0" /var/lib/ifs'
        listed = run("ifsadm", "user", "list", cwd=self.spare,
                     prefix=["unshare", "-m", "sh", "-c", mount + ' && exec "$@"', self.data])
        self.assertIn("Ada", listed.text)
        self.server.ifs("ls", password=PASSWORD)


def link_or_copy(source, to):
    with contextlib.suppress(OSError):
        return os.link(source, to)
    return shutil.copy2(source, to)


class ThePage(unittest.TestCase):
    def test_every_row_is_followed(self):
        tested_elsewhere = {"`cannot create control.sock`",
                            "an emulator's disk will not boot or list"}
        self.assertEqual(set(ROWS) - FOLLOWED, tested_elsewhere)
