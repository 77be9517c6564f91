"""Enough of an Alto to run a boot loader: the Nova's instructions, and the Ethernet interface."""

import struct

MASK = 0xFFFF


class Alto:
    def __init__(self, wire, memory):
        self.wire, self.memory, self.ac, self.carry = wire, memory, [0] * 4, 0
        self.is_listening = False

    def hear(self, frame, at, room):
        words = struct.unpack(f">{len(frame) // 2 - 1}H", frame[2:])
        self.memory[at:at + min(room, len(words))] = words[:room]
        self.memory[0o600] = 0o377 if len(words) <= room else 0o1377

    def _start_io(self):
        order, memory = self.ac[0] & 3, self.memory
        if order:
            self.is_listening = order == 2
        if order == 1:
            words = memory[memory[0o607]:memory[0o607] + memory[0o606]]
            self.wire.send_frame(struct.pack(f">{len(words) + 1}H", len(words), *words))
            memory[0o600] = 0o777
        self.ac[0] = 0o77400 | self.wire.port[1]

    def _poll(self):
        while (frame := self.wire.receive_frame())[2] not in (0, self.memory[0o610]):
            pass
        self.is_listening = False
        self.hear(frame, self.memory[0o605], self.memory[0o604])

    def _special(self, word):
        ac, count = self.ac, -self.ac[3] & MASK
        if word == 0o61004:
            self._start_io()
        elif word in (0o61005, 0o61006):
            for i in range(count):
                self.memory[(ac[1] - count + 1 + i) & MASK] = (
                    ac[0] if word == 0o61006 else self.memory[(ac[0] + 1 + i) & MASK])
            ac[0], ac[3] = ac[0] if word == 0o61006 else (ac[0] + count) & MASK, 0
        else:
            assert word == 0o61000, oct(word)

    def _arithmetic(self, word):
        """Returns whether to skip."""
        a, b = self.ac[word >> 13 & 3], self.ac[word >> 11 & 3]
        value = (a ^ MASK, (a ^ MASK) + 1, a, a + 1, (a ^ MASK) + b, (a ^ MASK) + b + 1, a + b,
                 a & b)[word >> 8 & 7]
        carry = (self.carry, 0, 1, 1 - self.carry)[word >> 4 & 3] ^ value >> 16
        value &= MASK
        value, carry = ((value, carry), (value << 1 & MASK | carry, value >> 15),
                        (value >> 1 | carry << 15, value & 1),
                        (value >> 8 | value << 8 & MASK, carry))[word >> 6 & 3]
        if not word & 8:
            self.ac[word >> 11 & 3], self.carry = value, carry
        return (False, True, not carry, carry, not value, value, not (carry and value),
                carry and value)[word & 7]

    def run(self, pc):
        """Until it jumps through address 0; returns where to."""
        memory, ac = self.memory, self.ac
        for _ in range(1000000):
            word, here, pc = memory[pc], pc, pc + 1
            if word == 0o2000:
                return memory[0]
            if word >> 15:
                pc += bool(self._arithmetic(word))
                continue
            if word >> 13 == 3:
                self._special(word)
                continue
            mode, offset = word >> 8 & 3, word & 255
            at = ((here, ac[2], ac[3])[mode - 1] + (offset ^ 128) - 128) & MASK if mode else offset
            at = memory[at] if word & 0o2000 else at
            kind, which = word >> 13, word >> 11 & 3
            if kind == 1:
                if at == 0o600 and self.is_listening:
                    self._poll()
                ac[which] = memory[at]
            elif kind == 2:
                memory[at] = ac[which]
            elif which < 2:
                ac[3], pc = pc if which else ac[3], at
            else:
                memory[at] = (memory[at] + (1 if which == 2 else -1)) & MASK
                pc += memory[at] == 0
        raise AssertionError(f"the loader is stuck near {pc:o}")
