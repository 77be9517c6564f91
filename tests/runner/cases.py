"""Finds the tests: each cmocka test of each C program, and each method of each Python file."""

import dataclasses
import importlib
import os
import subprocess
import sys
import unittest
from pathlib import Path
from typing import Optional

TESTS = Path(__file__).resolve().parents[1]


@dataclasses.dataclass
class Case:
    file: str  # such as unit/pack_test or system/test_ftp
    name: str
    program: Optional[Path] = None
    method: Optional[unittest.TestCase] = None

    def __str__(self):
        return f"{self.file}:{self.name}"


def is_named(word, file, name=None):
    """A word is part of a file's name, or FILE: for that file alone, or FILE:TEST."""
    its_file, colon, its_name = word.partition(":")
    if not colon:
        return word in file
    return its_file == file and (name is None or its_name in ("", name))


def cases_of_program(file, build):
    program = next(build.glob(f"tests/**/{Path(file).name}"), None)
    if not program:
        sys.exit(f"{file} is not built in {build}")
    names = subprocess.run([program], env=dict(os.environ, IFS_LIST_TESTS="1"), check=True,
                           stdout=subprocess.PIPE, text=True).stdout.split()
    return [Case(file, name, program=program) for name in names]


def cases_of_module(file):
    module = importlib.import_module(Path(file).name)
    return [Case(file, method.id().partition(".")[2], method=method)
            for suite in unittest.defaultTestLoader.loadTestsFromModule(module) for method in suite]


def find_cases(build, words):
    os.environ["IFS_BUILD"] = str(build)  # which the harness reads as it is imported
    sys.path.insert(0, str(TESTS / "system"))
    words, chosen = words or [""], []
    for source in sorted(TESTS.glob("*/*_test.c")) + sorted(TESTS.glob("system/test_*.py")):
        file = f"{source.parent.name}/{source.stem}"
        if any(is_named(word, file) for word in words):
            is_c = source.suffix == ".c"
            cases = cases_of_program(file, build) if is_c else cases_of_module(file)
            if not cases:
                sys.exit(f"{file} has no tests")
            chosen += [c for c in cases if any(is_named(word, file, c.name) for word in words)]
    return chosen
