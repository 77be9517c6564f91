"""Measures the server beside what the machine can do without it, and prints medians and ratios."""

import argparse
import json
import tempfile
from pathlib import Path

import archive
import backups
import drawing
import footprint
import growth
import importing
import importing_growth
import transfers
from harness import BIN
from measure import Bench, figure

GROUPS = {"bulk": transfers.bulk, "one-pup": transfers.one_pup, "small": transfers.small_files,
          "leaf": transfers.leaf_saves, "loss": transfers.loss, "checks": transfers.checks,
          "footprint": footprint.footprint, "press": drawing.press_rows, "archive": archive.archive,
          "growth": growth.growth, "backup": backups.archive_backup,
          "backup-growth": backups.growth,
          "tree": importing.small_trees, "import": importing.importing,
          "import-growth": importing_growth.growth}


def parse_arguments():
    parser = argparse.ArgumentParser(prog="./run bench", description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP",
                        help=f"any of {', '.join(GROUPS)}; "
                             "archive, backup and import need 15 GB of disk")
    parser.add_argument("--json", action="store_true")
    parser.add_argument("--files", type=int, default=200_000, help="in the archive")
    parser.add_argument("--things", action="append", choices=growth.THINGS, metavar="KIND",
                        help=f"for growth, only this kind: {', '.join(growth.THINGS)}")
    parser.add_argument("--server", metavar="HOST",
                        help="compare transfers with that Pup file server, as $IFS_USER with "
                             "$IFS_PASSWORD; the files stored there are deleted afterwards")
    parser.add_argument("--local-port", metavar="PORT", help="for that server, as in ifs")
    parser.add_argument("--pup-server", metavar="NET#HOST#", help="the same")
    arguments = parser.parse_args()
    for group in set(arguments.groups) - set(GROUPS):
        parser.error(f"there is no group '{group}'")
    if arguments.files < archive.FEW:
        parser.error(f"--files must be at least {archive.FEW}")
    return arguments


def show(row):
    print(f"{row['work']:44} {figure(row['ours']):>7} {row['unit']:8}{figure(row['ratio']):>6} x "
          f"{row['against']} ({figure(row['baseline'])})", flush=True)


def main():
    arguments, rows = parse_arguments(), []
    groups = ([transfers.other_server] if arguments.server
              else [GROUPS[name] for name in arguments.groups or GROUPS])
    for group in groups:
        with tempfile.TemporaryDirectory(dir=BIN.parent) as name:  # /tmp may not be a real disk
            with Bench(Path(name), arguments) as bench:
                for row in group(bench):
                    rows.append(row)
                    if not arguments.json:
                        show(row)
    if arguments.json:
        print(json.dumps(rows, indent=1))


if __name__ == "__main__":
    main()
