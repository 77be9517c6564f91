import json
import struct

import pup
from harness import noise, wait_for
from nova import MASK, Alto

DATA, ACK, END, ABORT = range(0o30, 0o34)
JULY_1980 = 0o112642 << 16 | 0o41525


def boot_file(pages, first_word=0o405, form=0, date=JULY_1980, seed=1):
    return struct.pack(">3HI", first_word, form, 0, date) + noise(512 * pages - 10, seed)


def entry(number, date, name):
    return struct.pack(">HIB", number, date, len(name)) + name + b"\0" * (1 - len(name) % 2)


class BootTest(pup.WireTest):
    def setUp(self):
        super().setUp()
        receive = self.wire.receive_frame

        def without_breaths(*patience):
            while (frame := receive(*patience))[2] == 0o377:
                pass
            return frame
        self.receive_any, self.wire.receive_frame = receive, without_breaths

    def add(self, name, contents, *options, **more):
        (self.folder / name).write_bytes(contents)
        return self.server.admin("boot", "add", self.folder / name, *options, **more)

    def listed(self):
        return [(file["number"], file["name"])
                for file in json.loads(self.server.admin("boot", "list", "--json").text)]

    def fetch(self, number):
        self.wire.send(0o244, number, (0, 0, 4))
        packets = []
        while (one := self.wire.receive()).type != END or one.id <= len(packets):
            if one.type == DATA and one.id == len(packets):
                packets.append(one.data)
            self.wire.send(ACK, one.id, one.source)
        self.assertEqual({len(packet) for packet in packets[:-1]}, {512})
        return b"".join(packets)

    def test_add_knows_the_conventional_numbers(self):
        self.assertEqual(self.add("NETEXEC.BOOT!12", boot_file(2)).text,
                         "<System>Boot>10-NetExec.boot!1\n")
        self.add("Mine.boot", boot_file(2), "--number", "100001")
        self.assertIn("--number", self.add("Odd.boot", boot_file(2), status=1).error)
        self.assertIn("too short", self.add("Chat.boot", b"<html>", status=1).error)
        self.assertEqual(self.listed(), [("10", "NetExec.boot"), ("100001", "Mine.boot")])
        self.assertRegex(self.server.admin("boot", "list").text, "NetExec.boot +1024  1980-07-21")

    def test_the_list_follows_a_rename_a_delete_and_an_undelete(self):
        self.add("Chat.boot", boot_file(2))
        for command, listed in (
                (["mv", "Boot>7-Chat.boot", "Boot>6-Chat.boot"], [("6", "Chat.boot")]),
                (["rm", "Boot>6-Chat.boot"], []),
                (["undelete", "Boot>6-Chat.boot"], [("6", "Chat.boot")])):
            self.listed()
            self.server.ifs(*command, user="System")
            self.assertEqual(self.listed(), listed)

    def test_a_file_stored_by_ftp_is_served_at_once_and_counted(self):
        self.wire.send(0o244, 4, (0, 0, 4))
        self.server.wait_for_log("host 42# asked for boot file 4, CopyDisk.boot, which is missing")
        for seed in (1, 2):
            contents = boot_file(40, seed=seed) + b"odd"
            self.server.put("<System>Boot>4-CopyDisk.boot", contents, user="System")
            self.assertEqual(self.fetch(4), contents)
        self.assertEqual(self.wire.ask(0o257, 4).data, entry(4, JULY_1980, b"CopyDisk.boot"))
        self.assertEqual(self.wire.ask(0o253, 4).data, struct.pack(">HII", 1, 2, 1))

    def test_a_machine_that_is_booted_again_gets_the_file_from_its_start(self):
        self.add("NetExec.boot", boot_file(4))
        self.wire.send(0o244, 0o10, (0, 0, 4))
        self.wire.send(0o244, 0o10, (0, 0, 4))
        first = self.wire.receive()
        self.wire.send(ACK, 0, first.source)
        while (one := self.wire.receive()).id == 0:
            self.assertEqual(one.source, first.source)
        self.assertEqual(self.fetch(0o10), boot_file(4))

    def test_a_long_directory_is_split_between_entries(self):
        names = [f"{n:o}-{'x' * 30}.boot" for n in range(20)]
        for name in names:
            (self.folder / name).write_bytes(boot_file(2, date=0xFFFFFFFF))
        self.server.admin("boot", "add", *(self.folder / name for name in names))
        entries = [entry(n, 0, b"x" * 30 + b".boot") for n in range(20)]
        self.assertEqual([self.wire.ask(0o257, 4).data, self.wire.receive().data],
                         [b"".join(entries[:12]), b"".join(entries[12:])])

    def test_an_s0_file_is_rearranged(self):
        contents = boot_file(255, form=1)
        self.add("NewOS.boot", contents)
        self.assertEqual(self.fetch(1), boot_file(255)[:512] + contents[254 * 512:]
                         + contents[512:253 * 512])

    def test_microcode_comes_in_threes_of_words_from_socket_4(self):
        contents = boot_file(4, first_word=1)
        self.add("AltoLF.eb", contents)
        self.wire.send(0o264, 1 << 16 | 1, (0, 0, 4))
        pups = [self.wire.receive() for _ in range(4)]
        self.assertEqual([(one.type, one.id, one.source[2], len(one.data)) for one in pups],
                         [(0o265, 1 << 16 | n, 4, size)
                          for n, size in enumerate((516, 516, 504, 0))])
        self.assertEqual(b"".join(one.data for one in pups), contents[512:])

    def test_a_cold_alto_boots_through_our_loader(self):
        send = self.wire.send_frame
        for number, name, pages, lost in ((0o10, "NetExec.boot", 254, ()),
                                          (0, "DMT.boot", 3, (2, 4, 5)),
                                          (7, "Chat.boot", 260, ())):
            self.assert_silence()
            contents = boot_file(pages, seed=pages)
            self.add(name, contents)
            while (breath := self.receive_any())[2:6] != b"\xFF\x01\x01\x82":
                pass
            self.assertLessEqual(len(breath), 6 + 2 * 254)
            memory = list(struct.unpack(">65536H", noise(131072)))
            memory[0o177035] = number ^ MASK
            before, sent = memory[:], []
            self.wire.send_frame = lambda f: (sent.append(f), len(sent) in lost or send(f))
            alto = Alto(self.wire, memory)
            alto.hear(breath, 1, 256)
            start = alto.run(3)
            self.wire.send_frame = send

            words = list(struct.unpack(f">{256 * pages}H", contents))
            top = min(len(words), 0o177000)
            self.assertEqual((start, memory[:256]), (words[256], words[256:512]))
            self.assertTrue(memory[512:top] == words[512:top], name)
            # The last page's checksum lands on 177000, where there is no register.
            self.assertTrue(memory[0o177001:] == before[0o177001:], name)
            self.assertEqual(memory[0o430:0o600], before[0o430:0o431] + [0] * 0o137
                             + before[0o570:0o600])
            self.server.wait_for_log(f"-{name}!1 to host 42#")

    def test_updates_are_off_until_enabled_and_then_take_only_newer_files(self):
        self.server.settings["pup.share-port"] = "false"
        self.restart()
        self.add("Chat.boot", boot_file(2))
        newer = boot_file(3, date=JULY_1980 + 1)
        offer = (entry(0o100000, JULY_1980, b"Local.boot") + entry(2, JULY_1980, b"FTP.boot")
                 + entry(7, JULY_1980 + 1, b"Chat.boot"))
        self.wire.port = (1, 0o42, 4)
        self.wire.send(0o260, 0, (1, 0, 4), offer)
        self.assert_silence()

        def serve(number, contents):
            self.wire.send(0o260, 0, (1, 1, 4), offer)
            while (request := self.wire.receive()).type != 0o244:
                pass
            self.assertEqual(request.id, number)
            packets = [contents[at:at + 512] for at in range(0, len(contents), 512)]
            for id, packet in enumerate(packets + [b""]):
                self.wire.send(DATA if packet else END, id, request.source, packet)
                while self.wire.receive()[:2] != (ACK, id):
                    pass
            self.wire.send(END, id + 1, request.source)
        self.server.wheel("Change System\nEnable Update-boot-files\n\n")
        serve(7, newer)
        self.server.wait_for_log("fetched <System>Boot>7-Chat.boot!2")
        self.assertEqual(self.server.get("<System>Boot>7-Chat.boot", user="System"), newer)
        self.server.wheel("Change System\nEnable New-boot-files\n\n")
        serve(2, boot_file(2))
        wait_for(lambda: self.listed() == [("2", "FTP.boot"), ("7", "Chat.boot")], "the new file")
