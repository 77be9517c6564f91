"""Runs the tests of a build, several at a time and the longest first."""

import argparse
import collections
import contextlib
import itertools
import json
import os
import re
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

from runner.cases import TESTS, find_cases
from runner.pool import run_cases
from runner.verdicts import summary, verdict

CORES = len(os.sched_getaffinity(0))
# Until a build has times of its own, these files go first.
LONG_FILES = ("years/", "power/", "test_soak", "test_backup_nights")
BUSY_LOOP = "import os, sys\nwhile os.getppid() == int(sys.argv[1]): sum(range(10 ** 6))"


@contextlib.contextmanager
def load(count):
    """Processes that compete for the processors, and that end if this one does."""
    loops = [subprocess.Popen([sys.executable, "-c", BUSY_LOOP, str(os.getpid())])
             for _ in range(count)]
    try:
        yield
    finally:
        for loop in loops:
            loop.kill()
            loop.wait()


@contextlib.contextmanager
def remembered_times(build):
    path, times = build / "test-times.json", {}
    with contextlib.suppress(OSError, ValueError):
        times = json.loads(path.read_text())
    yield times
    with contextlib.suppress(OSError):
        path.write_text(json.dumps(times, indent=0))


def print_output(ending):
    print(f"---- {ending.case} ({ending.seconds:.1f} s, {ending.cpu_seconds:.1f} s of CPU)")
    for line, copies in itertools.groupby(ending.output.splitlines()):
        count = len(list(copies))
        print(line + (f" [{count} times]" if line and count > 1 else ""))


def print_file(file, endings):
    verdicts = collections.Counter(map(verdict, endings))
    counts = ", ".join(f"{count} {word}" for word, count in sorted(verdicts.items()))
    print(f"{'FAILED' if verdicts['failed'] else 'ok':6} {file} ({counts}; "
          f"{sum(ending.cpu_seconds for ending in endings):.1f} s of CPU)")
    for reason in sorted({reason for ending in endings
                          for reason in re.findall(r"^# skipped.*", ending.output, re.M)}):
        print(reason)


def run_round(cases, times, arguments):
    def expected_seconds(case):
        return times.get(str(case), 60 if any(word in case.file for word in LONG_FILES) else 1)

    began, endings = time.monotonic(), []
    left = collections.Counter(case.file for case in cases)
    with contextlib.closing(run_cases(sorted(cases, key=expected_seconds, reverse=True),
                                      arguments.jobs, arguments.timeout)) as running:
        for ending in running:
            endings.append(ending)
            times[str(ending.case)] = round(ending.seconds, 2)
            if verdict(ending) == "failed" or arguments.verbose:
                print_output(ending)
            file = ending.case.file
            left[file] -= 1
            if not left[file]:
                print_file(file, [each for each in endings if each.case.file == file])
    print(f"That took {time.monotonic() - began:.0f} s, and "
          f"{sum(ending.cpu_seconds for ending in endings):.0f} s of CPU.")
    return endings


def print_summary(endings, command):
    verdicts = collections.Counter(map(verdict, endings))
    failures = list({str(e.case): e for e in endings if verdict(e) == "failed"}.values())
    for ending in failures:
        print(*summary(ending, command), sep="\n")
    print(f"{verdicts['passed']} passed, {verdicts['failed']} failed"
          + (f", {verdicts['skipped']} skipped" if verdicts["skipped"] else ""))
    return verdicts["passed"] and not verdicts["failed"]


def parse_arguments():
    parser = argparse.ArgumentParser(prog="./run test", description=__doc__)
    parser.add_argument("words", nargs="*", metavar="WORD",
                        help="part of a file's name, or FILE: for just that one, or FILE:TEST")
    parser.add_argument("--jobs", type=int, default=2 * CORES + 1, metavar="N",
                        help="tests at a time; more than the processors, since some wait")
    parser.add_argument("--repeat", type=int, default=1, metavar="N", help="run them N times")
    parser.add_argument("--load", type=int, default=0, metavar="N",
                        help="keep N busy processes running meanwhile")
    parser.add_argument("--timeout", type=int, default=600, metavar="SECONDS",
                        help="after which a test counts as hung (%(default)s)")
    parser.add_argument("--verbose", action="store_true", help="show each test's time and output")
    parser.add_argument("--build", type=Path, default=TESTS.parent / "build", metavar="FOLDER")
    parser.add_argument("--command", help=argparse.SUPPRESS)  # the one that a user would repeat
    arguments = parser.parse_intermixed_args()
    if arguments.jobs < 1:
        parser.error("--jobs must be at least 1")
    return arguments


def main():
    arguments = parse_arguments()
    build, endings = arguments.build.resolve(), []
    sys.stdout.reconfigure(line_buffering=True, errors="backslashreplace")
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    if not (cases := find_cases(build, arguments.words)):
        sys.exit(f"No test has a name like {' or '.join(arguments.words)}.")
    with load(arguments.load), remembered_times(build) as times:
        for number in range(1, arguments.repeat + 1):
            if arguments.repeat > 1:
                print(f"Round {number} of {arguments.repeat}")
            endings += run_round(cases, times, arguments)
    command = arguments.command or shlex.join(["python3", __file__, "--build", str(build)])
    return 0 if print_summary(endings, command) else 1


if __name__ == "__main__":
    sys.exit(main())
