import subprocess

from harness import BIN, PASSWORD, ServerTest, environment, wait_for
from registry import Registry, key


class GrapevineTest(ServerTest):
    settings = {"hosts.GrapevineRServer": "1#50#"}

    def setUp(self):
        super().setUp()
        self.server.add_user("Local")
        for name in ("open", "csl"):
            self.server.put(name, name.encode())
        self.server.wheel("Change System\nDefault-Registry PA\nGroup 3 CSL^.PA\nWorld *.PA\n"
                          "Enable Grapevine Auth\nEnable Grapevine Groups\n\n"
                          "Change Prot <Ada>csl\nNo Read World\nRead 3\n\n")
        self.near = self.registry(0o50, "pa", {"ada.pa": "Guest", "ed.pa": "ed", "system.pa": "x"},
                                  {"csl^.pa": ["inner^.pa"], "inner^.pa": ["far.es"],
                                   "es.gv": ["Gone.gv", "Merlot.gv"]}, {"merlot.gv": "1#51#"})
        self.far = self.registry(0o51, "es", {"far.es": "InterimFileSystem"})

    def registry(self, *arguments):
        registry = Registry(self.server, *arguments)
        self.addCleanup(registry.close)
        return registry

    def read(self, name, user, password):
        done = self.server.ifs("get", "/Ada/" + name, "-", user=user, password=password,
                               status=None)
        return done.text or done.error

    def test_our_registry_makes_the_published_keys(self):
        self.assertEqual([key("Guest").hex(), key("InterimFileSystem").hex()],
                         ["ceeacae6e8000000", "da04222c16343206"])

    def test_who_may_log_in(self):
        self.assertEqual(self.server.put("mine", b"", user="ada.pa", password="GUEST"),
                         "<Ada>mine!1")
        self.assertEqual(self.read("open", "Ed", "ed"), "open")
        self.assertIn("no directory <Ed>",
                      self.server.ifs("put", "-", "x", user="Ed", password="ed", status=1).error)
        for user, password, complaint in (("Ada", PASSWORD, "password"),
                                          ("Nobody", "x", "user-name"),
                                          ("Ed.Nowhere", "ed", "user-name"),
                                          ("System", "x", "password")):
            self.assertIn(complaint, self.read("open", user, password))
        self.assertEqual(self.server.put("own", b"", user="Local"), "<Local>own!1")
        self.assertIn("Ed.PA", self.server.ifs("chat", user="Ed.PA", password="ed",
                                               input=b"Login Ed.PA ed\nList <Ada>\n").text)

    def test_groups_and_world_are_asked_about_when_needed_and_only_a_yes_is_kept(self):
        far = ("Far.ES", "InterimFileSystem")
        self.assertEqual(self.read("csl", "Ada", "Guest"), "csl")
        self.assertEqual(self.near.asked, [(9, "ada.pa")])
        for _ in range(2):
            self.assertEqual(self.read("csl", *far), "csl")
        self.assertEqual((self.near.asked.count((46, "csl^.pa")), self.far.asked),
                         (1, [(9, "far.es")]))
        for name, user in (("open", far), ("csl", ("Ed", "ed")), ("open", ("Local", PASSWORD))):
            self.assertIn("denied", self.read(name, *user))
        self.near.groups["csl^.pa"].append("ed.pa")
        wait_for(lambda: self.read("csl", "Ed", "ed") == "csl", "the new member to get in")
        self.server.wheel("Change Dir Local\nGroup Membership World\n\n"
                          "Change System\nGroup 3 Other^.PA\n\n")
        self.assertEqual(self.read("open", "Local", PASSWORD), "open")
        self.assertIn("denied", self.read("csl", *far))

    def test_service_goes_on_while_it_is_down_even_after_a_restart(self):
        self.assertEqual(self.read("open", "Ed", "ed") + self.read("csl", "Ada", "Guest"),
                         "opencsl")
        self.near.is_up = False
        self.server.restart()
        self.assertEqual(self.read("open", "Ed", "ed"), "open")
        self.assertEqual(self.server.put("own", b"", user="Local"), "<Local>own!1")
        for user, password in (("Ada", PASSWORD), ("Far.ES", "InterimFileSystem")):
            self.assertIn("Grapevine cannot be reached", self.read("open", user, password))
        self.assertEqual(self.server.log.count("no GrapevineRServer answers"), 1)

    def test_a_slow_answer_delays_only_whoever_waits_for_it(self):
        self.near.slow.add("csl^.pa")
        with subprocess.Popen([BIN / "ifs", "get", "/Ada/csl", "-"], stderr=subprocess.DEVNULL,
                              env=environment(**self.server.client_env("Ed", "ed"))) as waiting:
            wait_for(lambda: (46, "csl^.pa") in self.near.asked, "the enquiry")
            self.assertEqual(self.read("csl", "Ada", "Guest") + self.read("open", "Ed", "ed"),
                             "cslopen")
            self.assertIsNone(waiting.poll())
            self.server.stop()
        self.assertTrue(self.server.log.endswith("ifsd: stopped\n"))
