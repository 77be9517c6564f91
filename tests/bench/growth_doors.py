"""The ways into a server, for the growth tables. Each takes a site and a line of text, fails if the
client sees a failure, and returns what was said."""

import base64
import ftplib
import html
import http.client
import io
import os
import re
import shlex
import signal
import subprocess
from contextlib import closing

import doors
import printing
import pup
from harness import PASSWORD, PATIENCE
from test_web import form

FENCE = b"the same as Logout\r\n"


def ifs(site, text):
    with site.our_client():
        return site.server.ifs(*shlex.split(text), input=b"x").text


def ifsadm(site, text):
    with site.our_client():
        return site.server.admin(*shlex.split(text)).text


def send_keys(connection, text):
    connection.sendall(f"{text}\rHelp Quit\r".replace("; ", "\r").encode())


def read_screen(connection):
    screen = bytearray()
    while FENCE not in screen[-len(FENCE) - 2:]:
        more = connection.recv(1 << 16)
        assert more, screen[-500:]
        screen += more
    return screen.decode("latin-1")


def telnet(site, text, login=f"Login Ada {PASSWORD}"):
    """A semicolon ends a line."""
    with doors.tcp_from(site, "telnet", "127.0.0.1") as connection:
        send_keys(connection, f"{login}; {text}")
        return read_screen(connection)


def wheel(site, text):
    return telnet(site, text, f"Login System {PASSWORD}; Enable")


def ftp(site, text):
    """Internet FTP. It asks for FEAT, as sync tools do."""
    said = io.BytesIO()
    with ftplib.FTP(timeout=PATIENCE) as client:
        client.connect("127.0.0.1", site.server.port_of("ftp"))
        client.login("Ada", PASSWORD)
        for command in "FEAT", "CWD /Ada", *text.split("; "):
            if command.startswith(("STOR", "APPE")):
                client.storbinary(command, io.BytesIO(b"x"))
            elif command.startswith(("RETR", "LIST", "NLST", "MLSD")):
                client.retrbinary(command, said.write)
            else:
                client.sendcmd(command)
    return said.getvalue().decode()


def run_tool(site, *words):
    return subprocess.run(words, cwd=site.folder, check=True, capture_output=True, text=True,
                          stdin=subprocess.DEVNULL, timeout=10 * PATIENCE,
                          env={"PATH": os.environ["PATH"], "HOME": str(site.folder)}).stdout


def curl(site, path):
    return run_tool(site, "curl", "-sS", "-u", f"Ada:{PASSWORD}",
                    f"ftp://127.0.0.1:{site.server.port_of('ftp')}/{path}")


def lftp(site, text):
    return run_tool(site, "lftp", "--norc", "-c", "set ftp:ssl-allow no; set cmd:fail-exit yes; "
                    f"open -u Ada,{PASSWORD} -p {site.server.port_of('ftp')} 127.0.0.1; {text}")


def rclone(site, text):
    secret = run_tool(site, "rclone", "obscure", PASSWORD).strip()
    return run_tool(site, "rclone", *text.split(), "--ftp-host=127.0.0.1", "--ftp-user=Ada",
                    f"--ftp-port={site.server.port_of('ftp')}", f"--ftp-pass={secret}")


def web(site, text, user="Ada", body=None, **headers):
    """A path, and after a space a form to post."""
    path, _, fields = text.partition(" ")
    body = body or fields.encode() or None
    headers["Authorization"] = b"Basic " + base64.b64encode(f"{user}:{PASSWORD}".encode())
    client = http.client.HTTPConnection("127.0.0.1", site.server.port_of("http"), PATIENCE)
    client.request("POST" if body else "GET", path, body, headers)
    reply = client.getresponse()
    page = reply.read().decode("latin-1")
    client.close()
    assert reply.status < 400, (text, reply.status, page[-500:])
    return page


def web_as_wheel(site, text):
    return web(site, text, "System")


def web_as_other(site, text):
    return web(site, text, "Bob")


def web_if_modified(site, text):
    return web(site, text, **{"If-Modified-Since": "Mon, 21 Jul 1980 12:00:00 GMT"})


def web_every_page(site, path):
    page = web(site, path)
    while link := re.search(r'href="(\?[^"]*)">Next<', page):
        page = web(site, path.partition("?")[0] + html.unescape(link[1]))
    return page


def web_upload(site, text):
    """A folder, a name and how many files, which are numbered if the name has a #."""
    path, name, count = text.split()
    files = [("file", b"x", name.replace("#", str(number))) for number in range(int(count))]
    return web(site, path, body=form(*files),
               **{"Content-Type": "multipart/form-data; boundary=edge"})


def pup_query(site, text):
    """Its type in octal, and its data. The answer is the reply's type."""
    kind, _, data = text.partition(" ")
    with closing(pup.Wire(site.server.port)) as wire:
        return f"{wire.ask(int(kind, 8), 4, data.encode()).type:o}"


def boot(site, number):
    with closing(pup.Wire(site.server.port)) as wire:
        wire.send(0o244, int(number, 8), (0, 0, 4))
        for packet in range(2):  # the file's only one, and the End
            while (frame := wire.receive_frame())[2] == 0o377 or pup.decode(frame).id != packet:
                pass  # a breath of life, or a repeat
            wire.send(printing.ACK, packet, pup.decode(frame).source)


def print_job(site, _):
    """From its first packet until it has its PDF."""
    done = site.server.log.count("made the PDF")
    sender = printing.Sender(site.server.port)
    assert sender.print(printing.document()) is None
    sender.close()
    site.server.wait_for_log("made the PDF", done + 1)


def restart(site, text):
    site.restart(signal.SIGKILL if text == "after a crash" else signal.SIGTERM)
