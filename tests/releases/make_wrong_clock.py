"""Made 2.0-wrong-clock.tar.xz, with IFS_BUILD naming a build of release 2.0.

That release took generations from the clock. After a start a year ahead, each of Bob's files gets
the generation of one of Ada's, and the backup then holds only one copy for the two.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from harness import Server, fake_clock
from test_releases import SETTINGS, WRONG_CLOCK_FILES


def main():
    with tempfile.TemporaryDirectory() as folder:
        server = Server(Path(folder) / "data", SETTINGS)
        for date, user in (("2101-01-01", None), ("2100-01-01", "Ada"), ("2100-01-02", "Bob")):
            server.env.update(fake_clock(FAKETIME=f"@{date} 12:00:00"))
            server.start()
            for name in () if user else ("Ada", "Bob"):
                server.add_user(name)
            server.wheel("Backup\nDisable\n")
            for name, contents in WRONG_CLOCK_FILES.items():
                if name.startswith(f"<{user}>"):
                    server.put(name, contents, user=user)
            for _ in range(2 if user == "Bob" else 0):
                server.admin("backup", "run")
            server.stop()
        subprocess.run(["tar", "--sparse", "--owner=0", "--group=0", "-cJf", sys.argv[1], "-C",
                        folder, "data"], check=True)


if __name__ == "__main__":
    main()
