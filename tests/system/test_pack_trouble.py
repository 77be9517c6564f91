"""What the server and its tools do when the host loses, or cannot read, part of a pack."""

import os
import signal

from harness import ServerTest, noise, run
from packfile import Pack


class PackTrouble(ServerTest):
    settings = {"storage.pack-model": "sa4004", "storage.max-packs": 1}

    def setUp(self):
        super().setUp()
        self.path = self.server.data / "packs/pack-000.pack"

    def scavenge(self, *options, status=0):
        return self.server.admin("scavenge", *options, status=status).text

    def pack(self):
        self.server.stop()
        return Pack(self.path)

    def lose_headers(self):
        with self.path.open("r+b") as pack:
            pack.write(bytes(65536))

    def test_a_pack_with_no_headers_is_salvaged_with_just_the_files_it_had(self):
        files = {"empty": b"", "zeros": bytes(9000), "even": noise(4096), "large": noise(500000)}
        for name, contents in files.items():
            self.server.put(name, contents)
        for how in (signal.SIGTERM, signal.SIGKILL):
            for name, contents in files.items():
                self.server.put(f"deleted-{name}", contents)
            self.server.ifs("rm", "deleted-*")
            names = self.server.ls("*")
            self.server.stop(how)
            self.lose_headers()
            listed = run("tfu", "directory", self.path)
            self.assertIn("salvaged (in memory only)", listed.error)
            self.assertIn("large", listed.text)
            self.assertIn("had lost both its headers", self.server.start().log)
            self.assertEqual(self.server.ls("*"), names)
            self.assertEqual({name: self.server.get(name) for name in files}, files)
            self.assertRegex(self.scavenge("--check", status=1),
                             r"^drive 0: its pack was salvaged.*\n.*found 1 fault")
            self.server.restart()
            self.assertIn("found 0 faults", self.scavenge("--check"))

    def test_tfu_counts_a_salvage_as_a_fault(self):
        self.path = self.folder / "alto.pack"
        run("tfu", "create", self.path, "--model", "t80")
        run("tfu", "put", self.path, "-", "Memo", input=noise(5000))
        self.lose_headers()
        self.assertIn("was salvaged", run("tfu", "scavenge", self.path, "--check", status=1).text)
        self.assertIn("Dealt with 1 fault.", run("tfu", "scavenge", self.path).text)
        self.assertIn("Found 0 faults", run("tfu", "scavenge", self.path, "--check").text)
        self.assertEqual(run("tfu", "get", self.path, "Memo", "-").stdout, noise(5000))

    def test_the_scavenger_stops_at_what_the_host_cannot_read(self):
        self.server.put("a", noise(50000))
        with self.pack() as pack:
            at = pack.data_start + 2048 * pack.files()["<Ada>a!1"][5]
        self.server.start()
        with self.path.open("r+b", buffering=0) as file:
            file.seek(at)
            rest = file.read()
            file.truncate(at)
            for command in (["scavenge"], ["scavenge", "--check"]):
                self.assertIn("the host cannot read pack-000.pack",
                              self.server.admin(*command, status=1).error)
            self.assertNotIn(str(self.folder), self.server.ifs("get", "a", "-", status=1).error)
            os.pwrite(file.fileno(), rest, at)
        self.server.wait_for_log("ddrescue")
        self.assertEqual(self.server.get("a"), noise(50000))
        self.assertIn("found 0 faults", self.scavenge("--check"))
