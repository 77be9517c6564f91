"""`ifsd` and `ifsadm`, as an operator meets them."""

import json
import os
import re
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

from ftp import FILE, NEW_STORE, RETRIEVE, Ftp, plist
from harness import BIN, ROOT, FolderTest, ServerTest, environment, noise, run, wait_for
from terminal import Terminal


class StartTest(FolderTest):
    def test_the_first_start_shows_a_password_once(self):
        server = self.new_server(name="a/" + "long" * 40, env={"IFS_SYSTEM_PASSWORD": None}).start()
        password = re.search(r"System's password.* (\w+)\n", server.log)[1]
        self.assertEqual([user["name"] for user in json.loads(server.admin("user", "list",
                                                                           "--json").text)],
                         ["Default-User", "Mail", "System"])
        for path in (server.data, *server.data.rglob("*")):
            self.assertEqual(path.stat().st_mode & 0o77, 0, path)
        self.assertNotIn("password", server.restart(signal.SIGINT).log)
        self.assertNotIn(password.encode(),
                         server.get("<System>!1", user="System", password=password))
        self.assertIn("in use by another ifsd", run("ifsd", "--data", server.data, status=1).error)

    def test_with_no_standard_streams_it_logs_into_no_file_of_its_own(self):
        server = self.new_server().start()
        server.stop()
        options = [f"--set={key}=0" for key in server.FREE_PORTS]
        with subprocess.Popen(["sh", "-c", 'exec "$@" <&- >&- 2>&-', "sh", BIN / "ifsd", "--data",
                               server.data, *options]) as process:
            try:
                wait_for((server.data / "control.sock").exists, "it to start")
                streams = {os.readlink(f"/proc/{pid}/fd/{fd}") for fd in range(3)
                           for pid in (process.pid, server.child(process.pid))}
            finally:
                process.terminate()
        self.assertEqual(streams, {"/dev/null"})

    def test_a_folder_may_be_named_like_a_uri(self):
        server = self.new_server(name="file:data", prefix=["env", "-C", self.folder])
        server.data = "file:data"
        self.assertNotIn("catalog in memory", server.start().log)
        self.assertTrue((self.folder / "file:data/catalog.db").exists())

    def test_a_first_start_may_be_killed_at_any_stage(self):
        for count, stage in enumerate(("packs", "packs/*.new", "packs/*.pack", "catalog.db") * 2):
            server = self.new_server(name=f"data{count}")
            with subprocess.Popen([BIN / "ifsd", "--data", server.data, "--set=pup.port=0",
                                   "--set=telnet.port=0"], stderr=subprocess.DEVNULL,
                                  env=environment(**server.env)) as first:
                while first.poll() is None and not any(
                        list(server.data.glob(sign)) for sign in (stage, "control.sock")):
                    pass
                first.kill()
            server.start().put("a", b"", user="System")
            server.stop()

    def test_a_bad_first_password_can_be_put_right(self):
        failed = run("ifsd", "--data", self.folder / "data", "--set=pup.port=0",
                     "--set=telnet.port=0",
                     status=1, env={"IFS_SYSTEM_PASSWORD": "two words"})
        self.assertIn("IFS_SYSTEM_PASSWORD", failed.error)
        self.new_server().start().put("a", b"", user="System")

    def test_a_mistake_in_the_settings_names_file_line_and_remedy(self):
        path = self.folder / "my.yaml"
        for text, complaint in (
                ("pup:\n  net: 2\n  prot: 5\n", r"3: .*'pup.prot'.*nearest is 'pup.port'"),
                ("storge:\n  max-packs: 2\n", r"2: .*nearest is 'storage.max-packs'"),
                ("max_packs: 2\n", r"1: .*nearest is 'storage.max-packs'"),
                ("\npup: {host: 255}\n", r"2: pup.host: '255' is not .* 1 to 254"),
                ("pup:\n  host: 042\n", r"2: .*0o42 for octal"),
                ("pup:\n  name: [a]\n", r"2: pup.name takes a single value"),
                ("pup: 1\n", r"1: pup is a section"), ("lan=true\n", r"1: expected 'key: value'"),
                ("pup:\n\tnet: 1\n", r"2: .*tabs"), ("lan: no\nlan: no\n", r"2: lan is set twice"),
                ("pup: {net: 2}\nPUP: {host: 2}\n", r"2: pup is set twice"),
                ("mail:\n  message-kb: 4 GB\n", r"2: .*'4 GB' is not from 1 to 8192 KB"),
                ("mail:\n  message-kb: 1,5 MB\n", r"2: .*is not a size such as"),
                ("lan: no\n# caf\xe9\n", r"2: .*UTF-8"),
                ("storage:\n  pack-model: t90\n", r"2: .*t80, t300")):
            path.write_text(text, "latin-1")
            failed = run("ifsd", "--data", self.folder / "data", "--config", path, status=1)
            self.assertRegex(failed.error, "my.yaml:" + complaint)
        self.assertIn("'pup.name'",
                      run("ifsd", "--set", "pup.nam=x", status=2, cwd=self.folder).error)
        self.assertFalse((self.folder / "data").exists())

    def test_the_example_settings_hold_and_the_command_line_wins(self):
        example = (ROOT / "conf/ifs.example.yaml").read_text()
        keys = re.findall(r'\{"(?:\w+\.)?([\w-]+)", AT', (ROOT / "conf/settings.c").read_text())
        self.assertEqual(re.findall(r"^ *([\w-]+): \S", example, re.M), keys)
        server = self.new_server({"pup.net": 9})
        server.data.mkdir()
        (server.data / "ifs.yaml").write_bytes(
            ("\ufeff" + example.replace("name: IFS", "name: Ivy")).replace("\n", "\r\n").encode())
        self.assertIn("Ivy is Pup host 11#1#", server.start().log)

    def test_the_settings_may_be_saved_as_people_save_them(self):
        for encoding, number in (("utf-8-sig", "0o42"), ("utf-16-le", "42B"), ("utf-16-be", "42#")):
            server = self.new_server(name=encoding)
            server.data.mkdir()
            (server.data / "ifs.yaml").write_text(
                "\ufeff" * ("16" in encoding)
                + f"PUP:\n  Host: {number} # ours\n  Share_Port: Yes\n"
                "Web: {Enabled: OFF}\nstorage:\n  host-reserve-mb: 1000 TB\n", encoding,
                newline="\r\n")
            server.settings["storage.host-reserve-mb"] = "0.25GB"
            self.assertIn("Pup host 1#42#", server.start().log)
            self.assertNotIn("web page", server.log)
            del server.settings["storage.host-reserve-mb"]
            self.assertIn("own disk is full", server.restart().ifs(
                "put", "-", "a", input=b"a", user="System", status=1).error)

    def test_ifsadm_makes_no_file_system(self):
        for data in (self.folder, self.folder / "none"):
            self.assertIn("has no file system",
                          run("ifsadm", "--data", data, "status", status=1).error)
        self.assertEqual(list(self.folder.iterdir()), [])


