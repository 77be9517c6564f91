"""A program on a pseudo-terminal."""

import os
import pty
import select
import termios

from harness import PATIENCE, environment, wait_for


class Terminal:
    def __init__(self, *command, env=None, rows=24):
        variables = environment(**(env or {}))
        self.pid, self.fd = pty.fork()
        if self.pid == 0:
            termios.tcsetwinsize(0, (rows, 80))
            os.execvpe(str(command[0]), list(map(str, command)), variables)
        self.screen, self.seen = "", 0

    def _read(self):
        assert select.select([self.fd], [], [], PATIENCE)[0], f"stuck at {self.screen!r}"
        try:
            more = os.read(self.fd, 4096)
        except OSError:
            more = b""
        self.screen += more.decode("latin-1")
        return more

    def answer(self, prompt, keys):
        while (at := self.screen.find(prompt, self.seen)) < 0:
            assert self._read(), f"no {prompt!r} in {self.screen!r}"
        self.seen = at + len(prompt)
        os.write(self.fd, keys.encode())

    def wait_until_raw(self):
        wait_for(lambda: not termios.tcgetattr(self.fd)[3] & termios.ICANON, "character mode")

    def finish(self):
        while self._read():
            pass
        os.close(self.fd)
        return os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
