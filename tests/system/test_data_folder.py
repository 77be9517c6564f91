"""A data folder whose disk is full, or that root shares with the service's own user."""

import functools
import subprocess
from pathlib import Path

from harness import FolderTest, need_namespaces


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
