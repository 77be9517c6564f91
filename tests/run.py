"""Runs the unit and system tests against each build, several files at a time."""

import argparse
import concurrent.futures
import os
import re
import subprocess
import sys
import time
import unittest
from pathlib import Path

TESTS = Path(__file__).resolve().parent
HUNG_AFTER = 600


class LineResult(unittest.TestResult):
    """Reports in the same form as cmocka's TAP output."""

    def addSuccess(self, test):
        print("ok -", test.id())

    def addSkip(self, test, reason):
        print(f"ok - {test.id()} # SKIP {reason}")

    def addFailure(self, test, err):
        print(f"not ok - {test.id()}\n{self._exc_info_to_string(err, test)}")

    addError = addFailure

    def addSubTest(self, test, subtest, err):
        if err:
            self.addFailure(subtest, err)


def run_module(name):
    sys.path.insert(0, str(TESTS / "system"))
    unittest.defaultTestLoader.loadTestsFromName(name).run(LineResult())


def run_file(build, source):
    command = ([sys.executable, "-B", __file__, "--module", source.stem]
               if source.suffix == ".py" else [next(build.glob(f"tests/**/{source.stem}"))])
    environment = dict(os.environ, IFS_BUILD=str(build), CMOCKA_MESSAGE_OUTPUT="TAP")
    began = time.monotonic()
    try:
        done = subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, text=True,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace",
                              timeout=HUNG_AFTER, start_new_session=True)
        output, status = done.stdout, done.returncode
    except subprocess.TimeoutExpired:
        output, status = "", "a hang"
    verdicts = re.findall(r"^(?:not )?ok\b.*", output, re.M)
    skips = [line for line in verdicts if "# SKIP" in line]
    failed = sum(line.startswith("not") and line not in skips for line in verdicts)
    passed = len(verdicts) - len(skips) - failed
    if not failed and (status != 0 or not verdicts):
        failed, output = 1, f"{output}\nIt ended with {status}."
    reasons = skips if source.suffix == ".py" else re.findall(r"^# skipped.*", output, re.M)
    details = output if failed else "\n".join(reasons)
    print(f"{'FAILED' if failed else 'ok':6} {build.name}: {source.stem} ({passed} passed, "
          f"{time.monotonic() - began:.0f} s)\n{details}".rstrip(), flush=True)
    return passed, failed, len(skips)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, action="append")
    parser.add_argument("--module", help=argparse.SUPPRESS)
    parser.add_argument("words", nargs="*")
    arguments = parser.parse_args()
    if arguments.module:
        return run_module(arguments.module)
    sources = sorted(TESTS.glob("*/*_test.c")) + sorted(TESTS.glob("system/test_*.py"))
    chosen = [s for s in sources
              if any(word in f"{s.parent.name}/{s.stem}" for word in arguments.words or [""])]
    # One more than the processors, because a test spends part of its time waiting.
    with concurrent.futures.ThreadPoolExecutor(os.cpu_count() + 1) as pool:
        jobs = [pool.submit(run_file, build.resolve(), source)
                for build in arguments.build for source in chosen]
    passed, failed, skipped = (sum(job.result()[i] for job in jobs) for i in range(3))
    print(f"{passed} passed, {failed} failed" + (f", {skipped} skipped" if skipped else ""))
    return 1 if failed or not passed else 0


if __name__ == "__main__":
    sys.exit(main())
