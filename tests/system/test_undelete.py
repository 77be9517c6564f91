"""Deleted files, by every way in to the server."""

import ftplib
import html
import io
import json
import re
import signal
from urllib.parse import urlencode

import test_web
from browser import Browser
from executive import ExecutiveTest, Telnet
from harness import BIN, PASSWORD, PATIENCE, FolderTest, ServerTest, need_namespaces, noise
from terminal import Terminal


def deleted(server, *patterns, **options):
    return server.ls("--deleted", *patterns, **options)


def overwrite(server, name, *contents):
    for each in contents:
        server.put(name, each)


class Client(ServerTest):
    def test_a_deleted_file_comes_back_after_a_crash(self):
        self.server.put("Memos/a", noise(9000))
        free = self.server.status()["pages_free"]
        self.server.ifs("rm", "Memos/a")
        self.server.restart(signal.SIGKILL)
        self.assertEqual(self.server.status()["pages_free"], free + 6)
        self.assertEqual((self.server.ls(), deleted(self.server)), ([], ["<Ada>Memos>a!1"]))
        self.assertEqual(self.server.ifs("undelete", "/Ada/Memos/").text, "<Ada>Memos>a!1\n")
        self.assertEqual(self.server.get("Memos/a"), noise(9000))
        self.assertIn("No such deleted file", self.server.ifs("undelete", "*", status=1).error)

    def test_the_last_deleted_comes_back_unless_an_id_chooses_another(self):
        overwrite(self.server, "a!1", b"1", b"22", b"333", b"live")
        files = json.loads(self.server.ifs("ls", "--deleted", "--json").text)
        self.assertEqual([file["size"] for file in files], [3, 2, 1])
        self.assertRegex(files[0]["deleted"], r"^\d{4}-.*Z$")
        self.assertEqual(self.server.ls("--deleted", "-l")[0], str(files[0]["id"]))
        self.assertNotIn("id", json.loads(self.server.ifs("ls", "--json").text)[0])
        done = self.server.ifs("undelete", "a")
        self.assertEqual((done.text, self.server.get("a")), ("<Ada>a!2\n", b"333"))
        self.assertIn("<Ada>a!1 is in use", done.error)
        self.server.ifs("undelete", "--id", files[2]["id"], "a")
        self.assertEqual(self.server.get("a!3"), b"1")
        self.assertIn("that id", self.server.ifs("undelete", "--id", 1, "a", status=1).error)

    def test_expunge_asks_only_on_a_terminal(self):
        for name in "abc":
            overwrite(self.server, f"{name}!1", b"1", b"2", b"3")
        self.server.ifs("expunge", "", status=2)
        self.assertEqual(self.server.ifs("expunge", "a").text, "<Ada>a!1\n" * 2)
        env = self.server.client_env()
        self.assertEqual(Terminal(BIN / "ifs", "expunge", "--yes", "b", env=env).finish(), 0)
        for answer, status, left in ("n", 1, 2), ("y", 0, 1):
            terminal = Terminal(BIN / "ifs", "expunge", "c", env=env)
            terminal.answer("Expunge 2 deleted files for good? [y/N] ", "")
            if answer == "y":
                self.server.ifs("rm", "c")  # which the user has not been asked about
            terminal.answer("", answer + "\n")
            self.assertEqual((terminal.finish(), len(deleted(self.server))), (status, left))

    def test_others_cannot_reach_them_and_part_done_is_a_failure(self):
        self.server.add_user("Bob")
        overwrite(self.server, "a!1", b"1", b"2")
        self.assertEqual(deleted(self.server, "/Ada/", user="Bob"), [])
        for command in "undelete", "expunge":
            self.server.ifs(command, "/Ada/a", user="Bob", status=1)
        self.assertEqual(self.server.ifs("undelete", "missing", "a", status=1).text, "<Ada>a!2\n")

    def test_with_no_days_delete_is_final(self):
        self.server.settings["storage.undelete-days"] = 0
        self.server.restart()
        overwrite(self.server, "a!1", b"1", b"2")
        self.server.ifs("rm", "a")
        self.assertEqual(deleted(self.server), [])


class InternetFtp(ServerTest):
    def log_in(self):
        ftp = ftplib.FTP(timeout=PATIENCE)
        self.addCleanup(ftp.close)
        ftp.connect("127.0.0.1", self.server.port_of("ftp"))
        ftp.login("Ada", PASSWORD)
        return ftp

    def test_every_version_that_dele_took_comes_back(self):
        overwrite(self.server, "a", b"1", b"2")
        self.log_in().delete("/Ada/a")
        self.assertEqual(self.server.ifs("undelete", "a").text.split(), ["<Ada>a!1", "<Ada>a!2"])

    def test_a_file_that_a_sync_tool_replaces_stays_private(self):
        self.server.add_user("Bob")
        overwrite(self.server, "a", b"1")
        self.server.wheel("Change Protection <Ada>a\nNo Read World\n\n")
        ftp = self.log_in()
        ftp.delete("/Ada/a")
        ftp.storbinary("STOR /Ada/a", io.BytesIO(b"2"))
        self.assertIn("Access denied", self.server.ifs("get", "/Ada/a", "-", user="Bob",
                                                       status=1).error)

    def test_a_refused_rename_or_delete_changes_no_version(self):
        self.server.put("a", b"1")
        self.server.put("a", noise(30_000_000))
        reader, ftp = self.log_in(), self.log_in()
        with reader.transfercmd("RETR /Ada/a!2") as data:
            data.recv(1)
            self.assertRaisesRegex(ftplib.Error, "busy", ftp.rename, "/Ada/a", "/Ada/b")
            self.assertRaisesRegex(ftplib.Error, "busy", ftp.delete, "/Ada/a")
        self.assertEqual(self.server.ls(), ["<Ada>a!1", "<Ada>a!2"])


