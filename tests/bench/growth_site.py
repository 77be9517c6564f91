"""A server that holds some number of things, and the processor time that it has used."""

import ctypes
import resource
import signal
import time
from contextlib import ExitStack, contextmanager

from harness import Server
from measure import helper

SETTINGS = {"mail.mailbox-kb": 200_000, "mail.retry-seconds": 3600, "press.retry-seconds": 3600,
            "limits.login-seconds": 3600, "limits.idle-seconds": 3600, "hosts.Far": "7#7#"}


def seconds_of_process(pid):
    clock = ctypes.c_int()
    assert ctypes.CDLL(None).clock_getcpuclockid(pid, ctypes.byref(clock)) == 0
    return time.clock_gettime(clock.value)


def seconds_of_children():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


class Site(ExitStack):
    def __init__(self, folder, count):
        super().__init__()
        folder.mkdir()
        self.folder, self.count, self.turn = folder, count, 0
        self.counts_clients, self.seconds_of_ended = False, 0
        self.connections = []
        self.server = Server(folder / "data", SETTINGS).start()
        self.callback(self.server.stop)
        self.server.add_user("Ada", "--disk-limit", 100_000_000)
        self.server.add_user("Bob")
        self.log_in()

    def addCleanup(self, function):
        """So that the tests' clients can take this for their test."""
        self.callback(function)

    def log_in(self):
        """A password is slow to check only the first time after a start."""
        for user in "Ada", "Bob", "System":
            self.server.chat("", user=user)

    def fill(self, kind, name, count=None):
        self.server.stop()
        helper("fill_things", self.server.data, kind, name, count or self.count)
        self.server.start()
        self.log_in()

    def expand(self, text):
        """{item} is near the middle, and changes at each turn. {name} is that in five digits."""
        item = self.count // 2 + self.turn
        return text.format(count=self.count, tenth=self.count // 10, item=item, name=f"{item:05}",
                           turn=self.turn)

    def seconds_of_server(self):
        return sum(map(seconds_of_process, (self.server.process.pid, self.server.child())))

    def seconds_used(self):
        return self.seconds_of_ended + self.seconds_of_server()

    @contextmanager
    def our_client(self):
        """Starting a client takes longer than most work on one thing, so it is left out of that."""
        before = seconds_of_children()
        yield
        if self.counts_clients:
            self.seconds_of_ended += seconds_of_children() - before

    def restart(self, how):
        so_far, before = self.seconds_of_server(), seconds_of_children()
        self.server.stop(how)
        # A killed ifsd does not wait for its tridentd, whose time is then reported to nobody.
        self.seconds_of_ended += so_far if how == signal.SIGKILL else seconds_of_children() - before
        self.server.start()
