"""Each limit is met with a clear refusal, by programs whose memory and time are capped."""

import contextlib
import io
import tarfile
import unittest
from concurrent.futures import ThreadPoolExecutor

import doors
import leaf
import pup
from ftp import ENUMERATE, EOC, FILE, NEW_STORE, NO, YES, Ftp, plist
from harness import IS_SANITIZED, PASSWORD, FolderTest, run
from test_mail import Laurel
from test_press import press

STRANGER, NEIGHBOUR = "127.0.0.9", "127.0.0.10"

# The sanitizer needs terabytes of addresses.
CAPPED = ["prlimit", "--cpu=30", *([] if IS_SANITIZED else [f"--data={256 << 20}"])]


class LatestPortOnly(pup.Wire):
    def receive(self, *patience):
        while (one := super().receive(*patience)).to != self.port:
            pass
        return one


class LimitTest(FolderTest):
    real_scrypt = True  # whose time and memory count against the limits

    def start(self, **limits):
        settings = {"limits." + key.replace("_", "-"): value for key, value in limits.items()}
        self.server = self.new_server(settings, prefix=CAPPED).start()
        self.server.add_user("Ada", "--mail")


class Connections(LimitTest):
    def test_one_computer_cannot_take_them_all(self):
        self.start(connections_per_origin=3)
        held = [Ftp(self, address=STRANGER), Ftp(self, address=STRANGER),
                doors.tcp_from(self, "ftp", STRANGER)]
        held[2].recv(100)
        with self.assertRaisesRegex(pup.Closed, "full of connections from your computer"):
            Ftp(self, address=STRANGER)
        for door in ("telnet", "ftp", "http"):
            self.assertIn("your computer", doors.say_by_tcp(self, door, STRANGER, ""))
        self.assertIn("Logged in", doors.by_internet_ftp(self, NEIGHBOUR, PASSWORD))
        for _ in range(4):
            Ftp(self).store("from-this-computer", b"")
        held[0].close()
        Ftp(self, address=STRANGER).store("again", b"")

    def test_the_hub_has_room_for_64(self):
        self.server = self.new_server({"nethub.listen": "true"}, prefix=CAPPED).start()
        for _ in range(64):
            doors.tcp_from(self, "tcp", STRANGER)
        with self.assertRaises(ConnectionResetError):  # which can come before connect() returns
            doors.tcp_from(self, "tcp", STRANGER).recv(1)

    def start_stores(self, most):
        """Returns how many began, and the refusal. They share a UDP socket."""
        wire = LatestPortOnly(self.server.port)
        self.addCleanup(wire.close)
        for number in range(most):
            wire.port = (*wire.port[:2], 0x10000 + number)
            try:
                connection = pup.Connection(wire, 3)
            except pup.Closed as refusal:
                return number, str(refusal)
            connection.write(NEW_STORE, plist(f"f{number}"), EOC)
            if connection.read() == NO:
                return number, connection.read().decode()
            while connection.read() != EOC:
                pass

    def test_transfers_beyond_the_buffers_are_told_to_try_again(self):
        self.server = self.new_server().start()
        self.server.add_user("Ada")
        self.assertEqual(self.start_stores(1000),
                         (960, "\107Too many transfers at once; try again."))

    @unittest.skipIf(IS_SANITIZED, "its memory cannot be capped")
    def test_a_server_that_is_short_of_memory_is_full(self):
        self.start()
        ftp = Ftp(self)
        ftp.store("before", b"")
        self.assertEqual(self.start_stores(1000)[1], "IFS is full - try later")
        ftp.store("after", b"")

    def test_chatter_does_not_stretch_the_time_to_log_in(self):
        self.start(login_seconds=1)
        for door, chatter in (("telnet", b"DayTime\r"), ("ftp", b"NOOP\r\n"), ("http", b"G")):
            connection = doors.tcp_from(self, door, STRANGER)
            connection.settimeout(0.05)
            with self.assertRaises(ConnectionError, msg=door):
                for _ in range(1000):
                    connection.sendall(chatter)
                    with contextlib.suppress(TimeoutError):
                        while connection.recv(4096):
                            pass
                        raise ConnectionError("closed")
        client = leaf.Leaf(doors.wire_from(self, STRANGER))
        with self.assertRaisesRegex(leaf.Refused, "Broken"):
            for _ in range(10000):
                client.call(leaf.op(leaf.PARAMS, 0, 0, 0))