class Executive(ExecutiveTest):
    transport = Telnet

    def test_list_undelete_and_expunge(self):
        overwrite(self.server, "notes!1", b"1", b"22", b"333", b"4444")
        screen = self.connect("Ada")
        screen.run("Delete notes\ny")
        self.assertNotIn("notes!1", screen.run("List *,\nEverything\n\n"))
        self.assert_says(screen, "List *,\nDeleted\nLength\n\n", "Length +Deleted\n",
                         r"notes!1 +4 +\d+-\w+-\d\d [\d:]{8}\n  notes!1 +3 ")
        self.assert_typescript(screen, "Undelete no\x1b\n", "@Undelete (deleted files) notes ",
                               "<Ada>", "  notes!1")
        self.assert_says(screen, "Undelete notes,\nAsk\n\nny", "it is now <Ada>notes!2.\n")
        self.assertEqual([self.server.get(f"notes!{n}") for n in (1, 2)], [b"4444", b"22"])
        self.assert_says(screen, "Expunge\nyn", r"notes!1, deleted .* \[Confirm\] yes")
        self.assertEqual(len(deleted(self.server)), 1)
        self.assert_says(screen, "Expunge *,\nConfirm\n\nUndelete *\n", "No such deleted file")

    def test_abbreviations_keep_their_meaning(self):
        screen = self.connect("System")
        self.assert_says(screen, "E\n", "@Enable")
        self.assert_says(screen, "Ex P 1\nn", "!Extend")
        self.assert_says(screen, "Exp\n", "!Expunge")


class Web(test_web.WebTest):
    def test_the_buttons_need_our_own_form_and_the_right_user(self):
        self.server.add_user("Bob")
        name = f"<Ada>{test_web.HOSTILE}!1"
        overwrite(self.server, name, b"1", b"2")
        _, cookie = self.log_in()
        page = self.ask("/deleted/Ada/", **cookie).text
        self.assertNotIn("<img", page)
        fields = {key: html.unescape(value)
                  for key, value in re.findall(r'name="(\w+)" value="([^"]*)"', page)}
        self.assertEqual(fields["name"], name)

        def post(changes, **headers):
            body = urlencode({**fields, "action": "expunge", **changes}).encode()
            return self.ask("/deleted/Ada/", body, **headers).status

        self.assertEqual(post({}), 401)
        self.assertEqual(post({"token": "0" * 32}, **cookie), 403)
        self.assertEqual(post({}, Origin="http://elsewhere.test", **cookie), 403)
        self.assertEqual(post({}, user="Bob"), 404)
        self.assertEqual(post({"action": "other"}, **cookie), 400)
        self.assertEqual(post({"id": "x"}, **cookie), 400)
        self.assertNotIn("/deleted/", self.ask("/files/Ada/", user="Bob").text)
        self.assertEqual(deleted(self.server), [name])
        self.assertEqual([post({}, **cookie), post({}, **cookie)], [200, 404])

    def test_in_a_browser(self):
        overwrite(self.server, "Old/a+b%20.txt!1", b"1", b"22", b"333")
        self.server.ifs("rm", "Old/*")
        browser = Browser(self.folder / "profile")
        self.addCleanup(browser.close)
        browser.open(f"http://127.0.0.1:{self.server.port_of('http')}/login")
        browser.fill(name="Ada", password=PASSWORD)
        for button in "Log in", "Show deleted files", "Undelete", "Expunge":
            browser.click(button)
        self.assertEqual(len(deleted(self.server)), 2)
        browser.click("Expunge")
        browser.click("Undelete")
        self.assertRegex(browser.text, r"is in use. Undeleted as <Ada>Old>a\+b.*!2")
        self.assertIn("There are no deleted files here", browser.text)
        self.assertEqual([self.server.get(name) for name in self.server.ls()], [b"333", b"1"])
        self.assertEqual(browser.complaints, [])


class SmallDisk(FolderTest):
    def test_deleted_files_give_way_on_the_hosts_disk(self):
        need_namespaces()
        disk = self.folder / "disk"
        disk.mkdir()
        mount = 'mount -t tmpfs -o size=40m tmpfs "$0" && exec "$@"'
        server = self.new_server({"storage.host-reserve-mb": 4}, name="disk/data",
                                 prefix=["unshare", "-m", "sh", "-c", mount, disk]).start()
        for index in range(12):
            server.put(f"f{index:02}", noise(5_000_000, index), user="System")
            server.ifs("rm", f"f{index:02}", user="System")
        kept = deleted(server, user="System")
        self.assertIn(len(kept), range(3, 7))
        self.assertEqual(kept, [f"<System>f{index:02}!1" for index in range(12 - len(kept), 12)])
        server.put("large", noise(25_000_000), user="System")
        self.assertEqual(server.get("large", user="System"), noise(25_000_000))
