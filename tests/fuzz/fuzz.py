"""Runs each libFuzzer target on its seeds and on past findings, and then fuzzes it."""

import argparse
import concurrent.futures
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import BIN, environment
from seeds import SEEDS

BUILD = BIN.parent
FINDINGS = Path(__file__).parent / "findings"
IN_MEMORY = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None


def fuzz(target, budget):
    corpus = BUILD / "corpus" / target
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(SEEDS[target]):
        (corpus / f"seed-{number}").write_bytes(seed)
    for finding in FINDINGS.glob(f"{target}.*"):
        (corpus / finding.name).write_bytes(finding.read_bytes())
    with tempfile.TemporaryDirectory(dir=IN_MEMORY) as scratch:
        # A coroutine's stack is hidden from the leak check, so that runs only at the end.
        done = subprocess.run(
            [BUILD / "tests/fuzz", *budget, "-max_len=4096", "-len_control=10", "-timeout=30",
             "-detect_leaks=0", f"-artifact_prefix={BUILD}/{target}.", corpus],
            env=environment(IFS_FUZZ=target, TMPDIR=scratch), stdin=subprocess.DEVNULL,
            stderr=subprocess.PIPE, text=True, errors="replace")
    end = re.search(r"#(\d+)\s+DONE +cov: (\d+)", done.stderr)
    if done.returncode or not end or re.search("Sanitizer|tridentd (was|ended)", done.stderr):
        report = re.sub(r"(?m)^#\d+\t.*\n", "", done.stderr)
        print(f"FAILED {target}\n{report[-8000:]}", flush=True)
        return False
    print(f"ok     {target}: {int(end[1]):,} inputs, {int(end[2]):,} edges", flush=True)
    return True


def main():
    parser = argparse.ArgumentParser(prog="./run fuzz", description=__doc__)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=", ".join(SEEDS))
    length = parser.add_mutually_exclusive_group()
    length.add_argument("--seconds", type=int, default=60, help="for each target")
    length.add_argument("--runs", type=int, help="that many inputs, from a fixed seed")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    for target in set(arguments.targets) - set(SEEDS):
        parser.error(f"there is no target '{target}'")
    budget = ([f"-runs={arguments.runs}", "-seed=1"] if arguments.runs is not None
              else [f"-max_total_time={arguments.seconds}"])
    with concurrent.futures.ThreadPoolExecutor(arguments.jobs) as pool:
        return not all(list(pool.map(lambda t: fuzz(t, budget), arguments.targets or SEEDS)))


if __name__ == "__main__":
    sys.exit(main())
