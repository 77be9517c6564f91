"""What goes wrong around a server in years of running."""

import contextlib
import json
import os
import signal
import subprocess

import doors
from harness import BIN, PATIENCE, ServerTest, environment, noise, wait_for
from packfile import Pack
from relay import Relay


class Mishaps(ServerTest):
    def setUp(self):
        super().setUp()
        self.server.put("a", b"text")
        self.catalog = self.server.data / "catalog.db"

    def test_the_catalog_rots_under_a_running_server(self):
        self.server.restart()
        size = self.catalog.stat().st_size
        with self.catalog.open("r+b") as catalog:
            catalog.write(noise(size))
        for n in range(3):
            wait_for(lambda: self.server.ifs("put", "-", f"b{n}", status=None).returncode == 0,
                     "a store")
        self.assertEqual(self.server.restart().ls("*"),
                         ["<Ada>a!1", "<Ada>b0!1", "<Ada>b1!1", "<Ada>b2!1"])

    def test_the_catalog_of_a_copy_that_went_its_own_way_is_not_believed(self):
        self.server.stop()
        packs, saved = self.server.data / "packs", self.folder / "saved"
        subprocess.run(["cp", "-a", "--sparse=always", self.server.data, saved], check=True)
        self.server.start().put("AAA", b"aaa")
        self.server.stop()
        others = self.catalog.read_bytes()
        subprocess.run(["cp", "-a", "--sparse=always", saved / "packs", saved / "catalog.db",
                        packs.parent], check=True)
        self.server.start().put("BBB", b"bbb")
        self.server.stop()
        self.catalog.write_bytes(others)
        self.assertEqual(self.server.start().ls("*"), ["<Ada>a!1", "<Ada>BBB!1"])

    def test_a_catalog_that_cannot_be_written_is_kept_in_memory(self):
        self.server.stop()
        self.catalog.unlink()
        self.catalog.mkdir()
        self.assertIn("keeping the catalog in memory", self.server.start().log)
        self.assertEqual(self.server.put("a", b"more"), "<Ada>a!2")
        self.assertEqual(self.server.restart().get("a"), b"more")

    def test_packs_in_the_wrong_place_are_named_and_left_alone(self):
        self.server.wheel("Extend Primary 1\ny\n")
        self.server.admin("backup", "run")
        self.server.stop()
        first, second = sorted((self.server.data / "packs").glob("*.pack"))
        first.rename(self.folder / "first")
        (self.folder / "text").write_text("not a pack")
        for impostor, complaint in ((second, "is really pack-001.pack"),
                                    (self.server.data / "backup/Backup1.pack", "belongs in backup"),
                                    (self.folder / "text", "is not a pack file")):
            subprocess.run(["cp", "--sparse=always", impostor, first], check=True)
            self.assertIn(complaint, self.server.admin("status", status=1).error)
        os.replace(self.folder / "first", first)
        self.assertEqual(self.server.start().get("a"), b"text")

    def test_running_out_of_descriptors_only_makes_callers_wait(self):
        pid = self.server.process.pid
        few = max(map(int, os.listdir(f"/proc/{pid}/fd"))) + 4
        subprocess.run(["prlimit", f"--pid={pid}", f"--nofile={few}:"], check=True)
        callers = [doors.tcp_from(self, "ftp", "127.0.0.1") for _ in range(few)]
        self.server.wait_for_log("cannot accept a connection: Too many open files")
        self.assertEqual(self.server.get("a"), b"text")
        for caller in callers[:-1]:
            caller.close()
        self.assertEqual(callers[-1].recv(3), b"220")

    def test_a_stop_does_not_wait_for_a_disk_that_hangs(self):
        controller = self.server.child()
        os.kill(controller, signal.SIGSTOP)
        self.server.process.terminate()
        self.server.wait_for_log("stopped without tidying up")
        with contextlib.suppress(ProcessLookupError):
            os.kill(controller, signal.SIGKILL)
        self.assertEqual(self.server.restart().get("a"), b"text")

    def test_a_damaged_message_does_not_hold_up_the_others(self):
        self.server.admin("user", "set", "Ada", "--mail")
        for text in (b"first " * 2000, b"second"):
            self.server.ifs("mail", "send", "Ada", input=text)
        self.server.ifs("mail", "read", "--keep")
        self.server.stop()
        with Pack(self.server.data / "packs/pack-000.pack") as pack:
            spooled = [chain for name, chain in pack.files().items() if "<Mail>" in name]
            pack.invert(max(spooled, key=len)[3], 100, 300)
        mail = self.server.start().ifs("mail", "read").text
        self.assertEqual(("first" in mail, "second" in mail), (False, True))
        self.server.wait_for_log("cannot deliver")

    def test_an_interrupted_get_leaves_no_part_of_a_file(self):
        self.server.put("big", noise(500000))
        (out := self.folder / "out").mkdir()
        with Relay(self.server.port, lambda _: 0 if os.listdir(out) else 1) as relay:
            client = subprocess.Popen([BIN / "ifs", "get", "big", out / "big"], env=environment(
                **{**self.server.client_env(), "IFS_SERVER": relay.address}))
            self.addCleanup(client.kill)
            wait_for(lambda: os.listdir(out), "the file to be started")
            client.send_signal(signal.SIGINT)
            self.assertEqual(client.wait(PATIENCE), -signal.SIGINT)
        self.assertEqual(os.listdir(out), [])

    def test_the_directories_of_a_removed_user_do_not_pass_to_a_namesake(self):
        self.server.admin("user", "add", "Fonts", "--files-only", "Ada")
        self.server.admin("user", "remove", "Ada", "--yes")
        self.server.add_user("Ada")
        self.server.ifs("--connect", "Fonts", "put", "-", "/Fonts/a", status=1)
        self.assertRegex(self.server.admin("user", "list").text, r"Fonts +0 .*System")

    def test_a_version_can_be_picked_out_of_the_backup(self):
        self.server.put("a", b"newer")
        self.server.put("b", b"other")
        self.server.admin("backup", "run")
        for pattern, names in (("a!h", ["a!2"]), ("a!l", ["a!1"]), ("*!h", ["a!2", "b!1"])):
            listed = json.loads(self.server.admin("backup", "list", "<Ada>" + pattern,
                                                  "--json").text)
            self.assertEqual([copy["name"] for copy in listed], ["<Ada>" + name for name in names])
        self.assertIn("No such file", self.server.admin("backup", "list", "<Ada>c", status=1).error)
