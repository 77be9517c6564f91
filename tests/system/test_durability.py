import lzma
import os
import re
import shutil
import signal
import struct
import subprocess
import threading

from ftp import FILE, NEW_STORE, NO, RETRIEVE, YES, Ftp, plist
from harness import FolderTest, ServerTest, need_namespaces, noise, reference, run, wait_for
from packfile import Pack


class CrashTest(ServerTest):
    on_disk = True

    def store_during(self, upset):
        """Three clients store without pause. Returns what was acknowledged."""
        acknowledged, enough = {}, threading.Event()

        def keep_storing(client):
            for count in range(500):
                contents = noise((count * 37123) % 400000, seed=count + client)
                done = self.server.ifs("put", "-", f"f{client}", input=contents, status=None)
                if done.returncode == 0:
                    acknowledged[done.text.strip()] = contents
                if enough.is_set():
                    return
        clients = [threading.Thread(target=keep_storing, args=[n]) for n in range(3)]
        for client in clients:
            client.start()
        try:
            wait_for(lambda: len(acknowledged) >= 12, "some stores")
            upset()
        finally:
            enough.set()
            for client in clients:
                client.join()
        return acknowledged

    def assert_all_there(self, acknowledged):
        for name, contents in acknowledged.items():
            self.assertTrue(self.server.get(name) == contents, name)

    def test_killing_ifsd_loses_nothing_acknowledged(self):
        acknowledged = self.store_during(lambda: self.server.stop(signal.SIGKILL))
        self.assertIn("rebuilding the catalog", self.server.start().log)
        self.assert_all_there(acknowledged)

    def test_killing_both_loses_nothing_acknowledged(self):
        def kill_both():
            tridentd = self.server.child()
            os.kill(self.server.process.pid, signal.SIGSTOP)
            os.kill(tridentd, signal.SIGKILL)
            self.server.stop(signal.SIGKILL)
        acknowledged = self.store_during(kill_both)
        self.server.start()
        self.assert_all_there(acknowledged)

    def test_a_killed_tridentd_is_restarted_and_nothing_leaks(self):
        free_pages = self.server.status()["pages_free"]
        interrupted = Ftp(self)
        interrupted.offer(NEW_STORE, plist("unlucky"))
        interrupted.write(FILE, noise(100000))

        def kill_thrice():
            for count in (1, 2, 3):
                os.kill(self.server.child(), signal.SIGKILL)
                self.server.wait_for_log("back in service", count)
        self.assert_all_there(self.store_during(kill_thrice))
        self.assertEqual(interrupted.refusal(YES, b"\0"), 0o107)
        self.server.ifs("rm", "*!*")
        self.assert_settles_to(free_pages)

    def test_the_catalog_is_rebuilt_exactly_when_it_cannot_be_trusted(self):
        catalog = self.server.data / "catalog.db"
        self.server.put("a", b"A")
        self.server.stop()
        stale = catalog.read_bytes()
        self.assertNotIn("rebuilding", self.server.start().log)
        self.server.put("b", b"B")
        listing = self.server.ifs("ls", "--json").text
        for spoil in (catalog.unlink, lambda: catalog.write_bytes(stale),
                      lambda: catalog.write_bytes(b"junk"),
                      lambda: catalog.write_bytes(catalog.read_bytes().replace(b">b!", b">c!"))):
            self.server.stop()
            spoil()
            self.assertIn("rebuilding the catalog", self.server.start().log)
            self.assertEqual(self.server.ifs("ls", "--json").text, listing)

    def test_an_overwrite_cut_short_leaves_only_the_newer_file(self):
        self.server.put("filler", noise(50000))
        self.server.put("twice", b"old")
        self.server.add_user("Bob")
        path = self.server.data / "packs/pack-000.pack"
        self.server.stop()
        before = path.with_suffix(".before")
        subprocess.run(["cp", "--sparse=always", path, before], check=True)
        self.server.start().put("twice!1", b"new")
        self.server.stop()
        with Pack(before) as old, Pack(path) as new:
            new.revive(old, old.files()["<Ada>twice!1"])
        (self.server.data / "catalog.db").unlink()
        self.assertEqual(self.server.start().get("twice!*"), b"new")
        self.server.ifs("rm", "twice")
        self.server.restart(signal.SIGKILL).ifs("ls", "twice", status=1)


