"""Sequin and Leaf as Medley speaks them: it pairs answers with requests by order alone, never sends
an Ack, and recovers by Nop and Restart."""

import struct
import time
from collections import deque

from harness import PASSWORD, PATIENCE

SEQUIN = 0o260
DATA, ACK, NOP, RESTART, CHECK, OPEN_CONNECTION, BREAK = range(7)
DESTROY, DALLYING, QUIT, BROKEN = range(9, 13)
ERROR, OPEN, CLOSE, DELETE, CLOSE_TRANSACTION, _, READ, WRITE, RESET, _, _, PARAMS = range(12)
READING, WRITING, SHARED = 0o103000, 0o063000, 0o143420
OLD, OLD_OR_NEW, NEW, OLDEST = 0o400, 0o4400, 0o4600, 0o200
ANYWHERE, NO_HOLES, DONT_EXTEND, CHECK_EXTEND = (mode << 30 for mode in range(4))
EOF, LEADER = 1 << 29, 0x07FFF800


def op(code, *fields):
    """Numbers are words, and text is a string; the last string's pad is left out."""
    body, padding = b"", b""
    for field in fields:
        body += padding + (struct.pack(">H", field) if isinstance(field, int) else field
                           if isinstance(field, bytes) else struct.pack(">H", len(field))
                           + field.encode())
        padding = b"?" * (len(body) % 2)
    return struct.pack(">H", code << 11 | len(body) + 2) + body


def read(handle, address, count=512):
    return op(READ, handle, struct.pack(">I", address), count)


def write(handle, address, data):
    return op(WRITE, handle, struct.pack(">I", address), len(data), data)


class Refused(Exception):
    pass


class Leaf:
    def __init__(self, wire, user="Ada", allocation=10):
        self.wire, self.user, self.allocation = wire, user, allocation
        self.sent = self.received = self.acknowledged = 0
        self.unacknowledged, self.room = deque(), 1

    def send(self, control, number=None, data=b""):
        number = self.sent if number is None else number
        header = bytes([self.allocation, self.received % 256, control, number % 256])
        self.wire.send(SEQUIN, int.from_bytes(header, "big"), (1, 1, 0o43), data)

    def hear(self, timeout=PATIENCE):
        one = self.wire.receive(timeout)
        assert one.type == SEQUIN and one.source == (1, 1, 0o43), one
        return *one.id.to_bytes(4, "big"), one.data

    def post(self, request):
        self.unacknowledged.append(request)
        self.send(DATA if self.sent else OPEN_CONNECTION, data=request)
        self.sent += 1

    def resend(self):
        for number, request in enumerate(self.unacknowledged, self.acknowledged):
            self.send(DATA if number else OPEN_CONNECTION, number, request)

    def next_answer(self):
        deadline = time.monotonic() + PATIENCE
        while True:
            assert time.monotonic() < deadline, "no answer"
            try:
                allocation, receive, control, number, data = self.hear(0.05)
            except TimeoutError:
                self.resend() if len(self.unacknowledged) == 1 else self.send(NOP)
                continue
            if control == BROKEN:
                raise Refused("Broken")
            ahead, taken = (number - self.received) % 256, (receive - self.acknowledged) % 256
            if 0 < ahead <= 64 and control != RESTART:
                self.send(RESTART)
            elif ahead <= 64 and taken <= 64:
                self.room, self.acknowledged = min(allocation, 10), self.acknowledged + taken
                for _ in range(taken):
                    self.unacknowledged.popleft()
                if control == RESTART:
                    self.resend()
                elif control == DATA:
                    self.received += 1
                    return data

    def pipeline(self, requests):
        """The body of each one's answer."""
        first, answers = self.sent, []
        while len(answers) < len(requests):
            while self.sent - first < min(len(requests), len(answers) + self.room):
                self.post(requests[self.sent - first])
            data, request = self.next_answer(), requests[len(answers)]
            word, = struct.unpack_from(">H", data)
            assert self.acknowledged > first + len(answers), "it must acknowledge its request"
            assert word & 0x400 and word & 0x3FF == len(data), data
            if word >> 11 == ERROR:
                code, failed, _, length = struct.unpack_from(">4H", data, 2)
                assert data[4:6] == request[:2] and 0 < length <= len(data) - 10, data
                raise Refused(code)
            assert word >> 11 == request[0] >> 3
            answers.append(data[2:])
        return answers

    def call(self, request):
        return self.pipeline([request])[0]

    def start(self, lock_timeout=720):
        self.call(op(RESET, 0, self.user, PASSWORD))
        self.call(op(PARAMS, 0, lock_timeout, 720))
        return self

    def open(self, name, mode=READING | OLD, password=PASSWORD, connect=("", "")):
        handle, self.size, _ = struct.unpack(
            ">HIH", self.call(op(OPEN, 0, mode, self.user, password, *connect, name)))
        return handle

    def read(self, handle, address, count=512):
        return self.call(read(handle, address, count))[8:]

    def read_all(self, handle, size):
        return b"".join(answer[8:] for answer in self.pipeline(
            [read(handle, DONT_EXTEND | at) for at in range(0, size, 512)]))

    def write(self, handle, address, data):
        return struct.unpack(">HIH", self.call(write(handle, address, data)))[2]

    def close(self, handle):
        assert self.call(op(CLOSE, handle)) == struct.pack(">H", handle)
