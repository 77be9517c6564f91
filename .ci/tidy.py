"""Runs clang-tidy on the C files named, except those that have already passed as they are.

Its analyser takes seconds on each file. A pass is remembered under a digest of everything that
could change the verdict, in the user's cache folder so that every checkout gains by it.
"""

import concurrent.futures
import contextlib
import functools
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TIDY = ["clang-tidy", "--quiet", "-p", str(ROOT / "build")]
PASSED = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "ifs/tidy"


def output_of(command, **options):
    return subprocess.run(command, capture_output=True, text=True, check=True, **options).stdout


@functools.cache
def digest_of(path):
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def inputs_of(entry):
    """The compiler's command, and the digest of each file that it reads."""
    command = shlex.split(entry["command"])
    at = command.index("-o")
    rule = output_of([*command[:at], *command[at + 2:], "-M"], cwd=entry["directory"])
    paths = shlex.split(rule.replace("\\\n", ""))[1:]
    return [command, [(path, digest_of(Path(entry["directory"], path))) for path in paths]]


def mark_for(source, entries, version):
    """The file that says that this passed, or None if we cannot tell what it depends on."""
    try:
        inputs = [inputs_of(entry) for entry in entries if Path(entry["file"]) == source]
    except (OSError, subprocess.CalledProcessError):
        return None
    key = repr([version, TIDY, output_of([*TIDY, "--dump-config", source]), inputs])
    digest = hashlib.sha256(key.replace(str(ROOT), "").encode()).hexdigest()
    return PASSED / digest if inputs else None


def check(source, entries, version):
    mark = mark_for(source, entries, version)
    if mark and mark.exists():
        return True
    done = subprocess.run([*TIDY, source], stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          text=True, errors="replace")
    print(re.sub(r"(?m)^\d+ warnings? generated\.\n", "", done.stdout), end="", flush=True)
    if done.returncode == 0 and mark:
        with contextlib.suppress(OSError):
            PASSED.mkdir(parents=True, exist_ok=True)
            mark.touch()
    return done.returncode == 0


def main():
    entries = json.loads((ROOT / "build/compile_commands.json").read_text())
    version = output_of(["clang-tidy", "--version"])
    sources = [Path(name).resolve() for name in sys.argv[1:]]
    with concurrent.futures.ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return not all(list(pool.map(lambda source: check(source, entries, version), sources)))


if __name__ == "__main__":
    sys.exit(main())