class DamageTest(ServerTest):
    def damage(self, name, page, first_bit, count):
        self.server.stop()
        with Pack(self.server.data / "packs/pack-000.pack") as pack:
            pack.invert(pack.files()[name][page], first_bit, count)
        self.server.start()

    def test_eleven_wrong_bits_are_fixed_once_and_counted(self):
        self.server.put("a", noise(9000))
        self.damage("<Ada>a!1", 2, 4093, 11)
        for _ in range(2):
            self.assertEqual(self.server.get("a"), noise(9000))
            self.assertEqual(self.server.restart().status()["drives"][0]["ecc_fixes"], 1)

    def test_twelve_fail_the_read_by_name_and_the_server_carries_on(self):
        self.server.put("a", noise(200000))
        self.server.put("b", b"fine")
        self.damage("<Ada>a!1", 70, 4093, 12)
        failed = self.server.ifs("get", "*", self.folder / "out", "-r", status=1)
        self.assertRegex(failed.error, "<Ada>a!1.*page 70.*damaged")
        ftp = Ftp(self)
        ftp.offer(RETRIEVE, plist("a"))
        (_, part), (mark, why) = ftp.command(YES, b"\0")
        self.assertEqual((mark, why[0], part), (NO, 0o103, noise(200000)[:len(part)]))
        self.assertEqual(os.listdir(self.folder / "out"), ["b"])
        self.server.ifs("rm", "a")
        drive = self.server.restart().status()["drives"][0]
        self.assertEqual((drive["unrecoverable"], drive["bad_pages"]), (2, 1))

    def test_a_ruined_leader_or_home_block_costs_only_itself(self):
        self.server.put("a", b"A")
        self.server.put("b", b"B")
        self.damage("<System>IFS.Home.0!1", 1, 100, 500)
        self.damage("<Ada>a!1", 0, 100, 500)
        self.assertIn("<Ada>a!1", self.server.ifs("get", "a", "-", status=1).error)
        (self.server.data / "catalog.db").unlink()
        self.server.restart()
        self.assertEqual(self.server.get("*"), b"B")
        self.assertIn("WARNING", self.server.admin("status").text)


