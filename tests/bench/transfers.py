"""Moving files, beside the bare network, the bare disk, and another server."""

import os
import random
import subprocess
import sys
import time

import leaf
import pup
from harness import BIN, environment, noise, run
from measure import helper, medians, row, timed, timing, write_durably
from relay import Relay

BULK = 64_000_000
ONE_PUP_BULK = 8_000_000
OTHER_SERVERS_BULK = 4_000_000  # the Living Computers server takes no more than 4 MiB
OTHER_SERVERS_REST = 3  # and is slow to take a connection just after another
SMALL, SMALL_FILES = 4096, 3200


def bare_udp(size, window):
    return lambda: helper("udp_baseline", size, window)[0]


def bulk(bench):
    server, contents = bench.start_server(), noise(BULK)
    source, plain = bench.file("bulk", contents), iter(range(100))
    disk, network, put, get = (BULK / 1e6 / seconds for seconds in medians(
        timing(lambda: bench.file(f"plain{next(plain)}", contents)), bare_udp(BULK, 60),
        timing(server.ifs, "put", source, "bulk"), timing(server.ifs, "get", "bulk", os.devnull)))
    yield row("get, 64 MB", get, "MB/s", network, "bare UDP")
    yield row("put, 64 MB, durable", put, "MB/s", min(disk, network),
              "write and fdatasync" if disk < network else "bare UDP")


def one_pup(bench):
    server = bench.start_server()
    source = bench.file("bulk", noise(ONE_PUP_BULK))
    network, put, get = (ONE_PUP_BULK / 1e6 / seconds for seconds in medians(
        bare_udp(ONE_PUP_BULK, 1), timing(server.ifs, "--window", 1, "put", source, "bulk"),
        timing(server.ifs, "--window", 1, "get", "bulk", os.devnull)))
    yield row("get, one Pup in flight", get, "MB/s", network, "bare UDP ping-pong")
    yield row("put, one Pup in flight", put, "MB/s", network, "bare UDP ping-pong")


def make_small_files(bench, count):
    (bench.folder / "small").mkdir()
    files = [bench.folder / "small" / f"bench{n}" for n in range(count)]
    for path in files:
        path.write_bytes(noise(SMALL))
    os.sync()
    return files


def small_files(bench):
    server, files = bench.start_server(), make_small_files(bench, SMALL_FILES)

    def store_with(connections):
        """Nobody reads the names that it prints, since that would be a fourth process to wake."""
        clients = [subprocess.Popen([BIN / "ifs", "put", *files[n::connections], "small/"],
                                    stdout=subprocess.DEVNULL,
                                    env=environment(**server.client_env()))
                   for n in range(connections)]
        assert not any([client.wait() for client in clients])

    def busy_share():
        def ticks():
            with open("/proc/stat") as stat:
                counts = list(map(int, stat.readline().split()[1:9]))
            return sum(counts), counts[3] + counts[4]
        before = ticks()
        store_with(32)
        total, idle = (now - then for now, then in zip(ticks(), before))
        return 100 * (1 - idle / total)

    plain, one, many, busy = medians(
        timing(write_durably, bench.folder / "plain", noise(SMALL), SMALL_FILES),
        timing(store_with, 1), timing(store_with, 32), busy_share)
    plain, one, many = (SMALL_FILES / seconds for seconds in (plain, one, many))
    yield row("put, 4 KB, one connection", one, "files/s", plain, "write and fdatasync")
    yield row("put, 4 KB, 32 connections", many, "files/s", plain, "write and fdatasync")
    yield row("processor use with 32 connections", busy, "%", 100, "all processors")


def leaf_saves(bench):
    server, rng, block = bench.start_server(), random.Random(1), noise(SMALL)
    client = leaf.Leaf(pup.Wire(server.port, 0o43)).start()

    def saves_in(size):
        server.put(f"leaf{size}", noise(size))
        handle = client.open(f"leaf{size}", leaf.WRITING | leaf.OLD)

        def save():
            start = rng.randrange(size - SMALL)
            for at in range(0, SMALL, 512):
                client.write(handle, start + at, block[at:at + 512])
            return timed(lambda: client.call(leaf.op(leaf.CLOSE_TRANSACTION, handle)))
        return save
    large, small = medians(saves_in(60_000_000), saves_in(60_000), rounds=200)
    yield row("a 4 KB Leaf save in a 60 MB file", large * 1e3, "ms", small * 1e3,
              "the same in a 60 KB file")


def loss(bench):
    server, contents, rng = bench.start_server(), noise(100_000), random.Random(1)
    with Relay(server.port, lambda n: rng.random() >= 0.05) as relay:
        via = {"IFS_SERVER": relay.address}
        put, get = medians(timing(server.put, "lossy", contents, env=via),
                           timing(server.get, "lossy", env=via))
    yield row("put, 100 KB, 5% loss each way", put, "s", 1, "one second")
    yield row("get, 100 KB, 5% loss each way", get, "s", 1, "one second")


def checks(bench):
    ours, copying, by_table = helper("sector_checks")
    yield row("Fire code and CRC", ours, "MB/s", copying, "memcpy")
    yield row("Fire code and CRC, against tables", ours, "MB/s", by_table, "byte tables")


def other_server(bench):
    given = bench.arguments
    options = ["--server", given.server]
    for flag, value in (("--local-port", given.local_port), ("--pup-server", given.pup_server)):
        options += [flag, value] if value else []
    login = {key: os.environ.get(key) for key in ("IFS_USER", "IFS_PASSWORD")}

    def theirs(*arguments, status=0):
        return run("ifs", *options, *arguments, env=login, status=status)

    def rested(*arguments):
        time.sleep(OTHER_SERVERS_REST)
        return timing(theirs, *arguments)()
    source = bench.file("bench-bulk", noise(OTHER_SERVERS_BULK))
    short, files = bench.file("bench-short", noise(1_000_000)), make_small_files(bench, 100)
    directory = f"/{login['IFS_USER']}/"
    if (first := theirs("put", short, directory, status=None)).returncode:
        sys.exit(first.error.strip())
    server = bench.start_server()
    server.ifs("put", short, "/Ada/")
    try:
        for work, amount, unit, command in (
                ("put, 4 MB", 4, "MB/s", lambda at: ("put", source, at)),
                ("get, 4 MB", 4, "MB/s", lambda at: ("get", at + source.name, os.devnull)),
                ("get, one Pup in flight", 1, "MB/s",
                 lambda at: ("--window", 1, "get", at + short.name, os.devnull)),
                ("put, 4 KB, one connection", 100, "files/s", lambda at: ("put", *files, at))):
            ours, other = medians(timing(server.ifs, *command("/Ada/")),
                                  lambda: rested(*command(directory)), rounds=3)
            yield row(work, amount / ours, unit, amount / other, given.server)
    finally:
        for _ in range(4):  # the oldest version each time, for a server that has them
            theirs("rm", *(directory + path.name for path in (source, short, *files)), status=None)
