"""The backup of an archive, and what its commands cost as runs and versions accumulate."""

import base64
import http.client
import re
import shutil
import subprocess
import time
from pathlib import Path
from types import SimpleNamespace

from archive import copy, filled, finish, forget_backups, start, uncached
from harness import PASSWORD
from measure import helper, medians, row, timed, timing

FEWER, MORE = 1000, 10_000


def family(pid):
    try:
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    except OSError:
        return []
    return [pid, *(member for child in children for member in family(child))]


def counter(pid, file, key):
    try:
        return int(re.search(rf"^{key}:\s+(\d+)", Path(f"/proc/{pid}/{file}").read_text(), re.M)[1])
    except (OSError, TypeError):  # it has just ended
        return 0


class Peak:
    """The most that ifsd and each tridentd alive at one time have held, added together."""

    def __init__(self):
        self.megabytes = 0

    def through(self, server, *command):
        process = start(server, *command)
        while True:
            pids = family(server.process.pid) if server.process else family(process.pid)[1:]
            total = sum(counter(pid, "status", "VmHWM") for pid in pids) * 1024 / 1e6
            self.megabytes = max(self.megabytes, total)
            try:
                process.wait(0.02)
                return finish(process)
            except subprocess.TimeoutExpired:
                pass


def bytes_written(server):
    """A process's count includes those of its children that have ended."""
    return sum(counter(pid, "io", "wchar") for pid in family(server.process.pid))


def settle(server):
    """A run's dates reach the files' leaders in the background, beginning half a minute later."""
    time.sleep(31)
    before = None
    while before != (now := bytes_written(server)):
        before = now
        time.sleep(2)


def copying(bench, server):
    (folder := bench.folder / "copy").mkdir()
    seconds = timing(copy, uncached(server), folder)()
    shutil.rmtree(folder)
    return seconds


def full_backup(server, peak):
    forget_backups(server)
    uncached(server)
    return timing(peak.through, server, "backup", "run")()


def reloading(bench, server, peak):
    new = SimpleNamespace(data=bench.folder / "new", process=None, client_env=dict)
    packs = uncached(server, "backup")
    seconds = timing(peak.through, new, "backup", "reload", *packs)()
    shutil.rmtree(new.data)
    return seconds


def nights(server):
    def night():
        server.put("Dir0>File0.mesa!1", b"changed at %d" % time.time_ns())
        time.sleep(2)  # for the checkpoint that follows a change
        before = bytes_written(server)
        seconds = timing(server.admin, "backup", "run")()
        time.sleep(2)
        return seconds, (bytes_written(server) - before) / 1e6
    seconds, megabytes = (sorted(column)[1] for column in zip(night(), night(), night()))
    yield row("a night with one file changed", seconds, "s", 1, "the target")
    yield row("written in that night", megabytes, "MB", 1, "the target")


def archive_backup(bench):
    server, peak = filled(bench, "large", bench.arguments.files), Peak()

    def backing_up():
        seconds = full_backup(server, peak)
        settle(server)  # or that would slow the next measurement
        return seconds
    copied, backed_up = medians(lambda: copying(bench, server), backing_up, rounds=3)
    yield row("full backup", backed_up, "s", copied, "copying the packs")
    yield from nights(server)
    listing, = medians(timing(server.admin, "backup", "list", "/Ada/Dir7/File7.mesa"))
    yield row("backup list of one name", listing, "s", 0.2, "the target")
    peak.through(server, "backup", "list")
    peak.through(server, "backup", "verify")
    server.stop()
    copied, reloaded = medians(lambda: copying(bench, server),
                               lambda: reloading(bench, server, peak), rounds=3)
    yield row("reload", reloaded, "s", copied, "copying the packs")
    yield row("memory in backup, list, verify and reload", peak.megabytes, "MB", 60, "the target")


def web_page(server, path):
    connection = http.client.HTTPConnection("127.0.0.1", server.port_of("http"))
    login = base64.b64encode(f"Ada:{PASSWORD}".encode()).decode()
    connection.request("GET", path, headers={"Authorization": "Basic " + login})
    answer = connection.getresponse()
    assert answer.status == 200 and b"memo" in answer.read()
    connection.close()


def median_time(work, *arguments):
    return medians(timing(work, *arguments), rounds=3)[0]


def with_runs(bench, count):
    server = bench.start_server(f"runs{count}")
    server.put("memo", b"a draft")
    server.admin("backup", "run")
    server.stop()
    helper("many_runs", server.data, "make", count)
    server.start()
    seconds = {" ".join(command[:2] + command[3:]): median_time(server.admin, *command)
               for command in (("backup", "run"), ("backup", "runs"),
                               ("backup", "list", "/Ada/memo"),
                               ("backup", "list", "/Ada/memo", "--all"))}
    seconds["the web's backup page"] = median_time(web_page, server, "/backup/Ada/")
    server.stop()
    seconds["removing expired runs"], = helper("many_runs", server.data, "expire", count)
    return seconds


def with_versions(bench, count):
    server = bench.start_server(f"versions{count}")
    for first in range(0, count, FEWER):
        (folder := bench.folder / f"drafts{count}-{first}").mkdir()
        for number in range(first, first + FEWER):
            (folder / f"{number}").mkdir()
            (folder / f"{number}/memo").write_text(f"draft {number}")
        server.ifs("put", *folder.glob("*/memo"), "/Ada/")
    server.admin("backup", "run")
    every, into = "/Ada/memo!*", ("--into", "/Ada/Old/")
    seconds = {"backup list": median_time(server.admin, "backup", "list", every),
               "the web's backup page": median_time(web_page, server, "/backup/Ada/")}
    finish(start(server, "rm", every, program="ifs"))
    for work, options in (("backup restore", ()), ("restore --into", into),
                          ("restore --into again", into)):
        seconds[work] = timed(lambda: finish(start(server, "backup", "restore", every, *options)))
    server.stop()
    return seconds


def growth(bench):
    for things, measure in (("runs", with_runs), ("versions", with_versions)):
        fewer, more = measure(bench, FEWER), measure(bench, MORE)
        for work in more:
            yield row(f"{work}, {MORE:,} {things}", more[work] / MORE * 1e6, "us each",
                      fewer[work] / FEWER * 1e6, f"with {FEWER:,}")