class PackTest(FolderTest):
    SMALL = {"storage.pack-model": "sa4004", "storage.max-packs": 3}

    def test_packs_are_added_up_to_the_cap_and_none_may_go_missing(self):
        server = self.new_server(self.SMALL).start()
        contents = noise(9000000)
        for _ in range(3):
            server.put("big", contents, user="System")
        self.assertIn("max-packs",
                      server.ifs("put", "-", "big", input=contents, user="System", status=1).error)
        server.stop()
        self.new_server(self.SMALL, name="other").start().stop()
        packs = sorted((server.data / "packs").iterdir())

        def refusal():
            return run("ifsd", "--data", server.data, status=1).error
        for pack in packs:
            pack.rename(self.folder / "aside")
            self.assertIn(f"{pack.name} is missing", refusal())
            shutil.copy(self.folder / "other/packs/pack-000.pack", pack)
            self.assertIn("different file systems", refusal())
            pack.write_bytes(b"")
            self.assertIn("not a pack", refusal())
            (self.folder / "aside").replace(pack)
        self.assertTrue(server.start().get("big!*", user="System") == 3 * contents)

    def test_a_folder_that_has_lost_its_packs_is_not_started_afresh(self):
        server = self.new_server(self.SMALL).start()
        server.stop()
        shutil.rmtree(server.data / "packs")
        self.assertIn("backup reload", run("ifsd", "--data", server.data, status=1).error)
        shutil.rmtree(server.data / "backup")
        self.assertIn("has no packs", run("ifsd", "--data", server.data, status=1).error)

    def test_a_unit_is_a_legal_file_system_like_the_one_xeroxs_tfu_wrote(self):
        server = self.new_server({"storage.pack-model": "t80"}).start()
        for size in (0, 2048, 5000):
            server.put(f"Sub>f{size}", noise(size), user="System")
        server.stop()
        with Pack(server.data / "packs/pack-000.pack") as pack:
            files = pack.files()
            self.assertEqual(sorted([0] + sum(files.values(), [])), pack.live)
            self.assertEqual(pack.contents(files["<System>Sub>f5000!1"]), noise(5000))
            self.assertEqual(pack.data(0)[:4], b"\xA7\x2E\0\0")
            directory = pack.contents(files["<System>SysDir.0!1"])
            descriptor = pack.contents(files["<System>DiskDescriptor.0!1"])
            leader, live = pack.data(1), pack.live
        used = [page for page in range(36675) if descriptor[2048 + page // 8] & 0x80 >> page % 8]
        self.assertEqual(used, live)
        at, names = 0, []
        while at < len(directory):
            word, = struct.unpack_from(">H", directory, at)
            names += [directory[at + 13:at + 13 + directory[at + 12]]] if word >> 10 else []
            at += 2 * (word & 1023)
        self.assertEqual((at, names),
                         (len(directory), [b"SysDir.", b"DiskDescriptor.", b"IFS.Home."]))

        image = lzma.decompress(reference("packs/tfu-t80.dsk80.xz").read_bytes())

        def xerox_page(sector):
            record = sector - sector % 9 + (sector + 1) % 9
            words = struct.unpack_from("<1024H", image, record * 2074 + 26)
            return struct.pack(">1024H", *words)
        self.assertEqual(directory[:20], xerox_page(2)[:20])
        self.assertEqual(leader[12:20], xerox_page(1)[12:20])
        self.assertEqual(len(descriptor), 6634)
        for first, last in ((0, 8), (14, 16), (32, 36), (48, 52)):
            self.assertEqual(descriptor[first:last], xerox_page(18339)[first:last])


class HostTest(FolderTest):
    on_disk = True

    def test_stores_stop_short_of_filling_the_host(self):
        server = self.new_server().start()
        server.put("kept", b"earlier", user="System")
        server.settings["storage.host-reserve-mb"] = 4000000000
        free_pages = server.restart().status()["pages_free"]
        self.assertIn("disk is full",
                      server.ifs("put", "-", "kept!1", user="System", status=1).error)
        self.assertEqual(server.get("kept", user="System"), b"earlier")
        self.assertEqual(server.status()["pages_free"], free_pages)

    def test_a_host_disk_that_is_really_full(self):
        need_namespaces()
        disk = self.folder / "disk"
        disk.mkdir()
        mount = ["unshare", "-m", "sh", "-c", f'mount -t tmpfs -o size=8m x {disk} && exec "$@"',
                 "-"]
        server = self.new_server({"storage.host-reserve-mb": 0}, name="disk/data", prefix=mount)
        server.start()
        server.data = f"/proc/{server.process.pid}/root{server.data}"
        server.add_user("Ada")
        server.put("kept", noise(100000))
        server.put("doomed", noise(1000000))
        free_pages = server.status()["pages_free"]
        self.assertIn("disk is full",
                      server.ifs("put", "-", "kept", input=noise(9000000), status=1).error)
        with self.assertRaises(OSError), open(f"{server.data}/../hog", "wb", buffering=0) as hog:
            for _ in range(3000):
                hog.write(bytes(4096))
        server.ifs("put", "-", "kept", status=1)
        os.kill(server.child(), signal.SIGKILL)
        server.wait_for_log("back in service")
        self.assertEqual(server.status()["pages_free"], free_pages)
        server.ifs("rm", "doomed")
        self.assertEqual(server.put("kept", b"room again"), "<Ada>kept!2")
        self.assertEqual(server.get("kept!1"), noise(100000))

    def calls_before_the_yes(self, contents):
        if subprocess.run(["strace", "-o", os.devnull, "true"], capture_output=True).returncode:
            self.skipTest("strace is not allowed here")
        trace = self.folder / "trace"
        server = self.new_server(env={"ASAN_OPTIONS": "detect_leaks=0"}, prefix=[
            "strace", "-f", "-s", "9000", "-o", trace, "-e",
            "trace=pwrite64,pwritev2,fdatasync,sendmmsg"])
        server.start()
        try:
            server.put("a", contents, user="System")
        finally:
            server.stop(pid=server.child())
        calls = trace.read_text()
        return calls[calls.index("precious words"):calls.index("Store completed")]

    def test_the_flush_ends_before_the_yes_leaves(self):
        between = self.calls_before_the_yes(bytes(70_000) + b"precious words".rjust(1700))
        flushes = list(re.finditer(r"fdatasync(\(\d+| resumed>)\) += 0", between))
        self.assertEqual(len(flushes), 1, between)
        self.assertEqual(between[:flushes[0].start()].count("pwrite64("), 2)  # leader, log record

    def test_a_small_file_is_flushed_inside_its_log_record(self):
        between = self.calls_before_the_yes(b"precious words")
        self.assertEqual(len(re.findall(r"pwritev2\(.*precious words.*RWF_DSYNC", between)), 1)
        self.assertRegex(between, r"(RWF_DSYNC|pwritev2 resumed>)\) += 4096")
        self.assertNotIn("fdatasync", between)
