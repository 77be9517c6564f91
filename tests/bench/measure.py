"""What the benchmark's groups share."""

import os
import statistics
import subprocess
import time

from harness import BIN, Server

ROUNDS = 5


class Bench:
    """A folder, and the servers started in it."""

    def __init__(self, folder, arguments):
        self.folder, self.arguments, self.servers = folder, arguments, []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for server in self.servers:
            server.stop()

    def start_server(self, name="data"):
        server = Server(self.folder / name).start()
        self.servers.append(server)
        server.add_user("Ada", "--disk-limit", 100_000_000)
        server.ls()  # so that checking her password is not timed
        return server

    def file(self, name, contents):
        write_durably(self.folder / name, contents)
        return self.folder / name


def helper(name, *arguments):
    """Runs one of the benchmark's own programs, and returns the numbers that it prints."""
    return [float(word) for word in subprocess.check_output(
        [BIN.parent / "tests" / name, *map(str, arguments)]).split()]


def timed(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def medians(*measures, rounds=ROUNDS):
    """They take turns, so that a busy moment falls on all alike."""
    samples = [[measure() for measure in measures] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*samples)]


def timing(work, *arguments, **options):
    return lambda: timed(lambda: work(*arguments, **options))


def write_durably(path, contents, times=1):
    path.unlink(missing_ok=True)
    with open(path, "wb", buffering=0) as file:
        for _ in range(times):
            file.write(contents)
            os.fdatasync(file.fileno())


def row(work, ours, unit, baseline, against):
    return {"work": work, "ours": ours, "unit": unit, "baseline": baseline, "against": against,
            "ratio": ours / baseline}


def figure(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
