"""What the web page shows: long lists, text and dates."""

import ftplib
import html
import re
from urllib.parse import quote

import test_web
from harness import PASSWORD, PATIENCE
from test_web import form


class LongLists(test_web.WebTest):
    def import_empty_files(self, names):
        (source := self.folder / "many").mkdir()
        for name in names:
            (source / name).parent.mkdir(exist_ok=True)
            (source / name).write_bytes(b"")
        self.server.admin("import", source, "--into", "Ada")

    def rows(self, path):
        """The first cell of each row of the first table, on every page that Next leads to."""
        rows, query = [], ""
        while True:
            page = self.ask(path.split("?")[0] + query if query else path, user="Ada").text
            table = re.search("(?s)<tbody>(.*?)</tbody>", page)[1]
            self.assertEqual(">Previous<" in page, bool(rows))
            self.assertIn(f"rows {len(rows) + 1} to ", page)
            rows += [html.unescape(re.sub("<.*?>", "", cell))
                     for cell in re.findall("<tr.*?><td.*?>(.*?)</td>", table)]
            if not (link := re.search('href="([^"]*)">Next<', page)):
                return rows
            query = html.unescape(link[1])

    def test_long_folders_come_in_pages(self):
        self.import_empty_files(f"f{count:03}" for count in range(501))
        for path in ("/files/Ada/?q=", "/search?q=ada+f"):
            first, second = (self.ask(f"{path}&page={n}", user="Ada").text for n in (1, 2))
            self.assertEqual((first.count(">Download<"), second.count(">Download<")), (500, 1))
            self.assertEqual(("Next" in first, "Next" in second, "f500" in second),
                             (True, False, True))

    def test_next_leads_through_files_folders_and_accounts(self):
        names = [f"f{n:03}&+" for n in range(490)] + [f"d{n:03}" for n in range(20)]
        self.import_empty_files(name + "/x" * name.startswith("d") for name in names)
        self.assertEqual([row.removesuffix("!1") for row in self.rows("/files/Ada/")], names)
        self.assertNotIn("Show deleted", self.ask("/files/Ada/", user="Ada").text)
        self.assertRegex(self.ask("/files/?page=2&after=<Default-User>", user="Ada").text,
                         r'<tbody>\n.*>Mail<.*\n.*>System<.*\n</tbody>')

    def test_a_made_up_place_to_go_on_from_shows_nothing_that_the_list_lacks(self):
        self.server.add_user("Bob")
        for name in "a", "a", "a", "b":
            self.server.put("Zsecret" + name, b"x", user="Bob")
            self.server.put(name, b"x")
        self.server.ifs("protect", "--read", "owner", "*", user="Bob")
        self.server.ifs("rm", "Zsecreta", user="Bob")
        for after in ("<", ">", "<>", "!", "<Ada", "<Ada>", "a!1", "<Ada>a", "<Ada>a!0", "<Ada>!2",
                      "<Ada>a!H", "<Ada>*!1", "<Bob>Zsecreta!3", "<Bob>Zsecreta!1", "<" + "x>" * 49,
                      "<Ada>" + "x" * 200 + "!1", "<Ada>\xff!1"):
            for path in "/files/?", "/files/Ada/?", "/files/Ada/a?", "/search?q=a&", "/deleted/?":
                reply = self.ask(f"{path}page=2&id=99999&after={quote(after)}", user="Ada")
                self.assertEqual(reply.status, 200)
                self.assertNotRegex(reply.text, "Zsecret|/files/Ada/!1")

    def test_every_list_has_all_the_versions_with_the_newest_first(self):
        versions = [f"f!{n}" for n in range(502, 0, -1)]
        names = ["e!2", "e!1", *versions, "g!65535", "g!1"]
        self.import_empty_files(names)
        self.server.admin("backup", "run")
        self.assertEqual(self.rows("/files/Ada/f"), versions)
        self.assertEqual(self.rows("/search?q=%3CAda%3E*!*"), [f"<Ada>{name}" for name in names])
        self.assertEqual(self.rows("/backup/Ada/"), names)
        self.assertEqual(self.rows("/backup/Ada/?file=f"), versions)
        self.server.put("e!1", b"a namesake")
        self.server.ifs("rm", "*!*")
        self.assertEqual(self.rows("/deleted/Ada/"), ["e!2", "e!1", *names[1:]])
        self.assertRegex(self.ask("/deleted/Ada/?page=9", user="Ada").text,
                         r'so many pages.*\n.*page=2">Previous')

    def test_the_status_page_says_when_there_are_earlier_runs(self):
        said = []
        for _ in range(8):
            self.server.admin("backup", "run")
            said.append("the latest runs" in self.ask("/status", user="System").text)
        self.assertEqual(said, [False] * 7 + [True])


