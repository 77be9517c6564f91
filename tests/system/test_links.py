import re
import shutil
import socket
import subprocess
import sys

import pup
from ftp import VERSION
from harness import BIN, PATIENCE, FolderTest, noise, run
from namespace import emulator, far_host, in_namespace

# Binds the port as .NET does, without sharing it, and asks the server's name.
CONTRALTO_2 = """
import socket, sys
s = socket.socket(type=socket.SOCK_DGRAM)
s.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
s.bind(("0.0.0.0", 42424))
print("bound", flush=True)
sys.stdin.read()
s.sendto(bytes.fromhex(sys.argv[1]), ("127.255.255.255", 42424))
s.settimeout(60)
while (got := s.recvfrom(999))[1][0] == "127.0.0.1":
    pass
print(got[0].hex())
"""
WHO_IS_IFS = pup.encode(pup.Pup(0o220, 1, (0, 0, 4), (0, 0o42, 9), b"IFS"))


class RawEthernet(pup.Wire):
    """An emulator on the far end of a pair of interfaces."""

    def __init__(self, test, host):
        for command in ("ip link add near type veth peer name far", "ip link set near up",
                        "ip link set far up"):
            subprocess.run(command.split(), check=True)
        self.socket = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(0xBEEF))
        self.socket.bind(("far", 0))
        self.port = (1, host, 0o1234567)
        test.addCleanup(self.close)

    def send_frame(self, frame):
        self.socket.send((b"\xFF" * 6 + b"\0\0\xAA\1\2" + frame[3:4] + b"\xBE\xEF"
                          + frame).ljust(60, b"\0"))

    def receive_frame(self, timeout=PATIENCE):
        packet = super().receive_frame(timeout)
        assert packet[:6] == b"\xFF" * 6 and len(packet) >= 60
        return packet[14:16 + 2 * int.from_bytes(packet[14:16], "big")]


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


class LocalNetworkTest(FolderTest):
    @in_namespace
    def test_an_emulator_shares_the_port_whichever_starts_first(self):
        early = emulator(self)
        server = self.new_server({"pup.port": None}).start()
        self.assertEqual(early.ask(0o220, 4, b"IFS").type, 0o221)
        self.assertEqual(emulator(self).ask(0o220, 4, b"IFS").type, 0o221)
        server.put("a", b"1", user="System", env={"IFS_SERVER": None})
        with self.assertRaisesRegex(AssertionError, "another ifsd is using UDP port 42424"):
            second = self.new_server({"pup.port": None}, name="second")
            try:
                second.start()
            finally:
                second.process.wait()
                second.process = None

    @in_namespace
    def test_lan_admits_its_subnet_and_the_default_admits_nobody(self):
        there = far_host(self)
        subprocess.run("ip route add 10.8.0.0/24 dev here".split(), check=True)
        subprocess.run(there + "ip address add 10.8.0.2/24 dev there".split(), check=True)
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

    @in_namespace
    def test_beside_lets_an_emulator_that_will_not_share_start_first_or_last(self):
        stand_in = [sys.executable, "-c", CONTRALTO_2, WHO_IS_IFS.hex()]
        early = subprocess.Popen([BIN / "ifs", "beside", *stand_in], stdin=subprocess.PIPE,
                                 stdout=subprocess.PIPE, text=True)
        early.stdout.readline()
        self.new_server({"pup.port": None}).start()
        self.assertEqual(pup.decode(bytes.fromhex(early.communicate()[0])).type, 0o221)
        self.assertIn(b"already in use", subprocess.run(stand_in, capture_output=True).stderr)

        awkward = self.folder / "my programs"
        shutil.copytree(BIN.parent / "lib", awkward / "lib")
        (awkward / "bin").mkdir()
        for program in ("ifs", shutil.copy(BIN / "ifs", awkward / "bin")):
            late = run(program, "beside", *stand_in).text.split()[1]
            self.assertEqual(pup.decode(bytes.fromhex(late)).type, 0o221)
        self.assertIn("cannot run no-such", run("ifs", "beside", "no-such", status=1).error)

    @in_namespace
    def test_lan_says_which_interface_it_chose(self):
        far_host(self)
        server = self.new_server(arguments=["--lan"]).start()
        self.assertIn("open to the network on here, at 10.9.0.1", server.log)

    @in_namespace
    def test_raw_ethernet_is_served_and_bridged_to_udp_without_a_loop(self):
        raw, udp = RawEthernet(self, 0o50), emulator(self)
        server = self.new_server({"pup.port": None, "ethernet.interface": "near"}).start()
        connection = pup.Connection(raw, 3)
        connection.write(VERSION, b"\1", 6)
        self.assertEqual(connection.read(), VERSION)
        connection.close()
        self.assertEqual([heard["at"] for heard in server.status()["hosts_heard"]],
                         ["raw Ethernet"])

        for sender, receiver, to in ((raw, udp, udp.port), (udp, raw, raw.port),
                                     (raw, udp, (1, 0, 0o777))):
            frame = pup.encode(pup.Pup(0o300, 1, to, sender.port, b"across"))
            sender.send_frame(frame)
            self.assertEqual(receiver.receive_frame(), frame)
        udp.send_frame(frame)  # as a second bridge would
        for wire in (udp, raw):
            wire.send(pup.ECHO_ME, 2, (1, 1, 5), b"fence")
            self.assertEqual(wire.receive().data, b"fence")

    def test_an_interface_that_does_not_exist_is_named(self):
        said = run("ifsd", "--data", self.folder, "--set=pup.port=0", "--set=telnet.port=0",
                   "--set=ethernet.interface=nosuch9", status=1).error
        self.assertIn("ethernet.interface: cannot use nosuch9", said)


class SameNumberTest(pup.WireTest):
    def test_a_second_host_with_our_number_is_reported(self):
        self.assertIsNone(self.server.status()["same_number_at"])
        self.wire.send_frame(pup.encode(pup.Pup(0o206, 1, (0, 0, 4), (1, 1, 9), b"")))
        self.server.wait_for_log("has our number, 1#1#")
        self.assertEqual(self.server.status()["same_number_at"],
                         "%s:%d" % self.wire.socket.getsockname())
