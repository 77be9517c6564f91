"""A Grapevine registration server, written from the protocol's description."""

import struct
import threading

import pup


def key(password):
    out = bytearray(8)
    for index, character in enumerate(password.lower().encode()):
        out[index % 8] ^= character << 1 & 0xFF
    return bytes(out)


def string(text):
    return struct.pack(">HH", len(text), 64) + text.encode() + b"?" * (len(text) % 2)


def take_string(data):
    length, = struct.unpack_from(">H", data)
    return data[4:4 + length].decode().lower(), data[4 + length + length % 2:]


class Registry:
    """Its names are in lower case. It leaves enquiries about a name in `slow` unanswered."""

    def __init__(self, server, host, holds, passwords=(), groups=(), addresses=()):
        self.wire, self.holds = pup.Wire(server.port, host), holds
        self.passwords, self.groups, self.addresses = dict(passwords), dict(groups), dict(addresses)
        self.asked, self.slow, self.is_up, self.is_closed, self.streams = [], set(), True, False, {}
        self.wire.ask(pup.ECHO_ME, 5)
        self.thread = threading.Thread(target=self._run, daemon=True)
        self.thread.start()

    def close(self):
        self.is_closed = True
        self.thread.join()
        self.wire.close()

    def _is_in(self, name, group):
        return (group.startswith("*.") and name.endswith(group[1:])) or any(
            name == member or self._is_in(name, member) for member in self.groups.get(group, ()))

    def _enquire(self, request):
        operation, (name, rest) = struct.unpack_from(">H", request)[0], take_string(request[2:])
        self.asked.append((operation, name))
        if name in self.slow:
            return b""
        if name.rpartition(".")[2] not in (self.holds, "gv"):
            return b"\x08\2"
        if operation == 9 and name in self.passwords:
            return b"\0\1" if rest == key(self.passwords[name]) else b"\7\1"
        if operation == 7 and name in self.addresses:
            return b"\0\1" + string(self.addresses[name])
        if operation == 2 and name in self.groups and rest == bytes(6):
            names = b"".join(map(string, self.groups[name]))
            return bytes(8) + struct.pack(">H", len(names) // 2) + names
        if operation == 46 and (name in self.groups or name.startswith("*.")):
            member, how = take_string(rest)
            return b"\0\0" + bytes([self._is_in(member, name)]) if how == b"\0\0\1" else b"\5\0"
        return b"\6\2"

    def _hear(self, one):
        def reply(type, id, data=b""):
            self.wire.send_frame(pup.encode(pup.Pup(type, id, one.source, one.to, data)))
        stream = self.streams.get(one.source)
        if one.type == pup.ECHO_ME and one.to[2] == 0o52:
            reply(pup.ECHO, one.id)
        elif one.type == pup.RFC and one.to[2] == 0o50:
            self.streams.setdefault(one.source, {"in": one.id, "out": one.id})
            reply(pup.RFC, one.id, pup.port_bytes((*one.to[:2], 5555)))
        elif one.type in (pup.DATA, pup.ADATA) and stream:
            is_new = one.data and one.id == stream["in"]
            stream["in"] = (stream["in"] + len(one.data) * bool(is_new)) & pup.MASK
            reply(pup.ACK, stream["in"], struct.pack(">3H", 532, 4, 2128))
            if is_new and (answer := self._enquire(one.data)):
                reply(pup.ADATA, stream["out"], answer)
                stream["out"] = (stream["out"] + len(answer)) & pup.MASK
        elif one.type == pup.END:
            reply(pup.END_REPLY, one.id)

    def _run(self):
        while not self.is_closed:
            try:
                one = self.wire.receive(0.05)
            except TimeoutError:
                continue
            if self.is_up:
                self._hear(one)