class Text(test_web.WebTest):
    def test_every_page_is_utf_8(self):
        for wrong in (b"\xe0\x80\x80", b"\xed\xa0\x80", b"\xf0\x80\x80\x80", b"\xf4\x90\x80\x80",
                      b"\xc0\xaf", b"\xe2\x82"):
            escaped = quote(wrong)
            self.server.put(f"x{escaped}", b"caf\xc3\xa9 \xf4\x8f\xbf\xbd " + wrong)
            for path in (f"/search?q={escaped}", f"/login?next={escaped}", "/files/Ada/",
                         f"/files/{escaped}/x", "/search?q=x"):
                self.assertNotIn(wrong, self.ask(path, user="Ada").body)
            self.assertIn("caf\u00e9 \U0010fffd \ufffd",
                          self.ask(f"/files/Ada/x{escaped}", user="Ada").text)

    def shown(self, contents, query="", type=b"text"):
        self.ask("/files/Ada/", form(("text", type), ("file", contents, "t")), "Ada")
        self.page = self.ask(f"/files/Ada/t{query}", user="Ada").text
        found = re.search("(?s)<pre>\n(.*)</pre>", self.page)
        return found and html.unescape(re.sub("<mark>(..)</mark>", r"{\1}", found[1]))

    def test_a_file_of_type_text_is_always_shown(self):
        for contents, text in (
                (b"\x01\x1b[1m\x7f\tx\f\xff", "{^A}{^[}[1m{^?}\tx{^L}\n\ufffd"),
                (b"\0\0after nulls", "{^@}{^@}after nulls"),
                (b"before\0\0after", "before{^@}{^@}after"), (b"", ""),
                (b"press \x1a to stop.\r\nbye\x1a", "press {^Z} to stop.\nbye{^Z}")):
            self.assertEqual(self.shown(contents), text)
        self.assertIsNone(self.shown(b"\x01\x02\x03", type=b""))

    def test_formatting_is_hidden_until_it_is_asked_for(self):
        tioga = b"words\0\0\0\0\0\6\x9d\xcalooks"
        for contents, text in (tioga, "words"), (test_web.BRAVO, None):
            self.assertEqual(self.shown(contents), text)
            self.assertIn("?view=plain", self.page)
        self.assertRegex(self.shown(tioga, "?view=plain"), r"^words{\^@}.*looks$")
        self.assertIn("A Title{^Z}cj", self.shown(test_web.BRAVO, "?view=plain"))


class Dates(test_web.WebTest):
    def test_a_missing_date_is_not_shown_as_1901(self):
        self.server.put("a", b"x")
        with ftplib.FTP(timeout=PATIENCE) as ftp:
            ftp.connect("127.0.0.1", self.server.port_of("ftp"))
            ftp.login("Ada", PASSWORD)
            for date in "19010101000000", "19010101080000", "19011213204552", "19740301000000":
                ftp.sendcmd(f"MFMT {date} /Ada/a")
                is_real = date > "1902"
                for path in "/files/Ada/", "/files/Ada/a", "/search?q=ada+a":
                    page = self.ask(path, user="Ada").text
                    self.assertEqual((f"-{date[:4]}<" in page, "<td>&ndash;" in page),
                                     (is_real, not is_real))
                self.assertEqual("Last-Modified" in self.ask("/download/Ada/a", user="Ada").headers,
                                 is_real)
