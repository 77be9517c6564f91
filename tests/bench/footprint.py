"""Memory, and what the server does when there is nothing to do."""

import os
import re
import resource
import time
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

from ftp import Ftp
from measure import row

CONNECTIONS = 4000
QUIET_SECONDS = 15


def processes(server):
    return server.process.pid, server.child()


def total(server, key):
    """Over every thread of both processes; or for a size, which threads share, over the two."""
    return sum(int(re.search(rf"^{key}:\s+(\d+)", (task / "status").read_text(), re.M)[1])
               for pid in processes(server) for task in Path(f"/proc/{pid}/task").iterdir()
               if not key.startswith("Vm") or task.name == str(pid))


def megabytes(server, key="VmRSS"):
    return total(server, key) * 1024 / 1e6


def idle(server, work):
    time.sleep(3)  # for the checkpoint that follows a change
    before = total(server, "voluntary_ctxt_switches")
    time.sleep(QUIET_SECONDS)
    wakings = total(server, "voluntary_ctxt_switches") - before
    yield row(f"memory, {work}", megabytes(server), "MB", 15, "the target")
    yield row(f"wakings, {work}", wakings, "times", QUIET_SECONDS, "one a second")


def footprint(bench):
    server = bench.start_server()
    yield from idle(server, "idle")

    def peak_after(size):
        server.restart().put("warm", b"")
        for pid in processes(server):
            Path(f"/proc/{pid}/clear_refs").write_text("5")
        server.put("sized", bytes(size))
        server.ifs("get", "sized", os.devnull)
        return megabytes(server, "VmHWM")
    small, large = peak_after(1_000_000), peak_after(100_000_000)
    yield row("memory, moving 100 MB", large, "MB", small, "moving 1 MB")

    resource.setrlimit(resource.RLIMIT_NOFILE, [resource.getrlimit(resource.RLIMIT_NOFILE)[1]] * 2)
    server.put("page", bytes(20_000))
    with ExitStack() as stack:
        for _ in range(CONNECTIONS):
            Ftp(SimpleNamespace(addCleanup=stack.callback), server).retrieve("page")
        assert len(server.status()["connections"]) == CONNECTIONS
        yield row(f"memory, {CONNECTIONS:,} connections", megabytes(server), "MB", 120,
                  "the target")
