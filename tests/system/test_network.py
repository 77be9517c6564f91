import random
import re
import socket
import subprocess
import sys
from pathlib import Path

import pup
from ftp import NEW_STORE, VERSION, Ftp, plist
from harness import FolderTest, ServerTest, need_namespaces, noise, wait_for
from relay import Relay


class PupTest(ServerTest):
    def setUp(self):
        super().setUp()
        self.wire = pup.Wire(self.server.port)
        self.addCleanup(self.wire.close)

    def assert_silence(self):
        """The server answers in order, so an echo that comes first shows that nothing else will."""
        self.assertEqual(self.wire.ask(pup.ECHO_ME, 5, b"fence").data, b"fence")

    def test_echo_keeps_the_pad_byte_and_reports_a_bad_checksum(self):
        frame = pup.encode(pup.Pup(pup.ECHO_ME, 1, (1, 1, 5), (1, 0o42, 0x10203), b"IFS"), b"\xAA")
        self.assertEqual(frame[-2:], b"\x9D\x18")
        self.wire.send_frame(frame + b"CRC")
        answer = self.wire.receive_frame()
        self.assertEqual((pup.decode(answer).type, answer[26:30]), (pup.ECHO, b"IFS\xAA"))
        self.wire.send_frame(frame[:-1] + b"\0")
        self.assertEqual(self.wire.receive().type, pup.BAD_ECHO)

    def test_error_pups_go_only_where_they_help(self):
        self.wire.send(pup.ADATA, 9, (1, 1, 0o7777), b"lost")
        error = self.wire.receive()
        self.assertEqual(error[:4], (pup.ERROR, 9, self.wire.port, (1, 1, 0o7777)))
        self.assertEqual((error.data[3], error.data[20:24]), (pup.ADATA, b"\0\2\0\0"))
        self.wire.send(pup.ADATA, 9, (1, 0, 0o7777))
        self.wire.send(pup.ERROR, 9, (1, 1, 0o7777))
        self.wire.send(pup.ECHO_ME, 9, (1, 2, 5))
        self.wire.send(pup.ECHO_ME, 9, (2, 1, 5))
        self.wire.send(pup.RFC, 9, (1, 0, 3), pup.port_bytes(self.wire.port))
        self.wire.send(0o377, 9, (1, 1, 4))
        self.assert_silence()

    def test_routing_names_and_time(self):
        self.assertEqual(self.wire.ask(0o200, 2).data, bytes([1, 1, 1, 0]))
        for name, port in ((b"ifs", (1, 1, 0)), (b"IFS+ftp", (1, 1, 3)), (b"52#", (1, 0o52, 0))):
            self.assertEqual(self.wire.ask(0o220, 4, name).data, pup.port_bytes(port))
        for name in (b"", b"Maxc", b"IFS+2#"):
            self.assertEqual(self.wire.ask(0o220, 4, name).type, 0o222)
        self.assertEqual(self.wire.ask(0o223, 4, pup.port_bytes((1, 1, 3))).data, b"IFS")
        self.assertEqual(self.wire.ask(0o223, 4, b"\1").type, 0o222)
        self.assertRegex(self.wire.ask(0o200, 4).data, rb"^[ \d]\d-[A-Z]{3}-\d\d \d\d:\d\d:\d\d$")

    def test_garbage_harms_neither_the_server_nor_a_connection(self):
        ftp, rng = Ftp(self), random.Random(1)
        for count in range(3000):
            to = ftp.remote if count % 2 else (1, 1, rng.randrange(1, 6))
            frame = bytearray(pup.encode(pup.Pup(
                rng.choice([rng.randrange(24), 0o200 + rng.randrange(32)]), ftp.id, to,
                ftp.wire.port, rng.randbytes(rng.choice([0, 1, 6, 30, 532])))))
            frame[-2:] = b"\xFF\xFF"
            frame[rng.randrange(len(frame))] = rng.randrange(256)
            self.wire.send_frame(frame[:rng.choice([len(frame), rng.randrange(len(frame))])])
        self.assertEqual(ftp.command(VERSION, b"\1")[0][0], VERSION)

    def test_a_full_server_prefers_those_who_log_in(self):
        self.server.ifs("chat", user="System", input=b"Enable\nChange System\nServer-Limit 2\n\n")
        wait_for(lambda: not self.server.status()["connections"], "the wheel to leave")
        first, idler = Ftp(self), Ftp(self)
        first.store("a", b"")
        Ftp(self).store("b", b"")
        self.assertIn("full", idler.wait_until_closed())
        with self.assertRaisesRegex(pup.Closed, "full"):
            Ftp(self)
        self.assertEqual(first.names("a"), ["<Ada>a!1"])

    def test_only_those_not_logged_in_are_dropped_for_idling(self):
        self.server.settings["limits.login-seconds"] = 1
        self.server.restart()
        user = Ftp(self)
        user.store("a", b"")
        self.assertIn("Idle", Ftp(self).wait_until_closed())
        self.assertEqual(user.names("a"), ["<Ada>a!1"])

    def test_a_client_that_vanishes_while_we_send_is_dropped_at_once(self):
        free_pages = self.server.status()["pages_free"]
        ftp = Ftp(self)
        ftp.listening = False
        ftp.write(NEW_STORE, plist("a"), 6)
        ftp.wire.close()
        self.server.put("fence", b"")
        self.assert_settles_to(free_pages - 2)

    def test_transfers_survive_a_fifth_lost_each_way(self):
        contents, rng = noise(100000), random.Random(2)
        with Relay(self.server.port, lambda n: rng.random() >= 0.2) as relay:
            self.server.put("lossy", contents, env={"IFS_SERVER": relay.address})
            self.assertEqual(self.server.get("lossy", env={"IFS_SERVER": relay.address}), contents)

    def test_a_store_is_made_once_whichever_datagram_is_lost_or_doubled(self):
        contents = noise(700)

        def store_through(copies):
            with Relay(self.server.port, copies) as relay:
                self.server.put("once", contents, env={"IFS_SERVER": relay.address})
            return relay.count
        total = store_through(lambda n: 1)
        for victim in range(total):
            for copies in (0, 2):
                store_through(lambda n: copies if n == victim else 1)
        self.assertEqual(self.server.get("once!*"), contents * (2 * total + 1))


