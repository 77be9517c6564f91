"""A file system the size of the PARC archive, beside a small one and the bare disk."""

import os
import random
import statistics
import subprocess
import time

import pup
import restarts
from harness import BIN, environment, noise
from measure import helper, medians, row, timed
from transfers import make_small_files

FEW = 2000
PER_DIRECTORY = 100  # as fill_archive names them


def fill(bench, name, count, *options):
    """The server is left stopped."""
    server = bench.start_server(name)
    server.stop()
    helper("fill_archive", server.data, "Ada", count, *options)
    server.count = count
    return server


def filled(bench, name, count):
    server = fill(bench, name, count)
    server.start().ls("Dir0>*")
    return server


def lookups(server, more):
    """Seconds for each LookupFile, for as long as `more` says."""
    wire, rng, times = pup.Wire(server.port), random.Random(), []
    while more(len(times)):
        directory, file = divmod(rng.randrange(server.count), PER_DIRECTORY)
        frame = pup.encode(pup.Pup(0o200, 1, (1, 1, 0o61), wire.port,
                                   f"<Ada>Dir{directory}>File{file}.mesa".encode()))
        start = time.perf_counter()
        wire.send_frame(frame)
        answer = wire.receive_frame()
        times.append(time.perf_counter() - start)
        assert pup.decode(answer).type == 0o201
    wire.close()
    return times


def among_many(bench, large, small):
    files = make_small_files(bench, 500)

    def directories(server):
        return [f"Dir{random.randrange(server.count // PER_DIRECTORY)}>" for _ in range(20)]

    def look_up(server):
        return statistics.median(lookups(server, lambda done: done < 3000))

    def store(server):
        return timed(lambda: server.ifs("put", *files, directories(server)[0] + "new>")) / 500

    def listing(server):
        return timed(lambda: server.ls(*(name + "File*" for name in directories(server)))) / 20
    for work, measure in (("lookup", look_up), ("store", store), ("list 100", listing)):
        many, few = medians(lambda: measure(large), lambda: measure(small))
        yield row(f"{work}, among {large.count:,}", many * 1e3, "ms", few * 1e3, f"among {FEW:,}")


def uncached(server, folder="packs"):
    """Its packs, once they have been dropped from the host's memory."""
    os.sync()
    packs = sorted((server.data / folder).iterdir())
    for path in packs:
        with open(path) as pack:
            os.posix_fadvise(pack.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    return packs


def read_once(packs):
    buffer = bytearray(1 << 20)
    for path in packs:
        with open(path, "rb", buffering=0) as pack:
            while pack.readinto(buffer):
                pass


def copy(packs, folder):
    subprocess.run(["cp", "--reflink=never", *packs, folder], check=True)
    subprocess.run(["sync", *folder.iterdir()], check=True)


def start(server, *command, program="ifsadm"):
    """With no limit on how long it may take."""
    arguments = ("--data", server.data) if program == "ifsadm" else ()
    return subprocess.Popen([BIN / program, *arguments, *command], stdout=subprocess.DEVNULL,
                            env=environment(**server.client_env()))


def finish(process):
    assert process.wait() == 0, process.args


def forget_backups(server):
    for pack in (server.data / "backup").iterdir():
        pack.unlink()


def whole_passes(bench, server):
    def cold(work):
        def measure():
            packs = uncached(server)
            return timed(lambda: work(packs))
        return measure

    reading, scavenging = medians(
        cold(read_once), cold(lambda _: finish(start(server, "scavenge"))), rounds=3)
    yield row("scavenge", scavenging, "s", reading, "reading the packs")


def under_load(bench, server):
    def slowest(more):
        def paced(done):
            time.sleep(0.001)
            return more(done)
        return statistics.quantiles(lookups(server, paced), n=100, method="inclusive")[-1] * 1e3
    quiet = slowest(lambda done: done < 2000)
    source = bench.file("bulk", noise(64_000_000))
    forget_backups(server)
    for work, command, program in (("a bulk store", ("put", *[source] * 8, "/Ada/"), "ifs"),
                                   ("a backup", ("backup", "run"), "ifsadm"),
                                   ("a full listing", ("ls", "*"), "ifs")):
        process = start(server, *command, program=program)
        busy = slowest(lambda done: done < 2 or process.poll() is None)
        finish(process)
        yield row(f"lookup, 99th percentile, in {work}", busy, "ms", quiet, "idle")


def archive(bench):
    large = fill(bench, "large", bench.arguments.files, "--crash")
    yield from restarts.first_start(large)
    large.ls("Dir0>*")
    small = filled(bench, "few", FEW)
    yield from among_many(bench, large, small)
    small.stop()
    yield from restarts.idle_memory(large)
    yield from restarts.starts(large)
    yield from whole_passes(bench, large)
    yield from under_load(bench, large)
