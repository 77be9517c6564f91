"""Every service at once, with loss, abandoned connections, backups, and tridentd being killed.
IFS_SOAK=10000 abandons that many connections, where the usual run has 300."""

import contextlib
import ftplib
import io
import itertools
import os
import random
import re
import signal
import socket
import struct
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import doors
import leaf
import pup
import test_copydisk as copydisk
from ftp import EOC, FILE, NEW_STORE, RETRIEVE, YES, plist
from harness import IS_SANITIZED, PASSWORD, PATIENCE, ServerTest, noise, wait_for
from relay import Relay

ABANDONED = int(os.environ.get("IFS_SOAK", 300))
ROUNDS = 3
BASIC = "Authorization: Basic QWRhOnR1bGlwNw=="

# Each is broken off after any of its steps.
PUP_DIALOGUES = [
    (3, [NEW_STORE, plist("never"), EOC, FILE, bytes(3000)]),
    (3, [RETRIEVE, plist("big"), EOC, YES, b"\0", EOC]),
    (1, [f"Login Ada {PASSWORD}\r".encode(), b"Type big\r", b"Delete big,\r"]),
    (7, [0o20, b"((Mailbox Ada)(Sender Ada))", EOC, FILE, b"never"]),
    (0o25, [copydisk.block(copydisk.LOGIN, data=copydisk.strings("Ada", PASSWORD, "", "")),
            copydisk.block(copydisk.WRITE, data=copydisk.strings("never.bfs")), copydisk.DIABLO,
            copydisk.block(copydisk.STORE, *copydisk.WHOLE), copydisk.page(0)])]
TCP_DIALOGUES = [
    ("telnet", [f"Login Ada {PASSWORD}\r", "Type big\r", "Change Protection big\r"]),
    ("ftp", ["USER Ada\r\n", f"PASS {PASSWORD}\r\n", "PASV\r\n", "STOR /Ada/never\r\n"]),
    ("http", ["GET /download/Ada/big HTTP/1.1\r\n", BASIC + "\r\n", "\r\n"]),
    ("http", [f"POST /files/Ada/ HTTP/1.1\r\n{BASIC}\r\nContent-Length: 99999\r\n",
              "Content-Type: multipart/form-data; boundary=x\r\n\r\n",
              '--x\r\nContent-Disposition: form-data; name="file"; filename="never"\r\n\r\n',
              "x" * 20000])]


def turns(is_over, pause, most):
    """The first few are taken however soon it is over."""
    return itertools.takewhile(lambda number: not is_over.wait(pause) or number < 3, range(most))


