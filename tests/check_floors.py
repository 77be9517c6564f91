#!/usr/bin/env python3
"""Checks the top folders in floors.txt: each file uses only its own folder and lower floors, by
#include and by linked symbol, and opens with a comment on its job. It needs a finished build."""
import argparse
import json
import re
import shlex
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
TABLE = "tests/floors.txt"
INCLUDE = re.compile(r'^\s*#\s*include\s*["<]([^">]+)[">]', re.MULTILINE)
OPENING_COMMENT = re.compile(r"/\*[\s*]*\w")


class Use(NamedTuple):
    user: PurePosixPath
    used: PurePosixPath
    how: str


class Floors:
    """The table. A floor's depth is its line's number, so a lower floor has a greater one."""

    def __init__(self, text: str) -> None:
        self.depths = {folder: number for number, line in enumerate(text.splitlines())
                       for folder in line.partition("#")[0].split()}
        self.tops = sorted({folder.split("/")[0] for folder in self.depths})

    def depth_of(self, file: PurePosixPath) -> int | None:
        folder = file.parent
        return self.depths.get(str(folder), self.depths.get(str(folder.parent / "*")))

    def objection_to(self, use: Use) -> str | None:
        if use.user.parent == use.used.parent or use.user.parts[0] != use.used.parts[0]:
            return None
        ours, theirs = self.depth_of(use.user), self.depth_of(use.used)
        if ours is None or theirs is None or ours < theirs:
            return None  # a folder with no floor is reported by itself
        return f"{use.used.parent}/ is {'independent of' if ours == theirs else 'above'} it"


def in_project(path: Path) -> PurePosixPath | None:
    path = path.resolve()
    return PurePosixPath(path.relative_to(ROOT)) if path.is_relative_to(ROOT) else None


def includes(sources: list[PurePosixPath]) -> Iterator[Use]:
    for source in sources:
        for name in INCLUDE.findall((ROOT / source).read_text()):
            for path in (ROOT / source.parent / name, ROOT / name):
                if path.is_file() and (used := in_project(path)):
                    yield Use(source, used, f"includes {used}")
                    break


def objects_in(build: Path) -> dict[PurePosixPath, Path]:
    """The object file of each source that has been compiled."""
    objects = {}
    for unit in json.loads((build / "compile_commands.json").read_text()):
        words = shlex.split(unit["command"])
        built = Path(unit["directory"], words[words.index("-o") + 1])
        if built.exists() and (source := in_project(Path(unit["file"]))):
            objects[source] = built
    return objects


def linked_symbols(objects: dict[PurePosixPath, Path]) -> Iterator[Use]:
    definers: dict[str, list[PurePosixPath]] = {}
    wanted: list[tuple[PurePosixPath, str]] = []
    for source, built in objects.items():
        listing = subprocess.check_output(["nm", "-g", "-P", built], text=True)
        for symbol, kind, *_ in map(str.split, listing.splitlines()):
            if kind == "U":
                wanted.append((source, symbol))
            else:
                definers.setdefault(symbol, []).append(source)
    for source, symbol in wanted:
        for definer in definers.get(symbol, []):
            yield Use(source, definer, f"uses {symbol} of {definer}")


def faults(floors: Floors, build: Path) -> Iterator[str]:
    sources = [PurePosixPath(path.relative_to(ROOT))
               for top in floors.tops for path in sorted((ROOT / top).rglob("*.[ch]"))]
    for folder in floors.depths:
        if not (ROOT / folder.removesuffix("/*")).is_dir():
            yield f"{TABLE}: there is no folder {folder}"
    built = objects_in(build)
    for source in sources:
        if floors.depth_of(source) is None:
            yield f"{source}: its folder has no floor in {TABLE}"
        if not OPENING_COMMENT.match((ROOT / source).read_text()):
            yield f"{source}: it does not open with a comment on its job"
        if any(".." in name.split("/") for name in INCLUDE.findall((ROOT / source).read_text())):
            yield f"{source}: an include with .. in its path gets round the order of the folders"
        if source.suffix == ".c" and source not in built:
            yield f"{source}: it has not been compiled in {build}"
    objects = {source: built[source] for source in sources if source in built}
    for use in (*includes(sources), *linked_symbols(objects)):
        if objection := floors.objection_to(use):
            yield f"{use.user}: it {use.how}, but {objection}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=ROOT / "build", help="default: build/")
    build = parser.parse_args().build
    if not (build / "compile_commands.json").exists():
        parser.error(f"there is no build in {build}; make one with ./run build")
    found = list(faults(Floors((ROOT / TABLE).read_text()), build))
    for fault in found:
        print(fault, file=sys.stderr)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
