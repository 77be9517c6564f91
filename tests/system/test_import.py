"""ifsadm import and export. The museum's pages here are imitations."""

import io
import json
import os
import random
import re
import struct
import tarfile
import zipfile
from concurrent.futures import ThreadPoolExecutor

from harness import ServerTest, noise, reference, run
from packfile import Pack

INDEX = """<html><head><title>Directory [Ivy]&lt;Docs></title></head><body>
<h2>Subdirectories</h2><ol><li><a href="Kit.dm!2_/.index.html">Kit.dm!2></a></li></ol>
<h2>Files</h2><ol style="font: 10pt monospace">
<li><a href=".Memo.bravo!3.html">Memo.bravo!3</a> Bravo <a href="Memo.bravo!3">(Original)</a> 5
23-May-1980 05:34:35 PDT Lovelace.PA</li>
<li><a href=".Memo.bravo!12.html">Memo.bravo!12</a> Tioga <a href=".Memo.bravo!12.txt">(Text)</a>
<a href="Memo.bravo!12">(Original)</a> 9 02-Jan-1984 23:00:00 PST UNKNOWN</li>
</ol></body></html>"""


def dump(**members):
    out = b""
    for name, data in members.items():
        out += b"\xFF\0\0" + name.encode() + b".\0\xFB" + struct.pack(">IH", 2500000000, 0)
        for at in range(0, len(data), 256):
            block = data[at:at + 256]
            words = struct.unpack_from(f">{len(block) // 2}H", block)
            out += b"\xFE" + struct.pack(">HH", len(block), len(block)
                                         + sum(words) & 0xFFFF) + block
    return out + b"\xFC"


class PorterTest(ServerTest):
    def tree(self, files, name="source"):
        for path, contents in files.items():
            path = self.folder / name / path
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(contents)
        return self.folder / name

    def bring(self, source, *options, into="Ada", **more):
        return self.server.admin("import", source, "--into", into, *options, **more)

    def send(self, pattern, name="out", **more):
        self.server.admin("export", pattern, "--to", self.folder / name, **more)
        root = self.folder / name
        return {str(p.relative_to(root)): p.read_bytes() for p in root.rglob("*") if p.is_file()}

    def details(self, pattern):
        return json.loads(self.server.ifs("ls", "--json", pattern).text)


