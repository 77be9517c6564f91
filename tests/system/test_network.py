import random

import pup
from ftp import NEW_STORE, VERSION, Ftp, plist
from harness import noise, wait_for
from relay import Relay


class PupTest(pup.WireTest):
    def test_echo_keeps_the_pad_byte_and_reports_a_bad_checksum(self):
        frame = pup.encode(pup.Pup(pup.ECHO_ME, 1, (1, 1, 5), (1, 0o42, 0x10203), b"IFS"), b"\xAA")
        self.assertEqual(frame[-2:], b"\x9D\x18")
        self.wire.send_frame(frame + b"CRC")
        answer = self.wire.receive_frame()
        self.assertEqual((pup.decode(answer).type, answer[26:30]), (pup.ECHO, b"IFS\xAA"))
        self.wire.send_frame(frame[:-1] + b"\0")
        self.assertEqual(self.wire.receive().type, pup.BAD_ECHO)

    def test_error_pups_go_only_where_they_help(self):
        self.wire.send(pup.ADATA, 9, (1, 1, 0o7777), b"lost")
        error = self.wire.receive()
        self.assertEqual(error[:4], (pup.ERROR, 9, self.wire.port, (1, 1, 0o7777)))
        self.assertEqual((error.data[3], error.data[20:24]), (pup.ADATA, b"\0\2\0\0"))
        self.wire.send(pup.ECHO_ME, 9, (2, 1, 5))
        self.assertEqual(self.wire.receive().data[20:22], (0o1002).to_bytes(2, "big"))
        self.wire.send(pup.ADATA, 9, (1, 0, 0o7777))
        self.wire.send(pup.ERROR, 9, (1, 1, 0o7777))
        self.wire.send(pup.ECHO_ME, 9, (1, 2, 5))
        self.wire.send(pup.RFC, 9, (1, 0, 3), pup.port_bytes(self.wire.port))
        self.wire.send(0o377, 9, (1, 1, 4))
        self.assert_silence()

    def test_a_client_at_another_loopback_address_may_have_our_port_number(self):
        wire = pup.Wire(self.server.port, address="127.0.0.77", own_port=self.server.port)
        self.addCleanup(wire.close)
        self.assertEqual(wire.ask(pup.ECHO_ME, 5, b"heard").data, b"heard")

    def test_routing_names_and_time(self):
        self.assertEqual(self.wire.ask(0o200, 2).data, bytes([1, 1, 1, 0]))
        for name, port in ((b"ifs", (1, 1, 0)), (b"IFS+ftp", (1, 1, 3)), (b"52#", (1, 0o52, 0))):
            self.assertEqual(self.wire.ask(0o220, 4, name).data, pup.port_bytes(port))
        for name in (b"", b"Maxc", b"IFS+2#"):
            self.assertEqual(self.wire.ask(0o220, 4, name).type, 0o222)
        self.assertEqual(self.wire.ask(0o223, 4, pup.port_bytes((1, 1, 3))).data, b"IFS")
        self.assertEqual(self.wire.ask(0o223, 4, b"\1").type, 0o222)
        self.assertRegex(self.wire.ask(0o200, 4).data, rb"^[ \d]\d-[A-Z]{3}-\d\d \d\d:\d\d:\d\d$")

    def test_garbage_harms_neither_the_server_nor_a_connection(self):
        ftp, rng = Ftp(self), random.Random(1)
        for count in range(3000):
            to = ftp.remote if count % 2 else (1, 1, rng.randrange(1, 6))
            frame = bytearray(pup.encode(pup.Pup(
                rng.choice([rng.randrange(24), 0o200 + rng.randrange(32)]), ftp.id, to,
                ftp.wire.port, rng.randbytes(rng.choice([0, 1, 6, 30, 532])))))
            frame[-2:] = b"\xFF\xFF"
            frame[rng.randrange(len(frame))] = rng.randrange(256)
            self.wire.send_frame(frame[:rng.choice([len(frame), rng.randrange(len(frame))])])
        self.assertEqual(ftp.command(VERSION, b"\1")[0][0], VERSION)

    def test_a_full_server_prefers_those_who_log_in(self):
        self.server.ifs("chat", user="System", input=b"Enable\nChange System\nServer-Limit 2\n\n")
        wait_for(lambda: not self.server.status()["connections"], "the wheel to leave")
        first, idler = Ftp(self), Ftp(self)
        first.store("a", b"")
        Ftp(self).store("b", b"")
        self.assertIn("full", idler.wait_until_closed())
        with self.assertRaisesRegex(pup.Closed, "full"):
            Ftp(self)
        self.assertEqual(first.names("a"), ["<Ada>a!1"])

    def test_only_those_not_logged_in_are_dropped_for_idling(self):
        self.server.settings["limits.login-seconds"] = 1
        self.server.restart()
        user = Ftp(self)
        user.store("a", b"")
        self.assertIn("Not logged in in time", Ftp(self).wait_until_closed())
        self.assertEqual(user.names("a"), ["<Ada>a!1"])

    def test_a_client_that_vanishes_while_we_send_is_dropped_at_once(self):
        free_pages = self.server.status()["pages_free"]
        ftp = Ftp(self)
        ftp.listening = False
        ftp.write(NEW_STORE, plist("a"), 6)
        ftp.wire.close()
        self.server.put("fence", b"")
        self.assert_settles_to(free_pages - 2)

    def test_transfers_survive_a_fifth_lost_each_way(self):
        contents, rng = noise(100000), random.Random(2)
        with Relay(self.server.port, lambda n: rng.random() >= 0.2) as relay:
            self.server.put("lossy", contents, env={"IFS_SERVER": relay.address})
            self.assertEqual(self.server.get("lossy", env={"IFS_SERVER": relay.address}), contents)

    def test_a_store_is_made_once_whichever_datagram_is_lost_or_doubled(self):
        contents = noise(700)

        def store_through(copies):
            with Relay(self.server.port, copies) as relay:
                self.server.put("once", contents, env={"IFS_SERVER": relay.address})
            return relay.count
        total = store_through(lambda n: 1)
        for victim in range(total):
            for copies in (0, 2):
                store_through(lambda n: copies if n == victim else 1)
        self.assertEqual(self.server.get("once!*"), contents * (2 * total + 1))
