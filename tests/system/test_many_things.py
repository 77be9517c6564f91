"""Where the server passes over many things, or remembers what it has counted, the answer is the one
that looking at them all would give."""

import ftplib
import io
import os
import random
import re

from executive import ExecutiveTest, Telnet
from harness import PASSWORD, PATIENCE, ServerTest


def import_names(test, names):
    for name in names:
        (path := test.folder / "many" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(b"x")
    test.server.admin("import", test.folder / "many", "--into", "Ada")


class AtTheExecutive(ExecutiveTest):
    transport = Telnet

    def test_keep_counts_each_name_apart(self):
        counts = {"a": 45, "b": 20, "c": 19, "d": 21}
        import_names(self, [f"{name}!{n + 1}" for name in counts for n in range(counts[name])])
        self.connect("Ada").run("Delete *,\nKeep 20\nConfirm\n\n")
        self.assertEqual(self.server.ls("*"), [f"<Ada>{name}!{n + 1}" for name in counts
                                               for n in range(counts[name])[-20:]])

    def test_keep_notices_a_version_that_another_deletes_meanwhile(self):
        import_names(self, [f"a!{n}" for n in range(1, 6)])
        screen = self.connect("Ada")
        screen.type("Delete a,\rKeep 2\r\r")
        screen.read_until(r"a!1 \[Confirm\]")
        self.server.ifs("rm", "a!4", "a!3")
        screen.run("y")
        self.assertEqual(self.server.ls("a"), ["<Ada>a!2", "<Ada>a!5"])

    def test_esc_adds_what_all_the_names_share(self):
        luck = random.Random(1)
        names = {luck.choice("abcdefgh") + "".join(luck.choices(
            ["x", "x", "x", "y", "x/x"], k=luck.randint(3, 4))) + "." for _ in range(24)}
        import_names(self, [f"{name}z!{n}" for name in names for n in (1, 2)])
        stems = [name.replace("/", ">") + "z" for name in names]
        screen = self.connect("Ada")
        for command in "List", "Undelete":
            for typed in sorted({stem[:length] for stem in stems for length in (1, 2, 3)}):
                shared = os.path.commonprefix([stem for stem in stems if stem.startswith(typed)])
                shown = screen.run(f"{command} {typed}\x1b\x15").replace("\a", "")
                self.assertEqual(re.search(r"\) ([\w.>]*)", shown)[1], shared)
            self.server.ifs("rm", "*!*", status=None)


class ByInternetFtp(ServerTest):
    def setUp(self):
        super().setUp()
        self.ftp = ftplib.FTP(timeout=PATIENCE)
        self.addCleanup(self.ftp.close)
        self.ftp.connect("127.0.0.1", self.server.port_of("ftp"))
        self.ftp.login("Ada", PASSWORD)

    def test_a_long_mirror_does_not_use_up_the_hosts_ports(self):
        ports = [self.ftp.makepasv()[1] for _ in range(3000)]
        self.assertGreater(len(set(ports[-100:])), 50)
        self.assertLess(len(set(ports)), 1500)
        self.ftp.storbinary("STOR /Ada/a", io.BytesIO(b"last"))
        self.assertEqual(self.server.get("a"), b"last")

    def test_a_plain_name_stays_on_top_of_numbered_versions(self):
        self.ftp.sendcmd("FEAT")
        for name in "a!1", "a", "a!7", "a!3", "a!9", "b!2", "b!1":
            self.ftp.storbinary(f"STOR /Ada/{name}", io.BytesIO(name.encode()))
        self.assertEqual(self.ftp.nlst("/Ada"), ["a", "a!1", "a!3", "a!7", "a!9", "b!2", "b!1"])
        self.assertEqual(self.server.get("a!10"), b"a")
