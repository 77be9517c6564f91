"""The Scavenger frees no page that it can read of a file, and makes up no file."""

import struct

from harness import ServerTest, noise, run
from packfile import TABLE, Pack, crc32c

PAGE = 2048
CONTENTS = noise(5 * PAGE + 100)


def entry_at(sector):
    return TABLE + sector // 102 * 4096 + sector % 102 * 40


class Evidence(ServerTest):
    settings = {"storage.pack-model": "sa4004", "storage.max-packs": 1}

    def setUp(self):
        super().setUp()
        self.server.put("a", CONTENTS)
        self.server.stop()
        self.path = self.server.data / "packs/pack-000.pack"
        with Pack(self.path) as pack:
            self.chain = pack.files()["<Ada>a!1"]
            self.anonymous = f"<System>Anonymous.0-{pack.label(self.chain[0]).serial}"

    def free(self, *pages):
        with Pack(self.path) as pack:
            header = bytearray(pack.read(0, 32768))
            for sector in (self.chain[page] for page in pages):
                header[512 + sector // 8] &= ~(0x80 >> sector % 8)
            header[-4:] = struct.pack(">I", crc32c(header[:-4]))
            pack.file.seek(0)
            pack.file.write(2 * header)

    def forget_catalog(self):
        (self.server.data / "catalog.db").unlink()

    def scavenge(self):
        found = self.server.admin("scavenge", "--check", status=1).text
        said = self.server.admin("scavenge").text
        self.assertEqual(found.split("\n")[:-2], said.split("\n")[:-2])
        self.server.admin("scavenge", "--check")
        self.server.start()
        return said

    def accept(self):
        self.server.ifs("get", "a", "-", status=1)
        self.server.ifs("chat", input=b"Change Attributes a\nAccept\n\n")
        return self.server.get("a")

    def test_pages_beyond_a_gap_are_kept(self):
        self.free(2, 3, 4)
        self.assertIn("<Ada>a!1: damaged, with 3 pages lost", self.scavenge())
        self.assertEqual(self.accept(), CONTENTS[:PAGE] + bytes(3 * PAGE) + CONTENTS[4 * PAGE:])

    def test_a_file_that_has_lost_its_end_keeps_every_byte_before(self):
        self.free(5, 6)
        self.assertIn("2 pages lost", self.scavenge())
        self.assertEqual(self.accept(), CONTENTS[:4 * PAGE])

    def test_a_leader_alone_keeps_the_name_for_a_restore(self):
        self.free(*range(1, 7))
        self.assertIn("<Ada>a!1: damaged", self.scavenge())
        self.assertEqual(self.accept(), b"")

    def test_a_missing_leader_is_written_again_from_the_catalog(self):
        self.free(0)
        self.assertIn("<Ada>a!1: a ruined leader; its contents are whole", self.scavenge())
        self.assertEqual(self.server.get("a"), CONTENTS)

    def test_contents_with_no_leader_and_no_name_are_kept(self):
        self.free(0)
        self.forget_catalog()
        self.scavenge()
        self.assertEqual(self.server.get(self.anonymous, user="System"), CONTENTS)

    def test_no_file_is_made_of_what_a_delete_left_behind(self):
        self.free(0, 1, 4)
        with Pack(self.path) as pack:  # nameless pages, which could serve as its first two
            for sector in self.chain[5:]:
                pack.file.seek(entry_at(sector))
                pack.file.write(noise(40))
        self.forget_catalog()
        self.assertIn("4 pages of no file", self.scavenge())
        self.server.ifs("ls", self.anonymous, user="System", status=1)

    def test_no_file_is_made_of_zeros_alone(self):
        with Pack(self.path) as pack:
            for sector in self.chain:
                pack.invert(sector, 0, 100)
        self.forget_catalog()
        self.assertIn("too little of it is left", self.scavenge())
        self.server.ifs("ls", self.anonymous, user="System", status=1)

    def test_a_leader_that_is_too_short_costs_no_pages(self):
        with Pack(self.path) as pack:
            hint = struct.unpack_from(">3H", pack.data(self.chain[0]), 2 * 253)
        self.assertEqual(hint, (self.chain[-1], 6, 100))
        run("tfu", "edit", self.path, input=f"{self.chain[0]:o}/ D 376/ 2 Q\ny\n".encode())
        self.assertIn("<Ada>a!1: a ruined leader; its contents are whole", self.scavenge())
        self.assertEqual(self.server.get("a"), CONTENTS)