class Strangers(LimitTest):
    def test_unfinished_mail_from_one_computer_blocks_no_other(self):
        self.server = self.new_server({"mail.message-kb": 8192}, prefix=CAPPED).start()
        self.server.add_user("Ada", "--mail")
        slow, same, other = (Laurel(self, address=at) for at in (STRANGER, STRANGER, NEIGHBOUR))
        slow.address("Ada")
        slow.write(FILE, bytes(8 << 20))
        self.assertIn(b"arriving from your computer", same.post(b"refused", "Ada")[1])
        self.assertEqual(other.post(b"other", "Ada")[0], YES)
        self.assertEqual(slow.refusal(NO, b"\0"), 0o106)
        self.assertEqual(same.post(b"same", "Ada")[0], YES)
        self.assertEqual(other.fetch(), [b"other", b"same"])

    def test_every_door_slows_a_guesser_and_lets_the_owner_in(self):
        self.start(replies_per_second=0)
        at_once = 16  # more than are let through, by all doors together, while one waits
        with ThreadPoolExecutor(at_once * len(doors.DOORS)) as pool:
            guesses = {door: [pool.submit(door, self, STRANGER, f"try{n}") for n in range(at_once)]
                       for door in doors.DOORS}
            self.server.wait_for_log("wrong password for Ada", 5)
            for door in doors.DOORS:
                self.assertNotRegex(door(self, NEIGHBOUR, PASSWORD), "Incorrect|Too many", door)
        for door, answers in guesses.items():
            self.assertIn("Too many wrong passwords", str([a.result() for a in answers]), door)

    def test_a_stop_does_not_wait_for_guessers(self):
        self.start()
        for _ in range(20):
            doors.tcp_from(self, "ftp", STRANGER).sendall(b"USER Ada\r\nPASS guess\r\n")
        self.server.wait_for_log("wrong password for Ada", 5)
        self.server.stop()
        self.assertIn("ifsd: stopped\n", self.server.log)

    def test_a_forged_address_draws_few_replies(self):
        self.start(replies_per_second=1)
        ours = doors.wire_from(self, "127.0.0.1")
        requests = [(pup.ECHO_ME, 5, b""), (0o206, 4, b""), (0o257, 4, b""), (0o200, 2, b""),
                    (0o200, 0o61, b"x"), (0o100, 0o777, b""), (leaf.SEQUIN, 0o43, b""),
                    (pup.RFC, 3, pup.port_bytes(ours.port))]
        for number, (type, socket_number, data) in enumerate(requests):
            victim = doors.wire_from(self, f"127.0.1.{number + 1}")
            for id in range(50):
                victim.send(type, id, (1, 1, socket_number), data)
                self.assertEqual(ours.ask(pup.ECHO_ME, 5, b"fence").data, b"fence")
            replies = []
            with self.assertRaises(BlockingIOError):
                while True:
                    replies.append(victim.receive(0))
            self.assertIn(len(replies), range(1, 20), (type, socket_number))
        self.assertIn("requests went unanswered", self.server.admin("status").text)

    def test_a_flood_fills_no_log(self):
        self.server = self.new_server({"nethub.listen": "true"}).start()
        for _ in range(60):
            with doors.tcp_from(self, "tcp", STRANGER) as connection:
                connection.shutdown(1)
                self.assertRaises(ConnectionResetError, connection.recv, 1)
        self.server.stop()
        self.assertEqual(self.server.log.count("has joined"), 20)


class Sizes(LimitTest):
    def test_property_lists_and_lines(self):
        self.start()
        ftp = Ftp(self)
        for too_long, complaint in ((b"(" + b"(Colour red)" * 2000 + b")", b"16,384"),
                                    (plist("x" * 128), b"127")):
            (mark, text), = ftp.command(ENUMERATE, too_long)
            self.assertEqual((mark, complaint in text), (NO, True), text)
        for door, complaint in (("ftp", "at most"), ("http", "400")):
            connection = doors.tcp_from(self, door, STRANGER)
            connection.sendall(b"x" * 9000)
            with connection.makefile("rb") as answer:
                self.assertIn(complaint, (answer.readline() + answer.readline()).decode())

    def test_a_pattern_of_many_stars_costs_little(self):
        self.start()
        for n in range(20):
            self.server.put("a" * 85 + str(n), b"")
        self.assertEqual(len(self.server.ls("*a" * 42 + "*")), 20)
        self.assertIn("not found", self.server.ifs("ls", "*a" * 42 + "*b", status=1).error)

    def test_requests_to_print(self):
        self.start()
        self.server.put("a.press", press())
        said = self.server.chat("Print a.press,\nServer 1#42#\n\ny" * 1001)
        self.assertEqual(said.count("There are 1000 requests waiting already"), 1)
        self.assertIn("denied", self.server.ifs("get", "<System>Printing>Request", "-",
                                                status=1).error)

    def test_an_archive_that_expands_without_end(self):
        self.start()
        huge = tarfile.TarInfo("huge")
        huge.size = 1 << 40
        with tarfile.open(self.folder / "bomb.tar.gz", "w:gz") as archive:
            archive.addfile(tarfile.TarInfo("first"), io.BytesIO())
            archive.fileobj.write(huge.tobuf(tarfile.GNU_FORMAT))
        done = self.server.admin("import", self.folder / "bomb.tar.gz", "--into", "/Ada/",
                                 status=1, prefix=CAPPED)
        self.assertIn("expands to over 4 GB", done.error)

    def test_settings_that_are_huge_deep_or_self_repeating(self):
        laughs = "a: &a [x, x]\n" + "".join(f"{'a' * n}a: &{'a' * n}a [*{'a' * n}, *{'a' * n}]\n"
                                            for n in range(1, 40))
        for text, complaint in (("#\n" * 600000, "over 1 MB"), ("pup: " + "[" * 100000, "pup"),
                                ("pup: " + "{a: " * 100000, "pup.a"), (laughs, "no setting")):
            (self.folder / "ifs.yaml").write_text(text)
            self.assertIn(complaint, run("ifsd", "--data", self.folder, status=1,
                                         prefix=CAPPED).error)
