import signal
import struct

import pup
from ftp import FILE, NO, PLIST, RETRIEVE, YES, Ftp, parse_plists, plist
from harness import PASSWORD, reference
from test_traces import turns

STORE_MAIL, RETRIEVE_MAIL, FLUSH, EXCEPTION = range(0o20, 0o24)


class Laurel(Ftp):
    def __init__(self, test, **options):
        super().__init__(test, socket_number=7, allocation=(282, 5), **options)

    def address(self, *recipients, sender="Ada"):
        lists = [plist(user=None, password=None, Mailbox=name, Sender=None if i else sender)
                 for i, name in enumerate(recipients)]
        return self.command(STORE_MAIL, b"".join(lists))

    def post(self, text, *recipients, **options):
        assert self.address(*recipients, **options)[-1][0] == YES
        (mark, body), = self.command(FILE, text, YES, b"\0")
        return mark, body

    def fetch(self, user="Ada"):
        *items, (last, _) = self.command(RETRIEVE_MAIL, plist(user=user, Mailbox=user))
        assert last == YES, items
        for (first, header), (second, text) in zip(items[::2], items[1::2], strict=True):
            assert (first, second) == (PLIST, FILE)
            assert parse_plists(header)[0]["length"] == str(len(text))
        return [text for _, text in items[1::2]]


def mesa_string(text):
    return struct.pack(">HH", len(text), len(text)) + text.encode() + b"\xFE" * (len(text) % 2)


