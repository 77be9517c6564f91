"""A data folder whose disk is full, or that root shares with the service's own user."""

import functools
import os
import shutil
import subprocess
from pathlib import Path
from unittest import mock

import harness
from harness import BIN, FolderTest, need_namespaces, run

SERVICE = 4242
AS_SERVICE = ["setpriv", f"--reuid={SERVICE}", f"--regid={SERVICE}", "--clear-groups"]


class FullDisk(FolderTest):
    def test_the_server_starts_with_no_room_for_its_socket(self):
        need_namespaces()
        disk = self.folder / "disk"
        disk.mkdir()
        mount = f"mount -t tmpfs -o nr_inodes=40 x {disk} && echo && exec cat"
        holder = subprocess.Popen(["unshare", "-m", "sh", "-c", mount],
                                  stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.addCleanup(holder.communicate)
        holder.stdout.readline()
        inside = ["nsenter", "-t", str(holder.pid), "-m"]
        server = self.new_server({"storage.pack-model": "sa4004"}, "disk/data", prefix=inside)
        server.admin = functools.partial(server.admin, prefix=inside)
        disk = Path(f"/proc/{holder.pid}/root{disk}")
        server.start().add_user("Ada")
        server.put("a", b"kept")
        server.stop()
        with self.assertRaises(OSError):
            for n in range(40):
                (disk / f"hog{n}").touch()

        self.assertIn("ifsadm will not work until the disk has room", server.start().log)
        self.assertEqual(server.get("a"), b"kept")
        self.assertIn("its disk is full", server.admin("status", status=1).error)
        (disk / "hog0").unlink()
        server.wait_for_log("ifsadm works again")
        self.assertIn("Ada", server.admin("user", "list").text)


class BesideTheService(FolderTest):
    real_scrypt = True  # since the checkout may be closed to the other user

    def setUp(self):
        super().setUp()
        need_namespaces()
        self.folder.chmod(0o755)
        shutil.copytree(BIN, self.folder / "bin")  # the checkout may be closed to that user
        self.patch(mock.patch.object(harness, "BIN", self.folder / "bin"))
        self.patch(mock.patch.dict(os.environ, ASAN_OPTIONS="detect_leaks=0"))
        self.server = self.new_server({"storage.pack-model": "sa4004"})
        self.server.data.mkdir()
        os.chown(self.server.data, SERVICE, SERVICE)
        self.packs = self.server.data / "packs"

    def assert_all_is_the_services(self):
        self.assertEqual({path.lstat().st_uid for path in self.server.data.rglob("*")}, {SERVICE})

    def test_root_makes_a_first_file_system_for_the_folders_owner(self):
        self.server.start().stop()
        self.assert_all_is_the_services()

    def test_root_reloads_lost_packs_for_the_folders_owner(self):
        self.server.prefix = AS_SERVICE
        self.server.start().add_user("Ada")
        self.server.put("a", b"kept")
        self.server.admin("backup", "run")
        self.server.stop()
        shutil.rmtree(self.packs)
        self.server.admin("backup", "reload", self.server.data / "backup/Backup1.pack")
        self.assert_all_is_the_services()
        self.assertEqual(self.server.start().get("a"), b"kept")

    def test_packs_that_cannot_be_listed_are_not_said_to_be_gone(self):
        self.server.start().stop()
        os.chown(self.packs, 0, 0)
        for program, *command in (["ifsd"], ["ifsadm", "status"]):
            said = run(program, "--data", self.server.data, *command, prefix=AS_SERVICE, status=1)
            self.assertIn(f"cannot read the folder {self.packs}: Permission denied", said.error)

    def test_root_does_not_fill_an_empty_folder_of_its_own(self):
        self.packs.mkdir(0o700)
        self.assertIn(f"chown -R {SERVICE}:{SERVICE}",
                      run("ifsd", "--data", self.server.data, status=1).error)
        self.assertEqual(list(self.packs.iterdir()), [])
