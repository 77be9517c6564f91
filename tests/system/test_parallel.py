"""put -r and get -r over several connections, which must do just what one does."""

import os
import random
import shutil
import signal
import subprocess
import threading
from itertools import zip_longest

import pup
from harness import BIN, PATIENCE, ServerTest, environment, noise
from relay import Relay


def contents_of(folder):
    return {str(path.relative_to(folder)): path.read_bytes()
            for path in folder.rglob("*") if path.is_file()}


def differences(a, b):
    """Between two folders' contents, or two commands' outcomes."""
    if isinstance(a, dict):
        return [name for name in {*a, *b} if a.get(name) != b.get(name)]
    return [pair for pair in zip_longest(*([status, *text.splitlines()] for status, text in (a, b)))
            if pair[0] != pair[1]]


class Watcher(Relay):
    """Notes each connection. alter(pup, number) may change a Pup, or lose it by returning None;
    the number counts the client's connections from 0, and is None for any other Pup."""

    def __init__(self, server, alter=lambda packet, number: packet):
        super().__init__(server.port, lambda n: int(self.passes), self.look)
        self.sockets, self.alter, self.passes = [], alter, True
        self.env = {"IFS_SERVER": self.address}

    def look(self, frame):
        packet = pup.decode(frame)
        if packet.type == pup.RFC and packet.to[2] == 3 and packet.source not in self.sockets:
            self.sockets.append(packet.source)
        number = next((n for n, port in enumerate(self.sockets)
                       if port in (packet.source, packet.to)), None)
        altered = self.alter(packet, number)
        self.passes = altered is not None
        return frame if altered in (None, packet) else pup.encode(altered)