class MailTest(pup.WireTest):
    settings = {"mail.message-kb": 64, "mail.mailbox-kb": 100}

    def setUp(self):
        super().setUp()
        self.server.admin("user", "set", "Ada", "--mail")
        self.server.add_user("Bob", "--mail")
        self.server.wheel("Change System\nDefault-Registry PA\n\n")

    def read(self, user, *options):
        return self.server.ifs("mail", "read", *options, user=user).text

    def test_laurels_recorded_session_sends_receives_and_flushes(self):
        frames = [pup.decode(frame) for way, frame
                  in pup.read_trace(reference("traces/laurel.trace")) if way == ">"]
        asked = {one.type: one.data for one in frames if one.to[2] == 4}
        self.assertEqual(self.wire.ask(0o220, 4, asked[0o220]).data, pup.port_bytes((1, 1, 7)))
        self.assertEqual(self.wire.ask(0o250, 4, asked[0o250]).type, 0o251)
        self.assertEqual(self.wire.ask(0o214, 4, asked[0o214]).type, 0o212)
        laurel = Laurel(self)
        version, store, message, _, retrieve, flush = turns("laurel", ">")
        for turn in (version, store, message):
            self.assertEqual([mark for mark, _ in laurel.command(*turn)],
                             [version[0] if turn is version else YES])
        self.assertEqual(self.wire.ask(0o214, 4, asked[0o214]).type, 0o211)
        self.assertEqual(laurel.command(*retrieve)[1], [FILE, message[1]])
        self.assertEqual(laurel.command(*flush)[0][0], YES)
        self.assertEqual((laurel.fetch(), laurel.fetch("Bob")), ([], [message[1]]))

    def test_laurel_expands_a_list_hears_of_bad_names_and_may_cancel(self):
        self.server.add_user("Cy", "--mail")
        self.server.add_user("Dee", "--mail")
        self.server.put("Lists>team.dl", b"bob.PA, dee.PA\r")
        self.server.wheel("Mail\nDistribution-lists <Ada>Lists\nQuit\n")
        recorded = list(turns("laurel-lists", ">"))
        ask, store = (next(turn for turn in recorded if turn[0] == mark)
                      for mark in (RETRIEVE, STORE_MAIL))
        laurel = Laurel(self)
        self.assertEqual(laurel.offer(*ask)["name-body"], "team.dl")
        self.assertEqual(laurel.command(YES, b"\0")[0], [FILE, b"bob.PA, dee.PA\r"])
        *exceptions, (last, _) = laurel.command(*store)
        self.assertEqual((exceptions, last), (
            [[EXCEPTION, b"\x022 This server does not forward mail"],
             [EXCEPTION, b"\x013 No such mailbox"]], YES))
        laurel.write(FILE)
        laurel.close()
        laurel = Laurel(self)
        laurel.command(*store)
        self.assertEqual(laurel.command(FILE, b"Tulips", YES, b"\0")[0][0], YES)
        self.assertEqual([laurel.fetch(name) for name in ("cy.PA", "bob.PA", "dee.PA", "Ada")],
                         [[b"Tulips"]] * 3 + [[]])

    def test_a_list_gives_away_no_other_file(self):
        self.server.put("secret.dl", b"x")
        self.server.put("Lists>private.dl", b"x")
        self.server.wheel("Mail\nDistribution-lists <Ada>Lists\nQuit\n"
                          "Change Prot <Ada>Lists>private.dl\nNo Read World\n\n")
        for name, code in (("<Ada>secret", 0o11), ("*", 0o11), ("private^.PA", 0o101),
                           ("none^.PA", 0o100)):
            self.assertEqual(Laurel(self).refusal(RETRIEVE, plist(name, None, None)), code)

    def test_a_long_message_keeps_within_laurels_allocation(self):
        text = b"".join(b"Line %d of a made-up message.\r" % n for n in range(2000))
        laurel = Laurel(self)
        self.assertEqual(laurel.post(text, "ada.pa", "ADA", "Ada.IFS")[0], YES)
        self.assertEqual(laurel.fetch(), [text])

    def test_a_flush_spares_what_came_after_the_retrieve(self):
        reader, other, sender = Laurel(self), Laurel(self), Laurel(self)
        self.assertEqual(reader.refusal(FLUSH), 3)
        sender.post(b"first", "Ada")
        self.assertEqual((reader.fetch(), other.fetch()), ([b"first"], [b"first"]))
        other.command(FLUSH)
        sender.post(b"second", "Ada")  # which takes the first one's version number
        self.assertEqual(reader.command(FLUSH)[0][0], YES)
        self.server.restart(signal.SIGKILL)
        self.assertEqual(Laurel(self).fetch(), [b"second"])

    def test_only_its_owner_opens_a_mailbox(self):
        self.server.add_user("Cy")
        laurel = Laurel(self)
        laurel.post(b"private", "Bob")
        for request, code in ((plist(Mailbox="Bob"), 0o101), (plist(user="Cy"), 0o40),
                              (plist(user="Bob", password="wrong"), 0o21),
                              (plist(user=None, password=None, Mailbox="Bob"), 2)):
            self.assertEqual(laurel.refusal(RETRIEVE_MAIL, request), code)
        self.server.ifs("get", "<Mail>Box>Bob", "-", status=1)
        self.assertEqual(laurel.address("Cy", "nobody")[-1], [NO, b"\x20No valid mailbox."])

    def test_single_pups_check_mail_passwords_and_recipients(self):
        for name, password, answer in (("Ada", PASSWORD, 0o251), ("ada.pa", "TULIP7", 0o251),
                                       ("Ada", "wrong", 0o252), ("Ada.ES", PASSWORD, 0o252)):
            self.assertEqual(
                self.wire.ask(0o250, 4, mesa_string(name) + mesa_string(password)).type, answer)
        self.assertEqual(self.wire.ask(0o250, 4, b"\xFF\xFF\0\1a").type, 0o252)
        self.assertEqual([self.wire.ask(0o214, 4, name).type for name in (b"Bob", b"System", b"")],
                         [0o212, 0o213, 0o213])
        self.assertEqual([self.wire.ask(0o266, 4, name).type for name in (b"Bob.PA", b"Eve")],
                         [0o267, 0o270])

    def test_messages_and_mailboxes_are_capped(self):
        laurel = Laurel(self)
        mark, why = laurel.post(b"x" * (64 * 1024 + 1), "Ada")
        self.assertEqual(mark, NO)
        self.assertIn(b"the limit is 64 KB", why)
        for _ in range(2):
            laurel.post(b"x" * 60000, "Ada")
        self.assertEqual(laurel.address("Ada", "Bob")[0], [EXCEPTION, b"\x031 The mailbox is full"])
        laurel.command(FILE, b"for Bob alone", YES, b"\0")
        self.assertEqual((len(laurel.fetch()), laurel.fetch("Bob")), (2, [b"for Bob alone"]))
        self.server.admin("user", "set", "Mail", "--disk-limit", 10)
        self.assertIn(b"no room for more mail", laurel.post(b"x", "Bob")[1])

    def test_a_message_that_is_broken_off_is_not_delivered(self):
        laurel = Laurel(self)
        laurel.address("Ada")
        self.assertEqual(laurel.refusal(FILE, b"half", NO, b"\0"), 0o106)
        laurel.address("Ada")
        laurel.write(FILE, b"half")
        laurel.abort()
        self.assertEqual(Laurel(self).fetch(), [])
        self.assertEqual(Laurel(self).refusal(STORE_MAIL, b"((Mailbox"), 0o10)
        self.assertEqual(Laurel(self).refusal(STORE_MAIL), 0o40)

    def test_ifs_sends_and_reads(self):
        self.server.put("team.dl", b"Bob, inner^")
        self.server.put("inner.dl", b"Ada\rteam^")
        self.server.wheel("Mail\nDistribution-lists Ada\nQuit\n")
        self.server.ifs("mail", "send", "--subject", "One\nBcc: x", "team^", input=b"Hello.\n")
        refused = self.server.ifs("mail", "send", "Eve", "Bob", input=b"Again.", status=1).error
        self.assertIn("Eve: No such mailbox", refused)
        self.assertRegex(self.read("Bob", "--keep"),
                         r"^Date: .*\nFrom: Ada\nSubject: One Bcc: x\nTo: team\^\n\nHello.\n\f\n"
                         r"Date: .*\nFrom: Ada\nTo: Eve, Bob\n\nAgain.\n$")
        self.assertIn("Again.", self.read("Bob"))
        self.assertEqual((self.read("Bob"), self.read("Ada").count("Hello.")), ("", 1))

    def test_the_mail_processor_counts_resets_and_switches_off(self):
        Laurel(self).post(b"x" * 100, "Ada", "Bob")
        self.server.restart()
        status = self.server.wheel("Mail\nRegistry Ivy\nDead-letter Eve\nStatus\nReset\ny\n"
                                   "Status\nDisable System\nQuit\n")
        self.assertRegex(status, r"(?s)mail to Eve would be refused.*Registry: Ivy.*"
                                 r"Length \(characters\): Samples 1, Avg 100.*"
                                 r"Recipients: Samples 1, Avg 2.*Recipients: Samples 0")
        self.assertRaises(pup.Closed, Laurel, self)
        self.server.wheel("Mail\nEnable System\nQuit\n")
        self.assertEqual(len(Laurel(self).fetch("Bob.Ivy")), 1)

    def test_mail_comes_back_from_the_backup(self):
        Laurel(self).post(b"kept", "Bob")
        self.server.admin("backup", "run")
        self.server.stop()
        packs = list((self.server.data / "backup").glob("*.pack"))
        self.server = self.new_server(name="reloaded")
        self.server.admin("backup", "reload", *packs)
        self.server.start()
        self.assertEqual(Laurel(self).fetch("Bob.PA"), [b"kept"])

    def test_a_new_account_does_not_inherit_an_old_ones_mail(self):
        Laurel(self).post(b"for the first Bob", "Bob")
        self.server.admin("user", "remove", "Bob", "--yes")
        self.server.add_user("Bob", "--mail")
        self.assertEqual(Laurel(self).fetch("Bob"), [])