class GatewayTest(FolderTest):
    def test_a_beaglebone_is_answered_on_its_own_port(self):
        wire, sender = pup.Wire(0), pup.Wire(0)
        self.addCleanup(wire.close)
        self.addCleanup(sender.close)
        server = self.new_server({"beaglebone.address": "127.0.0.1", "beaglebone.listen-port": 0,
                                  "beaglebone.send-port": wire.socket.getsockname()[1]}).start()
        sender.server = ("127.0.0.1", int(re.search(r"listening on UDP port (\d+)", server.log)[1]))
        wire.send_frame = lambda frame: sender.send_frame(frame + b"\x12\x34")  # its CRC
        connection = pup.Connection(wire, 3)
        connection.write(VERSION, b"\1", 6)
        self.assertEqual(connection.read(), VERSION)
        connection.close()


class NamespaceTest(FolderTest):
    """These broadcast, so each runs itself again inside a network of its own."""

    def is_outside(self):
        if "--inside" in sys.argv:
            subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
            return False
        need_namespaces()
        done = subprocess.run(["unshare", "-n", sys.executable, "-B", __file__, "--inside",
                               self.id().split(".", 1)[1]], capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, done.stderr)
        return True

    def emulator(self):
        """A socket set up as ContrAlto's is."""
        wire = pup.Wire(0)
        wire.close()
        wire.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.addCleanup(wire.close)
        for option in (socket.SO_REUSEADDR, socket.SO_BROADCAST):
            wire.socket.setsockopt(socket.SOL_SOCKET, option, 1)
        wire.socket.bind(("0.0.0.0", 42424))
        wire.server = ("127.255.255.255", 42424)

        def receive_frame(timeout):
            wire.socket.settimeout(timeout)
            while (received := wire.socket.recvfrom(2000))[1][0] == "127.0.0.1":
                pass  # it ignores its own address
            return received[0]
        wire.receive_frame = receive_frame
        return wire

    def test_an_emulator_shares_the_port_whichever_starts_first(self):
        if self.is_outside():
            return
        early = self.emulator()
        server = self.new_server({"pup.port": None}).start()
        self.assertEqual(early.ask(0o220, 4, b"IFS").type, 0o221)
        self.assertEqual(self.emulator().ask(0o220, 4, b"IFS").type, 0o221)
        server.put("a", b"1", user="System", env={"IFS_SERVER": None})
        with self.assertRaisesRegex(AssertionError, "another ifsd is using UDP port 42424"):
            second = self.new_server({"pup.port": None}, name="second")
            try:
                second.start()
            finally:
                second.process.wait()
                second.process = None

    def test_lan_admits_its_subnet_and_the_default_admits_nobody(self):
        if self.is_outside():
            return
        far = subprocess.Popen(["unshare", "-n", "sh", "-c", "echo; exec cat"],
                               stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.addCleanup(far.communicate)
        far.stdout.readline()
        there = ["nsenter", "-t", str(far.pid), "-n"]
        for command in (f"ip link add here type veth peer name there netns {far.pid}",
                        "ip address add 10.9.0.1/24 dev here", "ip link set here up",
                        "ip route add 10.8.0.0/24 dev here"):
            subprocess.run(command.split(), check=True)
        for command in ("ip address add 10.9.0.2/24 dev there", "ip link set there up",
                        "ip address add 10.8.0.2/24 dev there"):
            subprocess.run(there + command.split(), check=True)

        server = self.new_server({"pup.port": None}).start()
        remote = dict(user="System", prefix=there, env={"IFS_SERVER": "10.9.0.1"})
        self.assertIn("no server", server.ifs("ls", status=1, **remote).error)
        server.arguments = ["--lan"]
        server.restart().put("far", noise(200000), **remote)
        remote["env"] = {"IFS_SERVER": "10.9.0.255"}
        self.assertEqual(server.ifs("--local-port", 42424, "get", "far", "-", **remote).stdout,
                         noise(200000))

        script = ("import socket, sys\n"
                  "for source, frame in zip(('10.8.0.2', '10.9.0.2'), sys.argv[1:]):\n"
                  "    s = socket.socket(type=socket.SOCK_DGRAM); s.bind((source, 0))\n"
                  "    s.sendto(bytes.fromhex(frame), ('10.9.0.1', 42424))\n"
                  "s.settimeout(60); s.recv(999)")
        frames = [pup.encode(pup.Pup(1, 1, (1, 1, 5), (1, host, 9), b"")).hex() for host in (8, 9)]
        subprocess.run(there + [sys.executable, "-c", script, *frames], check=True)
        self.assertEqual([heard["host"] for heard in server.status()["hosts_heard"]],
                         ["1#11#", "1#375#"])


if __name__ == "__main__":
    import unittest
    unittest.main(argv=[Path(__file__).name, sys.argv[-1]])