class ImportTest(PorterTest):
    def test_a_folder_goes_in_once_and_a_change_makes_a_version(self):
        source = self.tree({"a.txt": b"one\r", "Sub/b": noise(300000), "empty": b""})
        os.utime(source / "a.txt", (0, 300000000))
        self.assertIn("Would import 3 files", self.bring(source, "--dry-run").text)
        self.assertIn("not found", self.server.ifs("ls", "a.txt", status=1).error)
        self.assertIn("Imported 3 files, 300004 bytes", self.bring(source).text)
        self.assertEqual(self.server.get("Sub>b"), noise(300000))
        self.assertRegex(self.server.ifs("ls", "-l", "a.txt").text, "1979-07-05 05:20")
        self.server.stop()  # it works without the server too
        self.assertIn("Imported 0 files, 0 bytes; 3 already there", self.bring(source).text)
        for contents in (b"two\r", b"one\r"):
            (source / "a.txt").write_bytes(contents)
            self.assertIn("Imported 1 file,", self.bring(source).text)
        self.assertEqual(self.server.start().get("a.txt!*"), b"one\rtwo\rone\r")

    def test_a_change_is_noticed_though_size_date_and_checksum_are_the_same(self):
        def invisible_to_crc(contents):
            """CRC-32C's own polynomial, which leaves the CRC of any page as it was."""
            flipped = bytes(a ^ b for a, b in zip(contents[-5:], bytes.fromhex("f176ec0501")))
            return contents[:-5] + flipped
        files = {f"f{size}": noise(size) for size in (5, 70_000, 1 << 20, (1 << 20) + 100)}
        for changed in files, {name: invisible_to_crc(old) for name, old in files.items()}:
            source = self.tree(changed)
            for path in source.iterdir():
                os.utime(path, (0, 300000000))
            self.assertIn("Would import 4 files", self.bring(source, "--dry-run").text)
            self.assertIn("Imported 4 files", self.bring(source).text)
            self.assertIn("4 already there", self.bring(source, "--dry-run").text)
            self.assertIn("4 already there", self.bring(source).text)
            self.assertEqual({name: self.server.get(name) for name in files}, changed)

    def test_importing_again_replaces_a_copy_that_has_gone_bad(self):
        source = self.tree({"a": noise(9000), "b": noise(9000, 2)})
        self.bring(source)
        self.server.stop()
        with Pack(self.server.data / "packs/pack-000.pack") as pack:
            pack.invert(pack.files()["<Ada>a!1"][2], 0, 100)
        self.assertIn("Imported 1 file, 9000 bytes; 1 already", self.bring(source).text)
        self.assertEqual(self.server.start().get("a!2"), noise(9000))

    def test_many_versions_arrive_as_if_one_at_a_time(self):
        rng, stored = random.Random(5), {"a": {}, "b": {}}
        for turn in range(4):
            files = {}
            for name, versions in stored.items():
                for number in [*sorted(rng.sample(range(1, 150), 60)), None]:
                    contents = b"%d" % rng.randrange(100, 200)
                    files[f"{name}!{number}" if number else name] = contents
                    if number and number not in versions:
                        versions[number] = contents
                    elif contents not in versions.values():
                        versions[max(versions) + 1] = contents
            source = self.tree(files, f"turn{turn}")
            for path in source.iterdir():
                os.utime(path, (0, 300000000))
            self.bring(source)
            for name, versions in stored.items():
                self.assertEqual(self.server.ls(name),
                                 [f"<Ada>{name}!{n}" for n in sorted(versions)])
                self.assertEqual(self.server.get(f"{name}!*"),
                                 b"".join(versions[n] for n in sorted(versions)))

    def test_a_download_from_the_museum(self):
        kit = dump(Inside=b"x")
        source = self.tree({
            "Docs/.index.html": INDEX.encode(), "Docs/Memo.bravo!3": b"third",
            "Docs/Memo.bravo%2112": b"twelfth", "Docs/.Memo.bravo!3.html": b"<html>",
            "Docs/.Memo.bravo!12.txt": b"", "Docs/.Gone.press!1.pdf": b"", "Docs/Kit.dm!2": kit,
            "Docs/Kit.dm!2_/Inside": b"x", "Docs/Kit.dm!2_/.Inside.html": b"",
            "Docs/Only.dm!1_/Part": b"p", "Docs/Only.dm!1_/.Part.html": b"",
            "Docs/.notes.txt": b""})
        said = self.bring(source).text
        self.assertEqual(self.server.ls(), [
            "<Ada>Docs>.notes.txt!1", "<Ada>Docs>Kit.dm!2", "<Ada>Docs>Memo.bravo!3",
            "<Ada>Docs>Memo.bravo!12", "<Ada>Docs>Only.dm!1_>Part!1"])
        self.assertEqual(said.count("skipped  "), 7)
        self.assertIn("Memo.bravo%2112: it has 7 bytes, but the index says 9", said)
        self.assertEqual(
            [(f["type"], f["author"], f["created"]) for f in self.details("Docs>Memo*")],
            [("Text", "Lovelace.PA", "1980-05-23T12:34:35Z"),
             ("Binary", "UNKNOWN", "1984-01-03T07:00:00Z")])
        self.assertIn("Imported 0 files", self.bring(source).text)

    def test_a_dumps_folder_from_the_museums_alto_archive(self):
        index = (b'<ol><li><a href=".Part.html">Part</a> AIS <a href=".Part.png">(Image)</a> '
                 b'<a href="Part">(raw)</a> 1 20-Dec-1980 10:31:17 PST Lovelace</li></ol>')
        views = {"Part": b"p", ".Part.html": b"", ".Part.pdf": b""}
        for count, source in enumerate((
                self.tree({**views, ".index.html": index, ".Part.png": b""}, "renamed"),
                self.tree({**views, ".Gone.html": b""}, "Kit.dm!2_"))):
            self.assertNotIn("warning", self.bring(source, into=f"Ada/{count}").text)
        self.assertEqual(self.server.ls(), ["<Ada>0>Part!1", "<Ada>1>Part!1"])
        self.assertEqual([(f["author"], f["created"]) for f in self.details("0>Part")],
                         [("Lovelace", "1980-12-20T18:31:17Z")])

    def test_an_index_that_cannot_be_read_draws_a_warning(self):
        said = self.bring(self.tree({
            "a/.index.html": b"<h1>404 Not Found</h1>", "b/.index.html": b"",
            "c/.index.html": INDEX.replace("(Original)", "(Get)").encode(),
            "d/.index.html": INDEX.replace("23-May", "23-Mai").encode(),
            "empty/.index.html": b"<h2>Files</h2><ol></ol>",
            "folders/.index.html": INDEX.split("<h2>Files")[0].encode()})).text
        self.assertEqual(re.findall(r"warning  (\w+)/.index.html: (nothing|.* for 1 file)", said),
                         [("a", "nothing"), ("b", "nothing"), ("c", "nothing"),
                          ("d", "it gives no date or author that can be read for 1 file")])
        self.assertEqual(said.count("warning"), 4)

    def test_awkward_names_are_mapped_reported_and_never_merged(self):
        names = ["My notes.txt", "caf\u00e9", "a*b", "x>y", "Makefile", "makefile", "MAKEFILE",
                 "L" * 150 + "1.mesa", "L" * 150 + "2.mesa", "/".join(["deep" * 5] * 8) + "/f",
                 "hello!", "hello!world", "v!0", "My%20notes.txt", "new\nline"]
        source = self.tree({name: name.encode() for name in names})
        said = self.bring(source).text
        stored = self.server.ls()
        self.assertEqual(sorted(map(self.server.get, stored)), sorted(n.encode() for n in names))
        self.assertEqual({name[-2:] for name in stored}, {"!1"})
        self.assertIn("renamed  My notes.txt to <Ada>My%20notes.txt: a name has no spaces", said)
        self.assertIn("renamed  makefile to <Ada>makefile-3: another file has that name", said)
        self.assertRegex(said, r"to <Ada>L+-[0-9a-f]{8}\.mesa: it is too long")
        self.assertEqual(said.count("renamed  "), 11)
        self.assertIn("Imported 0 files", self.bring(source).text)
        self.assertLessEqual({"My notes.txt", "caf\u00e9", "a*b", "x>y"}, set(self.send("/Ada/")))

    def test_names_that_become_versions_of_one_file_are_reported(self):
        self.bring(self.tree({"Sub/Makefile": b"1"}), into="ADA")
        second = self.tree({"sub/makefile": b"2", "A!1": b"3", "a!2": b"4"}, "second")
        joined = "%s: names that differ only in capitals are versions of one file"
        for options in (["--dry-run"], []):
            said = self.bring(second, *options, into="ada").text
            self.assertIn(joined % "<ada>sub>makefile to <Ada>Sub>Makefile!2", said)
        self.assertIn(joined % "<ada>a!2 to <Ada>A!2", said)
        self.assertEqual(said.count("renamed  "), 2)

    def test_a_version_that_is_taken_is_never_overwritten(self):
        self.server.put("a!3", b"ours")
        source = self.tree({"a!3": b"theirs", "b!1": b"1", "b!9": b"9", "b": b"newest"})
        self.assertIn("<Ada>a!3 to <Ada>a!4: that version holds", self.bring(source).text)
        self.assertIn("Imported 0 files", self.bring(source).text)
        self.assertEqual((self.server.get("a!*"), self.server.get("b!10")),
                         (b"ourstheirs", b"newest"))

    def test_links_and_dots_lead_nowhere(self):
        secret = self.tree({"secret": b"no"}, "outside")
        source = self.tree({"ok": b"yes"})
        (source / "link").symlink_to(secret / "secret")
        (source / "folder").symlink_to(secret)
        os.mkfifo(source / "pipe")
        self.assertEqual(self.bring(source).text.count("skipped  "), 3)
        with tarfile.open(self.folder / "a.tgz", "w:gz") as tar:
            tar.add(source, "./in")
            for name in ("../up", "/rooted", "x/../../Bob/y"):
                tar.addfile(tarfile.TarInfo(name), io.BytesIO())
        self.assertEqual(self.bring(self.folder / "a.tgz").text.count("has a .. in it"), 2)
        self.assertEqual(self.server.ls(), ["<Ada>ok!1", "<Ada>rooted!1", "<Ada>in>ok!1"])

    def test_a_zip_whose_index_comes_last(self):
        with zipfile.ZipFile(self.folder / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("Memo.bravo!3", "third")
            archive.writestr("\u00e9", noise(100000))
            archive.writestr(".index.html", INDEX)
        self.bring(self.folder / "a.zip", into="/Ada/Sub")
        self.assertEqual(self.details("Sub>Memo*")[0]["author"], "Lovelace.PA")
        self.assertEqual(self.server.get("Sub>%C3%A9"), noise(100000))

    def test_a_dump_file_whole_spoilt_and_cut_short(self):
        path, whole = self.folder / "Kit.dm!2", dump(A=noise(1001), B=b"second", C=b"")
        path.write_bytes(whole.replace(b"second", b"Second"))
        self.assertIn("failed   B: its checksum", self.bring(path, status=1).text)
        path.write_bytes(whole[:500])
        self.assertIn("cut short in A", self.bring(path, status=1).error)
        path.write_bytes(whole)
        self.assertIn("Imported 1 file,", self.bring(path).text)
        self.assertEqual(self.server.get("*"), noise(1001) + b"second")
        self.assertEqual(self.details("A")[0]["created"], "1980-03-22T04:26:40Z")

    def test_real_disks(self):
        for count, image in enumerate(("images/bcpl.dsk.xz", "packs/tfu-t80.dsk80.xz")):
            self.bring(reference(image), into=f"Ada/{count}")
            run("tfu", "get", reference(image), "*", self.folder / f"by-tfu{count}")
            ours = self.send(f"/Ada/{count}/", f"out{count}")
            del ours["ifs-manifest.tsv"]
            self.assertTrue(ours == {path.name: path.read_bytes()
                                     for path in (self.folder / f"by-tfu{count}").iterdir()})

    def test_another_servers_pack(self):
        self.server.put("a!7", b"seven")
        before = self.details("a")[0]
        self.server.stop()
        other = self.new_server(name="other").start()
        other.add_user("Ada")
        said = other.admin("import", self.server.data / "packs/pack-000.pack", "--into", "/").text
        self.assertIn("it is its server's own", said)
        self.server = other
        self.assertEqual(self.details("*"), [before])

    def test_two_imports_at_once_store_each_file_once(self):
        source = self.tree({f"f{n}": noise(100, n) for n in range(400)})
        with ThreadPoolExecutor(3) as pool:
            list(pool.map(lambda _: self.bring(source, into="/Ada/Docs"), range(3)))
        self.assertEqual(len(self.server.ls("Docs>*!*")), 400)

    def test_limits_apply_and_mistakes_are_named(self):
        source = self.tree({f"f{n}": noise(20000, n) for n in range(5)})
        self.server.admin("user", "set", "Ada", "--disk-limit", 30)
        for options in (["--dry-run"], []):
            done = self.bring(source, *options, status=1)
            self.assertEqual(done.text.count("Disk limit exceeded"), 3)
            self.assertIn("--disk-limit", done.error)
            if not options:
                self.assertEqual(done.text.count("may use 30 pages, and has 24 already"), 3)
        self.assertIn("user add Bob", self.bring(source, into="Bob", status=1).error)
        self.assertIn("Access denied", self.bring(source, into="Mail", status=1).text)
        self.assertIn("in no directory", self.bring(source, into="/", status=1).text)
        self.assertIn("not a tar or zip", self.bring(source / "f1", status=1).error)
        self.assertIn("No such file", self.bring(source / "none", status=1).error)
        self.assertIn("needs --into", self.server.admin("import", source, status=2).error)


class ExportTest(PorterTest):
    def test_export_then_import_gives_back_everything(self):
        rng = random.Random(7)
        names = ["a!1", "a!2", "a!9", "a>inside", "..>..>up", "..", ".", "x/../../y", ">>z",
                 "b!3!1",
                 "ifs-manifest.tsv", ".index.html", ".a!1.html!1", "100%25", "%2F", "%FF", "<q",
                 "A>Z"]
        names += ["".join(rng.choices("./%>2EF0!a", k=6)) + "n!4" for _ in range(40)]
        for count, name in enumerate(names):
            self.server.put("<Ada>" + name, noise(count * 500, count))
        self.server.ifs("put", "--text", "-", "text", input=b"a\nb\n")
        self.server.wheel("Change Prot <Ada>a!2\nNo Read World\nWrite 7\n\n")
        self.server.get("a!1")
        first = self.send("/Ada/", "deep/out")
        self.assertEqual((first["a!2"], first["text"]), (noise(500, 1), b"a\rb\r"))
        self.assertEqual(os.listdir(self.folder / "deep"), ["out"])
        self.assertEqual(len(first), len(self.server.ls()) + 1)
        before = self.details("*")

        self.server = self.new_server(name="other").start()
        self.server.add_user("Ada")
        self.assertNotIn("renamed  ", self.bring(self.folder / "deep/out").text)
        self.assertEqual(self.details("*"), before)
        self.assertTrue(self.send("/Ada/", "again") == first)
        self.assertRegex(first["ifs-manifest.tsv"], rb"a!2\t.*\t0000000000000002\t0100000000000002")

    def test_a_file_and_a_folder_of_one_name_need_no_manifest(self):
        names = ["a!1", "a!2", "a>x!1", "a!1>y!1", "My%2520Notes!1", "My%20Notes!1"]
        for name in names:
            self.server.put("<Ada>Old>" + name, name.encode())
        self.assertEqual(set(self.send("/Ada/Old/")), {
            "a%211", "a!2", "a/x", "a!1/y", "My%20Notes", "My Notes", "ifs-manifest.tsv"})
        (self.folder / "out/ifs-manifest.tsv").unlink()
        said = self.bring(self.folder / "out", into="/Ada/New one").text
        self.assertIn("My%2520Notes: what looks like a % escape is kept", said)
        self.assertEqual([self.server.get("<Ada>New%20one>" + name).decode() for name in names],
                         names)

    def test_a_file_edited_after_export_is_a_new_version(self):
        self.server.put("a!5", b"old")
        self.send("/Ada/a")
        (self.folder / "out/a").write_bytes(b"new")
        manifest = self.folder / "out/ifs-manifest.tsv"
        manifest.write_bytes(b"\xEF\xBB\xBF" + manifest.read_bytes().replace(b"\n", b"\r\n"))
        self.bring(self.folder / "out")
        self.assertEqual(self.server.ls(), ["<Ada>a!5", "<Ada>a!6"])
        manifest.write_bytes(manifest.read_bytes().replace(b"binary", b"bravo"))
        self.assertIn("line 3: 'bravo' will not do for type",
                      self.bring(self.folder / "out", status=1).error)

    def test_it_follows_no_link_in_the_target_and_leaves_out_the_servers_own(self):
        for name in ("a", "Sub>b", "c"):
            self.server.put(name, b"new")
        outside = self.tree({"kept": b"old"}, "outside")
        (self.folder / "out/Ada").mkdir(parents=True)
        (self.folder / "out/Ada/a").symlink_to(outside / "kept")
        (self.folder / "out/Ada/Sub").symlink_to(outside)
        self.assertEqual(set(self.send("/", status=1)), {"Ada/a", "Ada/c", "ifs-manifest.tsv"})
        self.assertEqual([path.read_bytes() for path in outside.iterdir()], [b"old"])

    def test_a_damaged_file_is_named_and_the_rest_go_out(self):
        for name in "ab":
            self.server.put(name, noise(9000))
        self.server.stop()
        with Pack(self.server.data / "packs/pack-000.pack") as pack:
            pack.invert(pack.files()["<Ada>a!1"][2], 0, 100)
        failed = self.server.admin("export", "/Ada/", "--to", self.folder / "out", status=1)
        self.assertIn("Cannot read <Ada>a!1", failed.error)
        self.assertEqual(sorted(os.listdir(self.folder / "out")), ["b", "ifs-manifest.tsv"])
