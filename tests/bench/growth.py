"""Whether anything grows faster than its job. Each operation is done on a server with few things of
one kind and on one with ten times as many, and its row is the ratio of the processor time."""

import re
import resource
import statistics
import tempfile
from contextlib import ExitStack
from pathlib import Path

from growth_site import Site
from growth_tables import THINGS
from measure import row

TURNS = 7
MEMORY = Path("/dev/shm")  # a flush costs the same among many as among few, and only hides growth


def microseconds(site, operation, turn):
    site.turn, site.counts_clients = turn, operation.is_on_all
    before = site.seconds_used()
    said = operation.door(site, site.expand(operation.text))
    used = site.seconds_used() - before
    assert re.search(site.expand(operation.shows), said or ""), (operation.label, said[-500:])
    return used * 1e6 / (site.count if operation.is_on_all else 1)


def sweep(name, thing, folder):
    with ExitStack() as stack:
        sites = [stack.enter_context(Site(folder / f"{name}-{count}", count))
                 for count in (thing.many // 10, thing.many)]
        for site in sites:
            thing.fill(site)
        for operation in thing.operations:
            samples = [[microseconds(site, operation, turn) for site in sites]
                       for turn in range(1 if operation.is_on_all else TURNS)]
            few, many = map(statistics.median, zip(*samples))
            yield row(f"{name}: {operation.label}", many,
                      "us each" if operation.is_on_all else "us", few, f"among {sites[0].count:,}")


def growth(bench):
    resource.setrlimit(resource.RLIMIT_NOFILE, [resource.getrlimit(resource.RLIMIT_NOFILE)[1]] * 2)
    for name in bench.arguments.things or THINGS:
        with tempfile.TemporaryDirectory(dir=MEMORY if MEMORY.is_dir() else bench.folder) as folder:
            yield from sweep(name, THINGS[name], Path(folder))