class AdminTest(ServerTest):
    def user(self, name):
        return next(u for u in json.loads(self.server.admin("user", "list", "--json").text)
                    if u["name"] == name)

    def test_it_stops_cleanly_whatever_clients_are_doing(self):
        self.server.put("long", noise(500000))
        storing, stalled = Ftp(self), Ftp(self)
        storing.offer(NEW_STORE, plist("half"))
        storing.write(FILE, noise(100000))
        stalled.offer(RETRIEVE, plist("long"))
        self.assertEqual([c["user"] for c in self.server.status()["connections"]], ["Ada", "Ada"])
        self.server.stop()
        self.assertTrue(self.server.log.endswith("ifsd: stopped\n"))
        self.assertIn("stopping", storing.wait_until_closed())
        self.assertNotIn("rebuilding", self.server.start().log)
        self.assertEqual(self.server.ls(), ["<Ada>long!1"])

    def test_without_a_terminal_a_password_is_made_up(self):
        said = self.server.admin("user", "add", "Bob", "--wheel", "--mail", "--disk-limit", 7).text
        self.assertIn("Created <Bob>: disk limit 7 pages; can log in; wheel; mail\n", said)
        self.server.put("<Ada>by-a-wheel", noise(99999), user="bob", password=said.split()[-1])

    def test_on_a_terminal_passwords_and_consent_are_asked_for(self):
        admin = (BIN / "ifsadm", "--data", self.server.data, "user")
        for again, status in (("other", 1), ("hunter2", 0)):
            terminal = Terminal(*admin, "add", "Bob")
            terminal.answer("password for Bob: ", "hunter2\n")
            terminal.answer("Again: ", again + "\n")
            self.assertEqual(terminal.finish(), status)
            self.assertNotIn("hunter2", terminal.screen)
        terminal = Terminal(BIN / "ifs", "put", __file__, "a",
                            env=self.server.client_env("Bob", None))
        terminal.answer("Password for Bob: ", "hunter2\n")
        self.assertEqual(terminal.finish(), 0)
        for consent, status in (("\n", 1), ("y\n", 0)):
            terminal = Terminal(*admin, "remove", "Bob")
            terminal.answer("has 1 file", consent)
            self.assertEqual(terminal.finish(), status)

    def test_changes_bind_on_an_open_connection(self):
        ftp = Ftp(self)
        ftp.store("a", b"")
        self.server.admin("user", "passwd", "ada", "--password-stdin", input=b"fresh\r\n")
        self.assertEqual(ftp.refusal(RETRIEVE, plist("a")), 0o21)
        ftp.retrieve("a", password="fresh")
        self.assertIn("--yes", self.server.admin("user", "remove", "Ada", status=1).error)
        self.server.admin("user", "remove", "Ada", "--yes")
        self.assertEqual(ftp.refusal(RETRIEVE, plist("a", password="fresh")), 0o20)

    def test_new_accounts_copy_default_user(self):
        self.assertEqual(self.user("Ada")["disk_limit"], 100000)
        self.server.admin("user", "set", "Default-User", "--disk-limit", 5, "--groups", "0,61",
                          "--mail")
        self.server.add_user("Bob", "--no-mail")
        self.server.restart(signal.SIGKILL)
        bob = self.user("Bob")
        self.assertEqual((bob["disk_limit"], bob["groups"], bob["mail"]), (5, [0, 61], False))

    def test_mistakes_are_refused_by_name(self):
        for status, complaint, *arguments in (
                (1, "<Ada> already exists", "add", "ADA"), (1, "Illegal", "add", "a>b"),
                (1, "Illegal", "add", "x" * 40), (1, "no directory <Bob>", "set", "Bob", "--wheel"),
                (2, "'lots'", "set", "Ada", "--disk-limit", "lots"),
                (2, "'62'", "set", "Ada", "--groups", "62"),
                (1, "no user Bob", "add", "Lib", "--files-only", "Bob"),
                (1, "no user Mail", "add", "Lib", "--files-only", "Mail"),
                (1, "empty", "passwd", "Ada", "--password-stdin"),
                (1, "part of the system", "remove", "System"), (2, "one name", "add"),
                (2, "what to change", "set", "Ada"), (2, "--wheel", "list", "--wheel")):
            self.assertIn(complaint, self.server.admin("user", *arguments, status=status).error)

    def test_with_the_server_stopped_even_several_at_once(self):
        self.server.stop()
        with ThreadPoolExecutor() as pool:
            list(pool.map(self.server.add_user, ("Bob", "Cy", "Di")))
        self.assertIn("not running", self.server.admin("status").text)
        self.assertNotIn("rebuilding", self.server.start().log)
        for name in ("Bob", "Cy", "Di"):
            self.server.put("a", b"", user=name)
