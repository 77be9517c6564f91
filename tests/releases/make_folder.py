"""Makes a small data folder with every kind of record, for test_releases.py to open ever after.

    PYTHONPATH=tests/system python3 tests/releases/make_folder.py tests/releases/VERSION.tar.xz

Add one whenever a format changes. Never replace one.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from harness import Server, fake_clock, noise
from registry import Registry
from test_press import press
from test_releases import SETTINGS


def add_accounts(server):
    server.add_user("Ada", "--mail", "--groups", "3", "--owns-groups", "3", "--disk-limit", "5000")
    server.add_user("Bob", "--mail", "--wheel")
    server.admin("user", "add", "Fonts", "--files-only", "Ada")
    server.wheel("Change System\nDefault-Registry PA\nGroup 3 Friends\nServer-limit 77\n\n"
                 "Mail\nRegistry PA\nEnable Forwarding\nQuit\n"
                 "Change Directory Ada\nPrinting-server Clover\n\n")


def add_files(server):
    for text in (b"first\r", b"second\r", b"third\r"):
        server.put("Memo.bravo", text)
    server.ifs("rm", "Memo.bravo!2")
    server.put("sub>binary", noise(9000))
    server.put("empty", b"")
    server.put("a.press", press())
    server.ifs("write", "/Ada/by-leaf", "3000", input=b"after a hole")
    server.put("<System>Boot>10-NetExec.boot", bytes(1024), user="System")
    server.wheel("Change Attributes <Ada>empty\nNo Backup\nNo Read World\nRead 3\n\n")


def add_queues(server):
    server.ifs("mail", "send", "--subject", "Kept", "Bob", "Eve.ES", input=b"For years.\n")
    server.ifs("chat", input=b"Print a.press,\nCopies 2\n\ny\n")
    server.wheel("Change System\nEnable Grapevine Auth\n\n")
    registry = Registry(server, 0o50, "pa", {"far.pa": "grape"})
    server.get("/Ada/Memo.bravo", user="Far", password="grape")
    registry.close()


def main():
    with tempfile.TemporaryDirectory() as folder:
        # In the far future, so that what waits in a queue is never too old to keep.
        server = Server(Path(folder) / "data", SETTINGS,
                        env=fake_clock(FAKETIME="@2100-01-01 12:00:00")).start()
        add_accounts(server)
        add_files(server)
        add_queues(server)
        server.restart().admin("backup", "run")  # a stop saves the mail statistics
        server.stop()
        subprocess.run(["tar", "--sparse", "--owner=0", "--group=0", "-cJf", sys.argv[1], "-C",
                        folder, "data"], check=True)


if __name__ == "__main__":
    main()
