import re
import signal
import struct

import pup
from harness import noise, wait_for

DATA, ACK, END, ABORT = range(0o30, 0o34)


def press(pages=2, fonts=True, miscount=0):
    parts = [(0, page, 1, 0) for page in range(pages)] + [(1, pages, 1, 0)] * fonts
    directory = struct.pack(">5H6xHH", 27183, pages + 3 + miscount, len(parts), pages + 1, 1, 1, 1)
    return (noise(512 * (pages + 1))
            + b"".join(struct.pack(">4H", *p) for p in parts).ljust(512, b"\0")
            + directory.ljust(512, b"\0"))


def stamped(file, copies, name):
    last = bytearray(file[-512:])
    last[18:20], last[308:309 + len(name)] = struct.pack(">H", copies), bytes([len(name)]) + name
    return file[:-512] + last


class PressTest(pup.WireTest):
    """The test's own wire is the printer."""

    settings = {"hosts.Clover": "1#42#", "printers.Tray": "tray", "press.retry-seconds": 1}

    def setUp(self):
        super().setUp()
        self.server.put("a.press", press())
        self.assert_silence()  # which tells the server where we are

    def chat(self, script, user="Ada"):
        return self.server.chat(script, user=user)

    def answer(self, question, type, data=b""):
        self.wire.send_frame(pup.encode(pup.Pup(type, question.id, question.source, question.to,
                                                data)))

    def spool(self, capabilities=None, stop_at=None):
        records = []
        while True:
            one = self.wire.receive()
            if one.to[2] == 0o21 and (one.type == 0o200 or capabilities):
                self.answer(one, one.type + 1, b"\0\2Idle" if one.type == 0o200 else capabilities)
            elif one.to[2] == 0o20 and one.type in (DATA, END) and one.id <= len(records):
                if one.id == stop_at:
                    return one
                self.answer(one, ACK)
                if one.type == END and one.id == len(records) > 0:
                    return b"".join(records)
                records[one.id:] = [one.data]

    def test_it_goes_to_the_default_server_with_the_users_name(self):
        self.assertIn("no default printing server", self.chat("Print a.press\n"))
        self.chat("Change Dir Ada\nPrinting-Server Clover\n\nPress a.press\ny")
        self.assertEqual(self.spool(), stamped(press(), 1, b"Ada"))
        self.server.wait_for_log("sent <Ada>a.press!1 to the printer Clover")
        self.assertEqual(self.server.get("a.press"), press())

    def test_every_sub_command(self):
        self.chat("Print a.press,\nServer 1#42#\nCopies 3\nDuplex\nPassword se)cret\n"
                  "Printed-by Ada Lovelace\n\ny")
        self.assertEqual(self.spool(b"((ID 5)(PRINT-INSTANCE TRUE)(DUPLEX TRUE))"), (
            b"\xAA\xCC\xF0\xFF((PRINTED-BY Ada Lovelace)(PRINTED-FOR Ada Lovelace)(FILE-BYTES 2560)"
            b"(HOLD se')cret)(DUPLEX TRUE))").ljust(512, b"\0")
            + stamped(press(), 3, b"Ada Lovelace"))

    def test_nothing_is_sent_to_a_spruce_that_is_printing_or_not_spooling(self):
        self.chat("Print a.press,\nServer Clover\n\ny")
        for status, said in ((b"\0\3", "is busy"), (b"\0\1", "is not taking files")):
            while said not in self.server.log:
                question = self.wire.receive()
                if question.type == pup.ERROR:  # we answered a repeat after it had stopped asking
                    continue
                self.assertEqual((question.type, question.to[2]), (0o200, 0o21))
                self.answer(question, 0o201, status)
        self.answer(self.spool(b"((PRINT-INSTANCE TRUE))", stop_at=1), ABORT, b"\0\2Stale text")
        self.server.wait_for_log("perhaps as too long for its spool")

    def test_an_old_printer_gets_no_parameters_and_so_no_secret(self):
        self.chat("Print a.press,\nServer Clover\nPassword x\n\ny"
                  "Print a.press,\nServer Clover\nDuplex\nCopies 2\n\ny")
        self.assertEqual(self.spool(), stamped(press(), 2, b"Ada"))
        self.assertIn("held, to Clover: ", self.chat("Show Print\n"))
        self.server.wait_for_log("cannot hold a document for a password")

    def test_only_real_press_files_that_the_user_may_read(self):
        for name, contents in dict(b=b"", c=noise(2048), d=press(fonts=False), e=press(miscount=1),
                                   f=press() + b"x").items():
            self.server.put(name, contents)
        said = self.chat("Print b c d e f,\nServer Tray\n\nyyyyyPrint a.press,\nServer Nowhere\n\n"
                         "Print a.press,\nServer Tray\nPassword x\n\nShow Print\n")
        self.assertEqual(said.count("Not a Press file"), 5)
        self.assertRegex(said, "(?s)no printing server Nowhere.*cannot hold.*no printing requests")
        self.server.wheel("Change Prot <Ada>a.press\nNo Read Owner World\n\n")
        self.assertIn("Access denied", self.chat("Print a.press,\nServer Tray\n\ny"))
        self.server.wheel("Change System\nDisable Press\n\n")
        self.assertIn("disabled", self.chat("Print a.press\n"))

    def test_a_request_outlasts_a_busy_printer_and_a_crash(self):
        self.chat("Print a.press,\nServer Clover\n\ny")
        self.answer(self.spool(stop_at=2), ABORT, b"\0\3Spooler busy")
        self.server.wait_for_log(
            "must wait for the printer Clover: the receiver says: Spooler busy")
        self.wire.server = ("127.0.0.1", self.server.restart(signal.SIGKILL).port)
        self.assertIn("<Ada>a.press!1, for Ada", self.chat("Show Print\n"))
        self.wire.send(pup.ECHO_ME, 0, (1, 1, 5))
        self.assertEqual(self.spool(), stamped(press(), 1, b"Ada"))

    def test_cancel_is_for_the_requester_or_a_wheel_and_stops_a_transfer(self):
        self.server.add_user("Bob")
        self.chat("Print a.press a.press,\nServer Clover\n\nyy")
        self.spool(stop_at=1)
        self.assertIn("no printing requests", self.chat("Cancel\n", "Bob"))
        self.assertIn("no printing requests", self.server.wheel("Cancel Bob\n"))
        self.assertIn("denied",
                      self.server.ifs("get", "/System/Printing/Request", "-", status=1).error)
        self.assertRegex(self.chat("Cancel\nny"),
                         r"2 pages, 1 copy, to Clover: being sent \[Confirm\] no")
        self.assertEqual(len(re.findall("for Ada", self.server.wheel("Cancel\ny"))), 1)
        while (one := self.wire.receive()).type != ABORT:
            pass
        self.assertEqual(one.data[:2], b"\0\1")
        self.assertIn("no printing requests", self.server.wheel("Show Print\n"))

    def test_a_folder_a_file_that_has_gone_and_the_time_limit(self):
        self.assertIn("printers.Tray: cannot write in", self.server.log)
        self.server.put("b/c", press(3))
        self.chat("Print a.press b>c,\nServer tray\nCopies 2\n\nyy")
        self.server.wait_for_log("must wait for the printer tray")
        self.server.put("a.press!1", press(4))
        (tray := self.server.data / "tray").mkdir()
        self.server.wait_for_log("sent <Ada>b>c!1")
        self.assertIn("a.press!1 will not be printed: It has been overwritten", self.server.log)
        job, = tray.iterdir()
        self.assertRegex(job.name, r"^\d{8}-\d{6}-\w{4}-Ada-c.press$")
        self.assertEqual(job.read_bytes(), stamped(press(3), 2, b"Ada"))
        self.server.settings["press.give-up-hours"] = 0
        self.server.restart()
        self.chat("Print a.press,\nServer Clover\n\ny")
        self.server.wait_for_log("will not be printed: it has waited 0 hours")

    def test_new_ones_are_printed_while_others_wait_or_are_cancelled(self):
        self.server.settings.update({"printers.Late": "late", "printers.Ready": ".",
                                     "press.retry-seconds": 3600})
        self.server.restart()
        self.chat("Print a.press a.press,\nServer Late\n\nyy")
        self.server.wait_for_log("must wait for the printer Late")
        for count, before in enumerate(("", "Cancel\nny", "Cancel\ny"), 1):
            self.chat(f"{before}Print a.press,\nServer Ready\n\ny")
            self.server.wait_for_log("to the printer Ready", count)
            wait_for(lambda: "Ready" not in self.chat("Show Print\n"), "it to leave the queue")
