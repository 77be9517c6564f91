"""What an earlier release stored opens, whole. tests/releases/make_folder.py says what is there."""

import json
import shutil
import signal
import subprocess

import harness
from harness import ROOT, FolderTest, noise
from packfile import Pack
from test_press import press

SETTINGS = {"storage.pack-model": "sa4004", "backup.pack-model": "sa4004", "hosts.PA": "1#1#",
            "hosts.ES": "1#77#", "hosts.Clover": "1#76#", "hosts.GrapevineRServer": "1#50#"}

FILES = {"Memo.bravo!1": b"first\r", "Memo.bravo!3": b"third\r", "a.press!1": press(),
         "by-leaf!1": bytes(3000) + b"after a hole", "sub>binary!1": noise(9000)}
WRONG_CLOCK_FILES = {f"<{user}>f{n}!1": f"{user}'s own file {n}".encode()
                     for user in ("Ada", "Bob") for n in range(8)}


class Unpacked(FolderTest):
    real_scrypt = True  # which made the stored hashes

    def setUp(self):
        super().setUp()
        subprocess.run(["tar", "--no-same-owner", "-xf", ROOT / "tests/releases" / self.archive,
                        "-C", self.folder], check=True)
        self.server = self.new_server(SETTINGS)

    def reloaded(self, *options, status=0):
        server = self.new_server(SETTINGS, name=f"reloaded{len(options)}")
        self.said = server.admin("backup", "reload", self.server.data / "backup", *options,
                                 status=status).text
        return server.start()


class Release2_0(Unpacked):
    archive = "2.0.tar.xz"

    def assert_whole(self, server, files):
        self.assertEqual({name[5:]: server.get(name) for name in server.ls("*")}, files)
        users = {u["name"]: u for u in json.loads(server.admin("user", "list", "--json").text)}
        self.assertEqual([users["Ada"]["disk_limit"], users["Ada"]["groups"], users["Bob"]["wheel"],
                          users["Fonts"]["owner"]], [5000, [3], True, "Ada"])
        self.assertRegex(server.wheel("Show System\nMail\nStatus\nQuit\n"),
                         r"(?s)out of 77.*Friends.*Waiting for ES: 1 message.*"
                         r"Recipients: Samples 1")
        self.assertIn("Subject: Kept\nTo: Bob, Eve.ES\n\nFor years.",
                      server.ifs("mail", "read", "--keep", user="Bob").text)
        self.assertIn("NetExec", server.admin("boot", "list").text)
        self.assertEqual(server.get("/Ada/Memo.bravo", user="Far", password="grape"), b"third\r")
        server.admin("scavenge", "--check")

    def test_it_opens_with_its_catalog_and_takes_changes(self):
        self.server.start()
        self.assertEqual(self.server.status()["catalog_rebuilds"], 0)
        self.assert_whole(self.server, {**FILES, "empty!1": b""})
        self.server.get("/Ada/empty", user="Far", password="grape", status=1)
        self.assertRegex(self.server.wheel("Show Print\n\n"), "(?s)a.press!1.*2 copies, to Clover")
        self.server.admin("backup", "verify")
        self.assertEqual(self.server.put("Memo.bravo", b"new"), "<Ada>Memo.bravo!4")

        # This may be a build for another processor: what it has logged, this machine's can read.
        self.server.stop(signal.SIGKILL)
        self.addCleanup(setattr, harness, "BIN", harness.BIN)
        harness.BIN = ROOT / "build/bin"
        self.assertEqual(self.server.start().get("Memo.bravo"), b"new")

    def test_its_packs_are_enough(self):
        (self.server.data / "catalog.db").unlink()
        self.assert_whole(self.server.start(), {**FILES, "empty!1": b""})

    def test_its_backup_is_enough(self):
        shutil.move(self.server.data / "backup", self.folder / "saved")
        shutil.rmtree(self.server.data)
        self.server.admin("backup", "reload", *(self.folder / "saved").glob("*.pack"))
        self.assert_whole(self.server.start(), FILES)

    def test_its_runs_and_new_ones_can_both_be_restored(self):
        self.server.start().put("Memo.bravo!3", b"changed")
        self.server.admin("backup", "run")
        self.server.admin("backup", "verify", "--run", 1)
        self.server.stop()
        self.assertEqual(self.reloaded().get("Memo.bravo"), b"changed")
        self.assert_whole(self.reloaded("--run", 1), FILES)

    def test_the_scrub_restores_from_its_copies(self):
        with Pack(self.server.data / "packs/pack-000.pack") as pack:
            pack.invert(pack.files()["<Ada>sub>binary!1"][2], 0, 100)
        self.assertIn("restored from the backup", self.server.admin("scavenge", "--scrub").text)
        self.assertEqual(self.server.start().get("sub>binary"), noise(9000))

    def test_a_crash_at_the_first_start_does_no_harm(self):
        self.server.start().stop(signal.SIGKILL)
        self.assert_whole(self.server.start(), {**FILES, "empty!1": b""})


class Release2_1(Release2_0):
    archive = "2.1.tar.xz"

    def test_its_deleted_file_can_be_undeleted(self):
        for has_catalog in (True, False):
            if not has_catalog:
                self.server.stop()
                (self.server.data / "catalog.db").unlink()
            self.assertEqual(self.server.start().ls("--deleted"), ["<Ada>Memo.bravo!2"])
        self.server.ifs("undelete", "Memo.bravo")
        self.assertEqual(self.server.get("Memo.bravo!2"), b"second\r")


class WrongClock(Unpacked):
    """tests/releases/make_wrong_clock.py says what is there."""

    archive = "2.0-wrong-clock.tar.xz"

    def files(self, server):
        return {name: server.get(name, user="System")
                for name in server.ls("<*>f*", user="System")}

    def test_no_file_is_given_anothers_contents(self):
        self.assertIn("another file's contents", self.server.admin("backup", "verify",
                                                                   status=1).text)
        restored = self.files(self.reloaded(status=1))
        self.assertLessEqual(restored.items(), WRONG_CLOCK_FILES.items())
        for name in set(WRONG_CLOCK_FILES) - set(restored):
            self.assertIn(f"{name}: not restored", self.said)

    def test_the_first_run_copies_them_all_again(self):
        self.server.admin("backup", "run")
        self.server.admin("backup", "verify")
        self.assertEqual(self.files(self.reloaded()), WRONG_CLOCK_FILES)
