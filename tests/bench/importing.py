"""Whole folders on their way in and out: import, export, put -r and get -r."""

import os
import random
import re
import select
import shutil
import subprocess
import time
from pathlib import Path

from footprint import megabytes, processes
from harness import BIN, environment, noise
from measure import medians, row, timed, timing, write_durably

SMALL, SMALL_FILES = 4096, 3200
LARGEST = 1_000_000


def make_tree(folder, sizes, per_folder=100):
    rng, contents = random.Random(2), memoryview(noise(2 * LARGEST))
    for number, size in enumerate(sizes):
        path = folder / f"Dir{number // per_folder}" / f"File{number % per_folder}.mesa"
        path.parent.mkdir(parents=True, exist_ok=True)
        start = rng.randrange(LARGEST)
        path.write_bytes(contents[start:start + size])
    os.sync()
    return folder


def archive_sizes(count):
    """As fill_archive has them: 20 KB on average, most of them small and a few large."""
    rng = random.Random(1)
    return [rng.randrange(most) for most in
            rng.choices((LARGEST, 116_000, 10_000), (1, 19, 80), k=count)]


def small_trees(bench):
    server = bench.start_server()
    source, names = make_tree(bench.folder / "tree", [SMALL] * SMALL_FILES), iter(range(100))

    def fetch(*options):
        return lambda: timed(lambda: server.ifs("get", "-r", *options, "put0/",
                                                bench.folder / f"got{next(names)}"))
    plain, put, get, get_alone = (SMALL_FILES / seconds for seconds in medians(
        timing(write_durably, bench.folder / "plain", noise(SMALL), SMALL_FILES),
        timing(lambda: server.ifs("put", "-r", source, f"put{next(names)}")),
        fetch(), fetch("--parallel", 1)))
    yield row("put -r, 4 KB files", put, "files/s", plain, "write and fdatasync")
    yield row("get -r, 4 KB files", get, "files/s", get_alone, "one connection")


def read_tree(folder):
    """It also leaves them cached, which is how each measurement finds them."""
    subprocess.run(["find", folder, "-type", "f", "-exec", "cat", "{}", "+"],
                   stdout=subprocess.DEVNULL, check=True)


def run_import(server, source, expected):
    """Returns its seconds and ifsadm's peak megabytes."""
    start = time.perf_counter()
    with subprocess.Popen([BIN / "ifsadm", "--data", server.data, "import", source, "--into",
                           "Ada"], stdout=subprocess.PIPE, text=True, env=environment()) as ifsadm:
        peak = 0  # the kernel's own figure at exit would count the Python that it came from
        while not select.select([ifsadm.stdout], [], [], 0.05)[0]:
            found = re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{ifsadm.pid}/status").read_text())
            peak = int(found[1]) if found else peak
        summary = ifsadm.stdout.read()
    assert ifsadm.returncode == 0 and summary.startswith(f"Imported {expected} files"), summary
    return time.perf_counter() - start, peak * 1024 / 1e6


def one_round(bench, source, count):
    def cached(work):
        read_tree(source)
        os.sync()
        return work()

    def copy():
        subprocess.run(["cp", "-r", "--reflink=never", source, bench.folder / "copy"], check=True)
        subprocess.run(["sync", "--file-system", bench.folder / "copy"], check=True)
    copying, reading = cached(timing(copy)), cached(timing(read_tree, source))
    shutil.rmtree(bench.folder / "copy")
    server = bench.start_server()
    for pid in processes(server):
        Path(f"/proc/{pid}/clear_refs").write_text("5")
    first, ifsadm = cached(lambda: run_import(server, source, count))
    again, _ = cached(lambda: run_import(server, source, 0))
    peak = megabytes(server, "VmHWM")
    server.stop()
    shutil.rmtree(server.data)
    return copying, reading, first, again, peak, ifsadm


def importing(bench):
    count = bench.arguments.files
    source = make_tree(bench.folder / "archive", archive_sizes(count))
    rounds = [one_round(bench, source, count) for _ in range(3)]
    copying, reading, first, again, peak, ifsadm = (sorted(column)[1] for column in zip(*rounds))
    yield row(f"import, {count:,} files", first, "s", copying, "cp -r and sync")
    yield row("the same again, nothing new", again, "s", first, "the first import")
    yield row("the same, against reading the source", again, "s", reading, "cat")
    yield row("the server's peak memory in an import", peak, "MB", 60, "the target")
    yield row("ifsadm's peak memory in an import", ifsadm, "MB", 60, "the server's target")