class Soak(ServerTest):
    on_disk = real_scrypt = True  # so that clients also leave during a flush or a hash

    def abandon_pup(self, dice):
        socket_number, steps = dice.choice(PUP_DIALOGUES)
        wire = pup.Wire(self.server.port)
        try:
            connection = pup.Connection(wire, socket_number)
            connection.write(*steps[:dice.randint(0, len(steps))])
            if dice.random() < 0.5 or "IFS_SOAK" not in os.environ:  # silence takes two minutes
                connection.abort()
        except pup.Closed:
            pass
        wire.close()

    def abandon_leaf(self, dice):
        wire = pup.Wire(self.server.port)
        client = leaf.Leaf(wire)
        try:
            client.call(leaf.op(leaf.PARAMS, 0, 1, 1))  # five seconds of silence end it
            client.read(client.open("big"), 0)
        except leaf.Refused:
            pass
        wire.close()

    def abandon_tcp(self, dice):
        door, steps = dice.choice(TCP_DIALOGUES)
        with socket.create_connection(("127.0.0.1", doors.tcp_port(self.server, door))) as tcp:
            tcp.sendall("".join(steps[:dice.randint(0, len(steps))]).encode())
            if dice.random() < 0.3:  # which gives the server time to get under way
                self.server.ifs("lookup", "/Ada/big", status=None)
            tcp.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER,
                           struct.pack("ii", dice.getrandbits(1), 0))

    def by_ifs(self, command, contents, **options):
        return self.server.ifs(*command, input=contents, status=None, **options).returncode == 0

    def by_lossy_ftp(self, name, contents):
        dice = random.Random(name)
        with Relay(self.server.port, lambda _: dice.choices([0, 1, 2], [5, 93, 2])[0]) as relay:
            return self.by_ifs(("put", "-", name), contents, env={"IFS_SERVER": relay.address})

    def by_leaf(self, name, contents):
        return self.by_ifs(("write", name, "0"), contents)

    def by_internet_ftp(self, name, contents):
        with ftplib.FTP(timeout=PATIENCE) as ftp:
            ftp.connect("127.0.0.1", self.server.port_of("ftp"))
            try:
                ftp.login("Ada", PASSWORD)
                return ftp.storbinary("STOR /Ada/" + name.replace(">", "/"), io.BytesIO(contents))
            except (ftplib.Error, ConnectionError):
                return False

    def keep_storing(self, way, round, is_over):
        for number in turns(is_over, 0.02, 300):
            name = f"kept>{round}-{way.__name__}-{number}"
            contents = noise(1 + number * 977 % 40000, name)
            if way(name, contents):
                self.kept[f"<Ada>{name}!1"] = contents

    def keep_disturbing(self, round, is_over):
        for number in turns(is_over, 0.2, 1000):
            text = f"message {round}-{number}."
            if self.by_ifs(("mail", "send", "Ada"), text.encode()):
                self.mailed.append(text)
            if number % 4 == 1:
                self.server.admin("backup", "run", status=None)
            if number % 4 == 0:
                restarts = self.server.log.count("back in service")
                os.kill(self.server.child(), signal.SIGKILL)
                self.server.wait_for_log("back in service", restarts + 1)

    def soak(self, round):
        dice, is_over = random.Random(round), threading.Event()
        with ThreadPoolExecutor(4) as pool:
            workers = [pool.submit(self.keep_storing, way, round, is_over)
                       for way in (self.by_lossy_ftp, self.by_leaf, self.by_internet_ftp)]
            workers.append(pool.submit(self.keep_disturbing, round, is_over))
            try:
                for _ in range(ABANDONED // ROUNDS):
                    dice.choices([self.abandon_pup, self.abandon_tcp, self.abandon_leaf],
                                 [5, 4, 1])[0](dice)
            finally:
                is_over.set()
        for worker in workers:
            worker.result()

    def at_rest(self):
        """Descriptors, and megabytes of heap."""
        def is_quiet():
            status = self.server.status()
            return not status["connections"] and status["open_files"] == 0
        wait_for(is_quiet, "every connection and lock to go", 4 * PATIENCE)
        process = Path(f"/proc/{self.server.process.pid}")
        held = []
        for descriptor in (process / "fd").iterdir():
            with contextlib.suppress(FileNotFoundError):  # ifsadm's, which has just closed
                held.append(os.readlink(descriptor))
        tcp = (process / "net/tcp").read_text().split()
        return (sum(not name.startswith(("socket", "anon_inode:[eventfd]"))
                    or re.sub(r"\D", "", name) in tcp for name in held),
                int(re.search(r"RssAnon:\s+(\d+)", (process / "status").read_text())[1]) / 1024)

    def test_everything_comes_back_to_where_it_should_be(self):
        self.kept, self.mailed = {}, []
        self.server.admin("user", "set", "Ada", "--mail")
        self.server.put("big", b"text\r" * 40000)
        self.server.ifs("mail", "send", "Ada", input=b"which starts the statistics")
        self.server.ifs("mail", "read")
        self.server.admin("backup", "run")
        free_pages, rests = self.server.restart().status()["pages_free"], [self.at_rest()]
        for round in range(ROUNDS):
            self.soak(round)
        if not IS_SANITIZED:  # which holds on to freed memory, and checks for leaks at the stop
            wait_for(lambda: self.at_rest()[1] < rests[0][1] + 8, "memory to be given back")
        rests.append(self.at_rest())
        status = self.server.status()
        print(f"# {len(self.kept)} files, {len(self.mailed)} messages, "
              f"{status['controller_restarts']} kills; descriptors and MB at rest: {rests}")
        self.assertEqual(rests[-1][0], rests[0][0])
        self.assertTrue(status["controller_restarts"] and self.kept and self.mailed)

        self.server.admin("scavenge", "--check")
        self.server.admin("backup", "run")
        self.server.admin("backup", "verify")
        self.server.ifs("get", "-r", "/Ada/kept/", self.folder / "back")
        for name, contents in self.kept.items():
            self.assertEqual((self.folder / "back" / name[10:-2]).read_bytes(), contents, name)
        mailbox = self.server.ifs("mail", "read").text
        self.assertEqual([text for text in self.mailed if mailbox.count(text) != 1], [])
        self.assertNotIn("never", mailbox + " ".join(self.server.ls("*")))
        self.server.ifs("rm", "kept>*!*")
        self.assert_settles_to(free_pages)
