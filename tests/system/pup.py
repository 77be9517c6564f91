"""Pup and BSP written a second time, from the protocol's description and as simply as possible,
so that the server is not tested only against its own code."""

import random
import socket
import struct
import time
from collections import deque, namedtuple

from harness import PATIENCE, ServerTest

ECHO_ME, ECHO, BAD_ECHO, ERROR = 1, 2, 3, 4
RFC, ABORT, END, END_REPLY = 0o10, 0o11, 0o12, 0o13
DATA, ADATA, ACK, MARK, INTERRUPT, INTERRUPT_REPLY, AMARK = range(0o20, 0o27)
MASK = 0xFFFFFFFF

Pup = namedtuple("Pup", "type id to source data")


def checksum(body):
    total = 0
    for word, in struct.iter_unpack(">H", body):
        total += word
        total = (total & 0xFFFF) + (total >> 16)
        total = (total << 1 | total >> 15) & 0xFFFF
    return total % 0xFFFF


def port_bytes(port):
    return struct.pack(">BBI", *port)


def encode(pup, pad=b"\0"):
    body = (struct.pack(">HBBI", 22 + len(pup.data), 0, pup.type, pup.id & MASK)
            + port_bytes(pup.to) + port_bytes(pup.source) + pup.data + pad * (len(pup.data) % 2))
    return (struct.pack(">HBBH", len(body) // 2 + 3, pup.to[1], pup.source[1], 0o1000)
            + body + struct.pack(">H", checksum(body)))


def decode(frame):
    words, _, _, kind, length, _, type, id, *ports = struct.unpack_from(">HBBHHBBIBBIBBI", frame)
    assert kind == 0o1000 and len(frame) == 2 * words + 2 and words == 2 + (length + 1) // 2
    assert struct.unpack(">H", frame[-2:])[0] in (checksum(frame[6:-2]), 0xFFFF)
    return Pup(type, id, tuple(ports[:3]), tuple(ports[3:]), frame[26:4 + length])


def read_trace(path):
    """Yields (direction, frame) for each recorded datagram."""
    for line in path.read_text().splitlines():
        if line and not line.startswith("#"):
            _, direction, frame = line.split()[:3]
            yield direction, bytes.fromhex(frame)


class Wire:
    def __init__(self, udp_port, host=0o42, address="127.0.0.1", own_port=0):
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind((address, own_port))
        self.server = ("127.0.0.1", udp_port)
        self.port = (1, host, random.randrange(1 << 16, 1 << 32))

    def close(self):
        self.socket.close()

    def send_frame(self, frame):
        self.socket.sendto(frame, self.server)

    def send(self, type, id, to, data=b""):
        self.send_frame(encode(Pup(type, id, to, self.port, data)))

    def receive_frame(self, timeout=PATIENCE):
        self.socket.settimeout(timeout)
        return self.socket.recv(2000)

    def receive(self, timeout=PATIENCE):
        return decode(self.receive_frame(timeout))

    def receive_unicast(self, timeout=PATIENCE):
        while (one := self.receive(timeout)).to[1] == 0 and one.id != 7:
            pass  # the server's own question to everyone
        return one

    def ask(self, type, socket_number, data=b""):
        self.send(type, 7, (0, 0, socket_number), data)
        return self.receive_unicast()


class Closed(Exception):
    pass


class Connection:
    """Sends one Pup at a time, and fails the test if the server oversteps its allocation."""

    def __init__(self, wire, socket_number, id=None, allocation=(532, 6)):
        self.wire, self.allocation = wire, allocation
        self.id = random.getrandbits(32) if id is None else id
        self.sent = self.acked = self.expected = self.granted_from = self.id
        self.room, self.input, self.interrupts, self.ending = 0, deque(), 0, None
        self.listening = True
        wire.send(RFC, self.id, (1, 1, socket_number), port_bytes(wire.port))
        answer = wire.receive()
        if answer.type == ABORT:
            raise Closed(answer.data[2:].decode())
        assert answer[:4] == (RFC, self.id, wire.port, (1, 1, socket_number)), answer
        self.remote = struct.unpack(">BBI", answer.data)

    def send(self, type, id, data=b""):
        self.wire.send(type, id, self.remote, data)

    def acknowledge(self):
        size, pups = self.allocation
        self.granted_from = self.expected
        self.send(ACK, self.expected, struct.pack(">3H", size, pups, size * pups))

    def _take_data(self, pup):
        if pup.id == self.expected and pup.data:
            size, pups = self.allocation
            self.expected = (self.expected + len(pup.data)) & MASK
            assert len(pup.data) <= size
            assert (self.expected - self.granted_from) & MASK <= size * pups
            self.input.append(pup.data[0] if pup.type in (MARK, AMARK) else pup.data)
        if pup.type in (ADATA, AMARK) and self.listening:
            self.acknowledge()

    def step(self, timeout=PATIENCE):
        if self.ending:
            raise Closed(self.ending)
        pup = self.wire.receive_unicast(timeout)
        assert pup.source == self.remote and pup.to == self.wire.port, pup
        if pup.type in (DATA, ADATA, MARK, AMARK):
            self._take_data(pup)
        elif pup.type == ACK:
            self.acked, self.room = pup.id, struct.unpack(">3H", pup.data)[1]
        elif pup.type == INTERRUPT:
            self.interrupts = (pup.id + 1 - self.id) & MASK
            self.send(INTERRUPT_REPLY, pup.id)
        elif pup.type == END:
            self.send(END_REPLY, self.id)
            self.ending = "End"
        elif pup.type in (ABORT, END_REPLY):
            self.ending = pup.data[2:].decode() or "EndReply"
        return pup

    def _write_pup(self, type, data):
        end, deadline = (self.sent + len(data)) & MASK, time.monotonic() + PATIENCE
        self.send(type, self.sent, data)
        while self.acked != end:
            assert time.monotonic() < deadline, "the server takes no more"
            try:
                self.step(0.3)
            except TimeoutError:
                self.send(type, self.sent, data)
        self.sent = end

    def write(self, *items):
        """Each item is a mark's number, or bytes."""
        for item in items:
            if isinstance(item, int):
                self._write_pup(AMARK, bytes([item]))
            else:
                for at in range(0, len(item), 532):
                    self._write_pup(ADATA, item[at:at + 532])

    def read(self):
        while not self.input:
            self.step()
        return self.input.popleft()

    def wait_until_closed(self):
        while not self.ending:
            self.step()
        return self.ending

    def close(self):
        self.send(END, self.id)
        assert self.wait_until_closed() in ("EndReply", "End")
        self.send(END_REPLY, self.id)

    def abort(self):
        self.send(ABORT, self.id, b"\0\0Goodbye")


class WireTest(ServerTest):
    def setUp(self):
        super().setUp()
        self.wire = Wire(self.server.port)
        self.addCleanup(self.wire.close)

    def restart(self):
        self.wire.server = ("127.0.0.1", self.server.restart().port)

    def assert_silence(self):
        """The server answers in order, so an echo that comes first shows that nothing else will."""
        self.assertEqual(self.wire.ask(ECHO_ME, 5, b"fence").data, b"fence")
