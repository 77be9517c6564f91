"""Many connections, and many open files, for the growth tables. These are called as doors are."""

import doors
import leaf
import pup
from ftp import Ftp
from growth_doors import read_screen, send_keys
from harness import PASSWORD

HANDLES_EACH = 250


def open_pup_ftp(site, _):
    for _ in range(site.count):
        site.connections.append(Ftp(site))
        site.connections[-1].retrieve("page")


def oldest_retrieves(site, name):
    site.connections[0].retrieve(name)


def new_leaf(site):
    client = leaf.Leaf(doors.wire_from(site, "127.0.0.1"))
    site.connections.append(client)
    return client


def open_leaf(site, _):
    for _ in range(site.count):
        client = new_leaf(site)
        client.handle = client.open("page")


def oldest_reads(site, _):
    for _ in range(20):
        site.connections[0].read(site.connections[0].handle, 0, 1)


def reset_leaf(site, _):
    """As a machine does when it has been booted."""
    client = leaf.Leaf(pup.Wire(site.server.port, host=0o43))
    client.start().send(leaf.BROKEN)
    client.wire.close()


def open_handles(site, _):
    for number in range(site.count):
        if number % HANDLES_EACH == 0:
            client = new_leaf(site)
        handle = client.open(f"File{number + 1:05}")
        if number % HANDLES_EACH == 0:
            client.handle = handle


def open_telnet(site, _):
    """From several computers, since the limit on each one's connections spares 127.0.0.1."""
    for number in range(site.count):
        site.connections.append(doors.tcp_from(site, "telnet", f"127.0.0.{2 + number // 200}"))
        send_keys(site.connections[-1], f"Login Ada {PASSWORD}")
        read_screen(site.connections[-1])


def all_type(site, text):
    """They all do so at once, each with its own number for a #."""
    for number, connection in enumerate(site.connections, 1):
        send_keys(connection, text.replace("#", f"{number:05}"))
    return [read_screen(connection) for connection in site.connections][-1]
