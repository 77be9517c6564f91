"""Compares each statistic with another source: our own counts, /proc, or the pack file."""

import os
import re
import signal
import time
import urllib.request
from collections import Counter
from pathlib import Path

import leaf
import pup
from doors import tcp_from, wire_from
from executive import ExecutiveTest, Telnet
from ftp import YES, Ftp
from harness import PATIENCE, fake_clock, noise, wait_for
from packfile import Pack
from test_mail import FLUSH, Laurel

HERE = "127.0.0.1"
SECTORS = 202 * 4 * 8  # of an SA4004


def numbers(pattern, text):
    """Each # in the pattern stands for a number."""
    found = re.search(pattern.replace("#", r" *(\d+)"), text)
    assert found, f"no {pattern!r} in:\n{text}"
    return [int(number) for number in found.groups()]


class Statistics(ExecutiveTest):
    transport = Telnet
    settings = {"storage.pack-model": "sa4004", "storage.max-packs": 2}

    def setUp(self):
        super().setUp()
        self.wheel = self.connect("System", enable=True)

    def restart(self, how=signal.SIGTERM):
        self.server.restart(how)
        self.wheel = self.connect("System", enable=True)

    def shown(self, section, pattern):
        return numbers(pattern, self.wheel.run(f"Statistics {section}\n"))

    def metrics(self):
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
                f"http://{HERE}:{self.server.port_of('http')}/metrics", timeout=PATIENCE) as reply:
            return {name: int(value) for name, value
                    in re.findall(r"(?m)^ifs_(\S+) (\d+)$", reply.read().decode())}

    def test_files_and_pages_are_those_in_the_pack_file(self):
        for name, size in (("empty", 0), ("page", 2048), ("long", 99999), ("gone", 30000)):
            self.server.put(name, noise(size))
        self.server.ifs("rm", "gone")
        leaf.Leaf(wire_from(self, HERE)).start().open("page")
        said, status = self.wheel.run("Statistics\nConnect Ada\nDskStat\n"), self.server.status()
        text, metrics = self.server.admin("status").text, self.metrics()
        self.server.admin("drive", 0, "--read-only")
        while_read_only = self.wheel.run("DskStat\nWhat 0\n")
        self.server.admin("drive", 0, "--no-read-only")
        self.server.stop()
        with Pack(self.server.data / "packs/pack-000.pack") as pack:
            sizes = {name: len(chain) for name, chain in pack.files().items()}
            blocks_in_use = {sector // 2 for sector in pack.live}
            free = SECTORS - 2 * len(blocks_in_use) + sizes.pop("<Ada>gone!1")
        files, pages = len(sizes), sum(sizes.values())
        adas = sum(size for name, size in sizes.items() if name.startswith("<Ada>"))
        accounts = sum(name.endswith(">!1") for name in sizes)

        self.assertEqual(numbers("# files in # directories take # pages. # are open", said),
                         [files, accounts, pages, 1])
        self.assertEqual(numbers("# pages used out of .*\n# pages used, # left", said),
                         [adas, pages, free])
        self.assertEqual(numbers("sa4004 .* #\n", said), [free])
        self.assertEqual(numbers(r"(?s)# left in the system.*; # free", while_read_only),
                         [0, free])  # nothing can be stored, but the pack is no fuller
        self.assertEqual(numbers("# files in # directories; # pages used, # free; # of #", text),
                         [files, accounts, pages, free, 1, 2])
        self.assertEqual(
            [*map(status.get, ("files", "accounts", "pages_used", "pages_free", "open_files")),
             status["drives"][0]["pages_free"]], [files, accounts, pages, free, 1, free])
        self.assertEqual(
            [*map(metrics.get, ("files", "used_bytes", "open_files", 'drive_free_bytes{drive="0"}',
                                "free_bytes"))],
            [files, 2048 * pages, 1, 2048 * free, 2048 * (free + status["pages_to_come"])])
        self.server.start().wheel("Extend Primary\ny\n")
        with_second = self.server.status()
        self.assertEqual([with_second["drives"][1]["pages_free"], with_second["pages_to_come"]],
                         [status["pages_to_come"], 0])

    def test_transfers_and_errors_are_those_that_we_caused(self):
        columns = "sa4004 # # # # # #"  # Transfers, Retries, ECC, Fix, Unrec and Bad
        before = self.shown("Disk", columns)
        self.server.put("a", noise(99999))
        stored = self.shown("Disk", columns)
        self.server.stop()
        with Pack(self.server.data / "packs/pack-000.pack") as pack:
            chain = pack.files()["<Ada>a!1"]
        self.assertEqual(stored, [before[0] + len(chain), 0, 0, 0, 0, 0])
        self.restart()
        self.assertGreaterEqual(self.shown("Disk", columns)[0], stored[0])
        self.server.admin("drive", 0, "--bad-spot", f"{chain[1]}:11")
        self.server.get("a")
        self.assertEqual(self.shown("Disk", columns)[1:], [1, 1, 1, 0, 0])
        self.server.admin("drive", 0, "--no-bad-spots")
        self.server.admin("drive", 0, "--bad-spot", chain[2])
        self.server.ifs("get", "a", "-", status=1)
        # Each bad sector is fetched once more, and the second then has its 16 retries.
        self.assertEqual(self.shown("Disk", columns)[1:], [2 + 16, 2, 1, 1, 1])

    def test_restarts_and_rebuilds_are_those_that_we_caused(self):
        pattern = r"(?s)built # time.*leaders: #\..*restarts: #"
        self.restart()
        self.assertEqual(self.shown("", pattern), [0, 0, 0])
        self.server.put("unknown-to-the-saved-catalog", b"")
        self.restart(signal.SIGKILL)
        self.assertEqual(self.shown("", pattern), [1, 0, 0])
        os.kill(self.server.child(), signal.SIGKILL)
        wait_for(lambda: self.server.status()["controller_restarts"], "tridentd to be restarted")
        self.assertEqual(self.shown("Disk", "restarts: #"), [1])
        self.assertEqual(self.metrics()["controller_restarts_total"], 1)

    def test_memory_is_the_kernels_figure_and_not_the_parents(self):
        self.server.prefix = ["python3", "-c", "import os, sys; held = b'x' * (150 << 20); "
                              "os.execv(sys.argv[1], sys.argv[1:])"]
        self.restart()

        def peak():
            status = Path(f"/proc/{self.server.process.pid}/status").read_text()
            return numbers(r"VmHWM:\s#", status)[0]
        least = peak()
        heap, resident, busy = self.shown("Memory", "use: # KB.* resident: # KB.\n.*: # of")
        self.assertTrue(0.9 * least <= resident <= 1.1 * peak(), (least, resident))
        self.assertLess(heap, resident)
        self.assertEqual(busy, 0)

    def test_connections_are_those_that_we_made(self):
        started = int(time.time())
        self.restart()
        ada, ftp = self.connect("Ada"), Ftp(self)
        ftp.store("a", b"")
        lisp = leaf.Leaf(wire_from(self, HERE)).start()
        stranger = tcp_from(self, "ftp", HERE)
        stranger.recv(100)
        Laurel(self).close()
        Laurel(self).close()
        wait_for(lambda: len(self.server.status()["connections"]) == 5, "Laurel to leave")

        def port(connection):
            return connection.getsockname()[1]
        present = [("System", "Telnet", port(self.wheel.socket)),
                   ("Ada", "Telnet", port(ada.socket)),
                   ("Ada", "FTP", port(ftp.wire.socket)), ("Ada", "Leaf", port(lisp.wire.socket)),
                   ("", "TCP-FTP", port(stranger))]
        rows = re.findall(r"(?m)^(\w*)(?:\(not logged in\))? +(\S+) +([\d:]{8})  .*:(\d+)$",
                          self.wheel.run("Systat\n"))
        self.assertEqual([(user, service, int(at)) for user, service, _, at in rows], present)
        moments = range(started, int(time.time()) + 1)
        self.assertLessEqual({row[2] for row in rows},
                             {time.strftime("%H:%M:%S", time.gmtime(at)) for at in moments})
        self.assertEqual([(each["user"], each["service"], int(each["from"].split(":")[-1]))
                          for each in self.server.status()["connections"]], present)
        self.assertIn("Connections: 5 of 4096", self.server.admin("status").text)

        accepted = Counter(Telnet=2, FTP=1, Leaf=1, Mail=2, Web=1, **{"TCP-FTP": 1})
        metrics = self.metrics()
        self.assertEqual(metrics["connections"], 6)
        self.assertIn(metrics["start_time_seconds"], moments)
        self.wheel.run("Change System\nServer-Limit 4\n\n")
        for _ in range(3):
            self.assertRaises(pup.Closed, Ftp, self)
        said = self.wheel.run("Statistics Server\n")
        self.assertIn(time.strftime("Up since %-d-%b-%y %H:%M:%S.",
                                    time.gmtime(metrics["start_time_seconds"])), said)
        for service in (*accepted, "Chat", "CopyDisk"):
            self.assertEqual(numbers(f"\n{service} # #", said),
                             [accepted[service], 3 if service == "FTP" else 0], service)
            self.assertEqual(metrics[f'accepted_connections_total{{service="{service}"}}'],
                             accepted[service])

    def test_pups_are_those_that_we_sent_and_received(self):
        self.wheel.run("Change System\nDisable Name-server\nDisable Route-server\n"
                       "Disable Boot-server\n\n")  # which speak unasked
        self.restart()
        wire, pattern = wire_from(self, HERE), "Pups: # received, # sent, # with bad"
        before = self.shown("Server", pattern)
        for _ in range(7):
            wire.ask(pup.ECHO_ME, 5)
        frame = pup.encode(pup.Pup(pup.ECHO_ME, 1, (1, 1, 5), wire.port, b"ab"))
        for _ in range(2):
            wire.send_frame(frame.replace(b"ab", b"ba"))
            self.assertEqual(wire.receive().type, pup.BAD_ECHO)
        after = [old + more for old, more in zip(before, (7, 9, 2))]
        self.assertEqual(self.shown("Server", pattern), after)
        self.assertEqual([*map(self.metrics().get, ("pups_received_total", "pups_sent_total",
                                                    "bad_checksums_total"))], after)
        heard = self.server.status()["hosts_heard"]
        self.assertEqual([(host["host"], host["at"]) for host in heard],
                         [("1#42#", "%s:%d" % wire.socket.getsockname())])

    def test_mail_is_what_we_posted_and_read(self):
        self.server.admin("user", "set", "Ada", "--mail")
        self.server.add_user("Bob", "--mail")
        self.server.env.update(fake_clock(FAKETIME="2030-01-01 12:00:00"))
        self.restart()
        laurel = Laurel(self)
        for length, recipients in ((63, ["Ada"]), (64, ["Ada", "Bob", "Nobody"]), (5000, ["Bob"])):
            self.assertEqual(laurel.post(b"x" * length, *recipients)[0], YES)
        self.server.env.update(fake_clock(FAKETIME="2030-01-01 12:20:30"))
        self.restart()
        readers = Laurel(self), Laurel(self)
        self.assertEqual([len(reader.fetch()) for reader in readers], [2, 2])
        self.assertEqual([reader.command(FLUSH)[0][0] for reader in readers], [YES, YES])
        figures = ("Length (characters): Samples 3, Avg 1709\n"
                   "  under 64: 1\n  under 256: 1\n  under 16384: 1\n"
                   "Recipients: Samples 3, Avg 1\n  under 2: 2\n  under 4: 1\n"
                   "Sort delay (sec): Samples 4, Avg 0\n  under 1: 4\n"
                   "Fwd delay (sec): Samples 0, Avg 0\n"
                   "Retrieve delay (min): Samples 2, Avg 20\n  under 64: 2\n"
                   "Discarded messages: 0\n")
        self.assertIn(figures, self.wheel.run("Mail\nStatus\nQuit\n"))
        self.restart()
        said = self.wheel.run("Statistics Mail\n")
        self.assertIn(figures, said)
        self.server.stop()
        with Pack(self.server.data / "packs/pack-000.pack") as pack:
            pages = sum(len(chain) for name, chain in pack.files().items() if name[:6] == "<Mail>")
        self.assertEqual(numbers("Accounts with Mail: #. <Mail> takes #", said), [2, pages])
