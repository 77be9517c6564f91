"""How soon a large file system is back after a stop or a crash, and its memory when idle."""

import os
import re
import signal
from pathlib import Path

from footprint import idle, processes
from measure import medians, row, timed


def drop_from_cache(server):
    os.sync()
    for path in (server.data / "catalog.db", *(server.data / "packs").iterdir()):
        with open(path) as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def first_start(server):
    """Of one that crashed as the last of its files was stored."""
    yield row("a start after a crash that ended the filling", timed(server.start), "s", 1,
              "the target")


def starts(server):
    def change():
        server.put("change", b"so that a crash leaves the catalog behind the packs")

    def after(how, mishap=lambda server: None):
        def measure():
            change()
            server.stop(how)
            mishap(server)
            return timed(server.start)
        return measure

    def after_tridentd_dies():
        change()
        times = server.log.count("back in service")
        os.kill(server.child(), signal.SIGKILL)
        return timed(lambda: server.wait_for_log("back in service", times + 1))
    clean, crash, cold, controller = medians(
        after(signal.SIGTERM), after(signal.SIGKILL), after(signal.SIGKILL, drop_from_cache),
        after_tridentd_dies, rounds=3)
    yield row("a clean start", clean, "s", 1, "the target")
    yield row("a start after a crash", crash, "s", 1, "the target")
    yield row("the same, with nothing cached", cold, "s", 2, "the target")
    yield row("back in service after tridentd dies", controller, "s", 1, "the target")
    rebuilt = after(signal.SIGTERM, lambda server: (server.data / "catalog.db").unlink())()
    yield row("a start with no catalog", rebuilt, "s", crash, "after a crash")


def idle_memory(server):
    memory, wakings = idle(server, f"idle with {server.count:,} files")
    resident = memory["ours"]
    yield row(memory["work"], resident, "MB", 12, "the target")
    yield row("of that, mapped from programs and libraries",
              sum(size(pid, "status", "RssFile") for pid in processes(server)), "MB", resident,
              "all")
    yield row("the same memory, with shared pages divided",
              sum(size(pid, "smaps_rollup", "Pss") for pid in processes(server)), "MB", resident,
              "all")
    yield wakings


def size(pid, file, key):
    text = Path(f"/proc/{pid}/{file}").read_text()
    return int(re.search(rf"^{key}:\s+(\d+)", text, re.M)[1]) * 1024 / 1e6
