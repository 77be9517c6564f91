"""Measures the server beside what the machine can do without it, and prints medians and ratios."""

import argparse
import json
import os
import random
import re
import statistics
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import BIN, Server, noise
from relay import Relay

BULK = 64_000_000
SMALL = 4096
SMALL_FILES = 1280
ROUNDS = 5


def timed(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def median_seconds(work):
    return statistics.median(timed(work) for _ in range(ROUNDS))


def write_durably(path, contents, times=1):
    with open(path, "wb", buffering=0) as file:
        for _ in range(times):
            file.write(contents)
            os.fdatasync(file.fileno())


def row(work, ours, unit, baseline, against):
    return {"work": work, "ours": ours, "unit": unit, "baseline": baseline, "against": against,
            "ratio": ours / baseline}


def bulk(server, folder):
    contents, source = noise(BULK), folder / "bulk"
    write_durably(source, contents)
    disk = median_seconds(lambda: write_durably(folder / "plain", contents))
    network = statistics.median(
        float(subprocess.check_output([BIN.parent / "tests/udp_baseline", str(BULK)]))
        for _ in range(ROUNDS))
    put = median_seconds(lambda: server.ifs("put", source, "bulk"))
    get = median_seconds(lambda: server.ifs("get", "bulk", os.devnull))
    megabytes = BULK / 1e6
    yield row("get, 64 MB", megabytes / get, "MB/s", megabytes / network, "bare UDP")
    yield row("put, 64 MB, durable", megabytes / put, "MB/s", megabytes / max(disk, network),
              "write and fdatasync" if disk > network else "bare UDP")


def small_files(server, folder):
    files = [folder / f"small{n}" for n in range(SMALL_FILES)]
    for path in files:
        path.write_bytes(noise(SMALL))

    def store_with(connections):
        with ThreadPoolExecutor(connections) as pool:
            list(pool.map(lambda n: server.ifs("put", *files[n::connections], "small/"),
                          range(connections)))
    plain = SMALL_FILES / median_seconds(
        lambda: write_durably(folder / "plain", noise(SMALL), SMALL_FILES))
    one, many = (SMALL_FILES / median_seconds(lambda: store_with(n)) for n in (1, 32))
    yield row("put, 4 KB, one connection", one, "files/s", plain, "write and fdatasync")
    yield row("put, 4 KB, 32 connections", many, "files/s", one, "one connection")


def loss(server, folder):
    contents, rng = noise(100_000), random.Random(1)
    with Relay(server.port, lambda n: rng.random() >= 0.05) as relay:
        via = {"IFS_SERVER": relay.address}
        put = median_seconds(lambda: server.put("lossy", contents, env=via))
        get = median_seconds(lambda: server.get("lossy", env=via))
    yield row("put, 100 KB, 5% loss each way", put, "s", 1, "one second")
    yield row("get, 100 KB, 5% loss each way", get, "s", 1, "one second")


def memory(server, folder):
    """Peak resident size of both processes, counted from after the first login."""
    def peak_after(size):
        server.restart().put("warm", b"")
        pids = (server.process.pid, server.child())
        for pid in pids:
            Path(f"/proc/{pid}/clear_refs").write_text("5")
        server.put("sized", bytes(size))
        server.ifs("get", "sized", os.devnull)
        return sum(int(re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[1])
                   for pid in pids) / 1000
    small, large = peak_after(1_000_000), peak_after(100_000_000)
    yield row("memory, moving 100 MB", large, "MB", small, "moving 1 MB")


def figure(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--json", action="store_true")
    arguments = parser.parse_args()
    rows = []
    with tempfile.TemporaryDirectory(dir=BIN.parent) as name:  # /tmp may not be a real disk
        server = Server(Path(name) / "data").start()
        try:
            server.add_user("Ada", "--disk-limit", 1000000)
            for measure in (bulk, small_files, loss, memory):
                for one in measure(server, Path(name)):
                    rows.append(one)
                    if not arguments.json:
                        print(f"{one['work']:30} {figure(one['ours']):>7} {one['unit']:8}"
                              f"{one['ratio']:5.2f} x {one['against']} ({figure(one['baseline'])})",
                              flush=True)
        finally:
            server.stop()
    if arguments.json:
        print(json.dumps(rows, indent=1))


if __name__ == "__main__":
    main()