class Parallel(ServerTest):
    def setUp(self):
        super().setUp()
        self.tree = self.folder / "tree"
        self.files = {f"d{n // 20}/f{n:02}": noise(n * 37 % 900, n) for n in range(60)}
        self.write(self.files)
        self.names = [f"<Ada>t>{name.replace('/', '>')}!1" for name in self.files]

    def write(self, files):
        for name, contents in files.items():
            (self.tree / name).parent.mkdir(parents=True, exist_ok=True)
            (self.tree / name).write_bytes(contents)

    def put_tree(self, *options, **more):
        return self.server.ifs("put", "-r", *options, self.tree, "t", **more)

    def assert_round_trip(self, *options, **more):
        self.assertEqual(self.put_tree(*options, **more).text.split(), self.names)
        self.assertEqual(self.server.ls("t>*"), self.names)
        self.server.ifs("get", "-r", *options, "t/", self.folder / "back", **more)
        self.assertEqual(contents_of(self.folder / "back"), self.files)

    def test_only_a_tree_has_several_unless_told_otherwise(self):
        named = [*sorted((self.tree / "d0").iterdir()), "named/"]
        for command, has_several in (
                (("put", "-r", self.tree, "t"), True), (("put", *named), False),
                (("put", "--parallel", 4, *named), True),
                (("put", "-r", "--parallel", 1, self.tree, "t"), False),
                (("put", "-r", "--window", 1, self.tree, "t"), False),
                (("get", "-r", "t/", self.folder / "back"), True),
                (("get", "t/*", self.folder / "back"), False)):
            with self.subTest(command=command[:4]), Watcher(self.server) as watcher:
                self.server.ifs(*command, env=watcher.env)
                self.assertEqual(len(watcher.sockets) > 1, has_several)
        for number in 0, 65, "many":
            self.assertIn("from 1 to 64", self.put_tree("--parallel", number, status=2).error)

    def test_the_output_is_that_of_one_connection(self):
        rng = random.Random(7)
        parts = ["a", "A", "b", "b!2", "c d", "c%20d", "e%41", "x" * 70]
        for _ in range(60):
            path = self.tree.joinpath(*rng.choices(parts, k=rng.randint(1, 3)))
            if not path.exists() and not any(above.is_file() for above in path.parents):
                self.write({path: noise(rng.choice((0, 300, 70_000)), rng.random())})
        (self.tree / "d1" / "dangling").symlink_to("nowhere")
        outcomes = []
        for user, connections in ("Bob", 1), ("Cyd", 8):
            def ifs(*command):
                done = subprocess.run(
                    [BIN / "ifs", "--parallel", str(connections), *command], timeout=PATIENCE,
                    stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                    env=environment(**self.server.client_env(user)))
                return done.returncode, done.stdout.decode().replace(user, "USER")
            self.server.add_user(user)
            back = self.folder / "back"
            for name in "t>d1", "t>d1!2>z", "t>D2>F40":  # files that meet folders, and capitals
                self.server.put(name, name.encode(), user=user)
            steps = [ifs("put", "-r", self.tree, "t"), ifs("put", "-r", "--update", self.tree, "t"),
                     ifs("get", "-r", "--update", "t/*", back), contents_of(back)]
            (back / "d0" / "f07").write_bytes(b"edited")
            os.utime(back / "d0" / "f07", (0, 2_100_000_000))
            steps += [ifs("get", "-r", "--update", "t/*", back), ifs("get", "-r", "t/*!*", back),
                      ifs("get", "-r", "none/", back), contents_of(back)]
            shutil.rmtree(back)
            outcomes.append(steps)
        for alone, several in zip(*outcomes):
            self.assertEqual(differences(alone, several), [])
        self.assertIn("only in capitals", outcomes[1][0][1])
        self.assertIn("<USER>t>d0>f07!1", outcomes[1][4][1])

    def test_versions_of_one_name_keep_their_order(self):
        files = {f"v{n}/same": noise(90_000 if n % 2 else 10, n) for n in range(8)}
        self.write(files)
        self.server.ifs("put", "--parallel", 8, *sorted((self.tree / "d0").iterdir()),
                        *(self.tree / name for name in files), ".")
        self.assertEqual([self.server.get(f"same!{n + 1}") for n in range(8)], [*files.values()])

    def test_another_kind_of_server_gets_one_connection(self):
        def as_xerox(packet, number):
            return packet._replace(data=packet.data.replace(b"IFS 2.", b"IFS 1."))
        with Watcher(self.server, as_xerox) as watcher:
            self.assert_round_trip(env=watcher.env)
        self.assertEqual(len(watcher.sockets), 2)

    def test_a_small_server_is_left_room_and_a_full_one_is_no_failure(self):
        self.server.wheel("Change System\nServer-Limit 3\n\n")
        with Watcher(self.server) as watcher:
            self.server.ifs("put", "-r", self.tree, "polite", env=watcher.env)
        self.assertEqual(len(watcher.sockets), 1)
        self.assert_round_trip("--parallel", 16)

    def test_further_connections_that_are_never_answered_hold_nothing_up(self):
        with Watcher(self.server, lambda packet, number: None if number else packet) as watcher:
            self.assertEqual(self.put_tree(env=watcher.env).text.split(), self.names)
        self.assertEqual(len(watcher.sockets), 2)

    def test_a_wrong_password_is_tried_once(self):
        for command in ("put", "-r", self.tree, "t"), ("get", "-r", "t/", self.folder / "back"):
            tries = []

            def count(packet, number):
                tries.extend([packet.id] * (b"User-password" in packet.data))
                return packet
            with Watcher(self.server, count) as watcher:
                done = self.server.ifs(*command, password="wrong", env=watcher.env, status=1)
            self.assertEqual((done.error, len(set(tries))),
                             ("ifs: Ada: Incorrect user-password\n", 1))

    def test_a_low_limit_on_open_files_means_fewer_connections(self):
        with Watcher(self.server) as watcher:
            self.assert_round_trip(prefix=["prlimit", "--nofile=19"], env=watcher.env)
        self.assertLessEqual(len(watcher.sockets), 3 + 3)

    def test_output_that_cannot_be_written_is_a_failure_with_its_cause(self):
        done = self.put_tree(prefix=["sh", "-c", 'exec "$@" >/dev/full', "sh"], status=1)
        self.assertIn("standard output: No space left", done.error)

    def test_a_lossy_link(self):
        rng = random.Random(3)
        with Relay(self.server.port, lambda n: int(rng.random() >= 0.03)) as relay:
            self.assert_round_trip(env={"IFS_SERVER": relay.address})

    def test_a_file_whose_connection_is_dropped_goes_by_another(self):
        def drop_once(packet, number):
            if packet.type == pup.RFC:
                ids[number] = packet.id
            if wanted and wanted[0][0] in packet.data and wanted[0][1] == (
                    packet.to in watcher.sockets):
                wanted.pop(0)
                return packet._replace(type=pup.ABORT, id=ids[number], data=b"\0\0Go away")
            return packet
        # A put's request on its way to the server, and then a get's data on its way back.
        wanted, ids = [(b"d1>f30", False), (self.files["d2/f40"][:100], True)], {}
        with Watcher(self.server, drop_once) as watcher:
            self.assert_round_trip(env=watcher.env)
        self.assertEqual(wanted, [])

    def test_a_store_whose_outcome_the_server_does_not_know_is_not_sent_again(self):
        def doubt_once(packet, number):
            """The thirtieth Yes becomes a No with the code for a passing failure."""
            if packet.to not in watcher.sockets:
                return packet
            if packet.type in (pup.MARK, pup.AMARK) and packet.data == b"\3":
                if (number, packet.id) not in yeses:
                    yeses.append((number, packet.id))
            doubted = yeses[29] if len(yeses) >= 30 else (None, 0)
            if packet.type in (pup.MARK, pup.AMARK) and (number, packet.id) == doubted:
                return packet._replace(data=b"\4")
            if b"completed" in packet.data and (number, (packet.id - 1) % 2**32) == doubted:
                return packet._replace(data=b"\107" + packet.data[1:])
            return packet
        yeses = []
        with Watcher(self.server, doubt_once) as watcher:
            done = self.put_tree(env=watcher.env, status=1)
        self.assertEqual(len(done.text.split()), len(self.names) - 1)
        self.assertEqual(self.server.ls("t>*!*"), self.names)

    def test_a_disk_limit_is_filled_and_every_file_is_accounted_for(self):
        """The files are of one size. Which of those in flight reach the limit first is a race."""
        self.server.admin("user", "set", "Ada", "--disk-limit", 83)
        alone = self.put_tree("--parallel", 1, status=1)
        self.server.ifs("rm", "t>*")
        several = self.put_tree(status=1)
        stored = several.text.split()
        self.assertEqual(len(stored), len(alone.text.split()))
        self.assertEqual(stored, [name for name in self.names if name in stored])
        why = alone.error.splitlines()[0].split(": ", 2)[2]
        self.assertEqual(several.error.splitlines(), [f"ifs: {name[len('<Ada>'):-2]}: {why}"
                                                      for name in self.names if name not in stored])
        self.assertEqual(self.server.ls("t>*"), several.text.split())

    def interrupt(self, *command):
        """Ctrl-C comes when d1/f30 has stuck, and the last file has been asked for."""
        stuck, last_seen = [], threading.Event()

        def stall(packet, number):
            if self.files["d1/f30"][:100] in packet.data:
                stuck.append(number)
            if b"d2>f59" in packet.data and packet.source in watcher.sockets:
                last_seen.set()
            return None if number in stuck and packet.type != pup.ABORT else packet
        with Watcher(self.server, stall) as watcher, subprocess.Popen(
                [BIN / "ifs", *command], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
                env=environment(**{**self.server.client_env(), **watcher.env})) as process:
            self.assertTrue(last_seen.wait(PATIENCE))
            process.send_signal(signal.SIGINT)
            output, errors = process.communicate(timeout=PATIENCE)
        self.assertEqual(process.returncode, -signal.SIGINT)
        return output.split(), errors

    def test_an_interrupt_reports_every_file_that_was_stored(self):
        self.files["d1/f30"] = noise(300_000)
        self.write(self.files)
        reported, errors = self.interrupt("put", "-r", self.tree, "t")
        self.assertEqual((reported, errors), (self.server.ls("t>*"), ""))
        self.assertNotIn(self.names[30], reported)
        self.assertGreater(max(reported), self.names[30])

    def test_an_interrupt_leaves_no_part_of_a_local_file(self):
        self.put_tree()
        reported, errors = self.interrupt("get", "-r", "--update", "t/", self.folder / "back")
        arrived = contents_of(self.folder / "back")
        self.assertEqual(arrived, {name: contents for (name, contents), full
                                   in zip(self.files.items(), self.names) if full in reported})
        self.assertEqual(("d1/f30" in arrived, errors), (False, ""))
        self.assertGreater(max(arrived), "d1/f30")
