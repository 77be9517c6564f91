"""Whether a command that handles a whole folder costs more for each file as the folder grows. A
row is the processor time for each of 10,000, in all the programs, beside that for each of 1,000."""

import os
import resource
import shutil
import tempfile
from pathlib import Path

from footprint import processes
from harness import run
from measure import Bench, row

FEW, MANY = 1000, 10_000
MEMORY = Path("/dev/shm")  # a flush costs the same among many as among few, and only hides growth


def seconds_used(server):
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return children.ru_utime + children.ru_stime + sum(
        int((task / "schedstat").read_text().split()[0]) / 1e9
        for pid in processes(server) for task in Path(f"/proc/{pid}/task").iterdir())


def make_folder(folder, names, edition):
    """They all have one size and one date, which is the hardest case to tell apart."""
    folder.mkdir(exist_ok=True)
    for number, name in enumerate(names):
        (folder / name).write_text(f"{edition}{number:06}\n")
        os.utime(folder / name, (0, 300_000_000))
    return folder


def folder_steps(server, folder, count):
    """Each is a label, some work, and how many lines it prints or else what it says."""
    names = [f"File{number}" for number in range(count)]
    source = make_folder(folder / "My%20Files", names, "a")
    yield "put -r", lambda: server.ifs("put", "-r", folder / source.name, "put/"), count
    update = ("put", "-r", "--update", source, "put/")
    yield "put -r --update, none new", lambda: server.ifs(*update), 0
    yield "get -r", lambda: server.ifs("get", "-r", "put/*", folder / "got"), 0
    fetch = ("get", "-r", "--update", "put/*", folder / "got")
    yield "get -r --update, none new", lambda: server.ifs(*fetch), 0
    yield "import", lambda: server.admin("import", source, "--into", "Ada/in"), f" {count} files"
    make_folder(source, names, "b")
    yield "put -r --update, all new", lambda: server.ifs(*update), count
    yield "get -r --update, all new", lambda: server.ifs(*fetch), count
    yield from round_trip_steps(server, folder / "out", "in", count)


def round_trip_steps(server, out, name, count):
    yield "export", lambda: server.admin("export", f"/Ada/{name}/", "--to", out), f" {count} files"
    bring = ("import", out, "--into", f"Ada/{name}2")
    yield "import with a manifest", lambda: server.admin(*bring), f" {count} files"
    yield "import, none new", lambda: server.admin(*bring), f" {count} already there"


def version_steps(server, folder, count):
    names = [f"File!{number + 1}" for number in range(count)]
    source = make_folder(folder / "versions", names, "a")
    bring = ("import", source, "--into", "Ada/v")
    yield "import", lambda: server.admin(*bring), f" {count} files"
    yield "get -r", lambda: server.ifs("get", "-r", "v/*!*", folder / "all"), 0
    yield from round_trip_steps(server, folder / "all-out", "v", count)
    make_folder(source, names, "b")
    yield "import, all displaced", lambda: server.admin(*bring), f" {count} files"
    yield "put", lambda: server.ifs("put", *[source / "File!1"] * count, "p/"), count


def tfu_steps(server, folder, count):
    """The server's pack is the quickest way to a disk of many files."""
    names = [f"Tfu{number}" for number in range(count)]
    server.admin("import", make_folder(folder / "tfu", names, "a"), "--into", "Ada")
    server.stop()
    pack = shutil.move(server.data / "packs" / "pack-000.pack", folder / "ifs.pack")
    server.data = folder / "idle"
    server.start()
    disk = folder / "disk.dsk80"
    run("tfu", "create", disk)
    copy = ("copy", pack, "<Ada>Tfu*", "--to", disk, "--yes")
    yield "copy", lambda: run("tfu", *copy), count
    yield "copy over them", lambda: run("tfu", *copy), count
    yield "directory", lambda: run("tfu", "directory", disk, "Tfu*"), count + 2
    yield "get", lambda: run("tfu", "get", disk, "Tfu*", folder / "from-disk"), 0
    yield "scavenge", lambda: run("tfu", "scavenge", disk), ""
    yield "import of the disk", lambda: server.admin(
        "import", disk, "--into", "System/disk"), "Imported"
    yield "delete", lambda: run("tfu", "delete", disk, *names, "--yes"), 0


def costs(arguments, steps, count):
    with tempfile.TemporaryDirectory(dir=MEMORY if MEMORY.is_dir() else None) as name:
        with Bench(Path(name), arguments) as bench:
            server = bench.start_server()
            for label, work, expected in steps(server, bench.folder, count):
                before = seconds_used(server)
                said = work().text
                yield label, (seconds_used(server) - before) * 1e6 / count
                assert (expected in said if isinstance(expected, str)
                        else said.count("\n") == expected), (label, said[-500:])


def growth(bench):
    for thing, steps in ("folder", folder_steps), ("versions", version_steps), ("tfu", tfu_steps):
        few = dict(costs(bench.arguments, steps, FEW))
        for label, many in costs(bench.arguments, steps, MANY):
            yield row(f"{thing}: {label}", many, "us each", few[label], f"among {FEW:,}")
