"""The things that users accumulate, and what is done to one or to all of them. Each table runs in
order, so later rows work on what earlier ones left. Site.expand explains the words in braces."""

import time
from collections import namedtuple

import growth_crowds as crowds
import printing
from growth_doors import (boot, curl, ftp, ifs, ifsadm, lftp, print_job, pup_query, rclone,
                          restart, telnet, web, web_as_other, web_as_wheel, web_every_page,
                          web_if_modified, web_upload, wheel)
from harness import wait_for

Thing = namedtuple("Thing", "many fill operations")
Operation = namedtuple("Operation", "is_on_all door text shows label")


def operation(is_on_all, door, text, shows):
    shown = text.translate({0x1b: "<ESC>", 0x15: "^U"}).rstrip("; ")
    label = f"{door.__name__.replace('_', ' ')} {shown}".strip()
    return Operation(is_on_all, door, text, shows, label)


def one(door, text="", shows=""):
    return operation(False, door, text, shows)


def every(door, text="", shows=""):
    return operation(True, door, text, shows)


def files(name):
    return lambda site: site.fill("files", name)


WHOLE_SERVER = [
    one(ifsadm, "status"),
    one(web_as_wheel, "/status"),
    every(ifsadm, "accounts"),
    every(ifsadm, "scavenge"),
    every(ifsadm, "scavenge --check"),
    every(ifsadm, "scavenge --scrub"),
    every(restart, "cleanly"),
    every(restart, "after a crash"),
]

VERSIONS = [
    one(ifs, "put - Notes"),
    one(ifs, "get Notes -"),
    one(ifs, "get Notes!{item} -"),
    one(ifs, "ls Notes!{item}"),
    one(ifs, "lookup <Ada>Notes"),
    one(ifs, "read Notes 0"),
    one(ifs, "write Notes!{item} 0"),
    one(ifs, "protect --read owner,world Notes!{item}"),
    one(ifs, "mv Notes!{item} Other"),
    one(ifs, "mv Other Notes!{item}"),
    one(telnet, "Type Notes!{item}", "ever lose"),
    one(telnet, "Type Not\x1b", "Notes"),
    one(ftp, "STOR Notes"),
    one(ftp, "APPE Notes"),
    one(ftp, "RETR Notes"),
    one(ftp, "STOR Notes.tmp; RNFR Notes.tmp; RNTO Notes"),
    one(ftp, "MLSD", "Notes"),
    one(ftp, "MLST Notes; SIZE Notes; MDTM Notes"),
    one(curl, "Ada/Notes"),
    one(web, "/files/Ada/", "Notes"),
    one(web, "/files/Ada/Notes", "Versions"),
    one(web, "/download/Ada/Notes"),
    one(web_if_modified, "/download/Ada/Notes"),
    one(web, "/search?q=Notes", "Notes"),
    one(web, "/zip/Ada/"),
    one(web_upload, "/files/Ada/ Notes 1"),
    every(ifs, "ls -l Notes"),
    every(ifs, "get Notes!* -"),
    every(ifs, "protect --read owner,world Notes"),
    every(telnet, "List Notes,; Everything; ", "Notes!{count}"),
    every(ftp, "LIST Notes!*", "Notes!{count}"),
    every(web_every_page, "/files/Ada/Notes", "the last"),
    every(ftp, "RNFR Notes; RNTO Moved"),
    every(web, "/rename/Ada/Moved to=Notes"),
    one(ftp, "STOR Notes!{item}"),
    every(telnet, "Delete Notes,; Keep {tenth}; Confirm; ", "Notes!{item}"),
    one(ifs, "ls --deleted Notes!{item}"),
    one(ifs, "undelete Notes!{item}"),
    one(ifs, "rm Notes!{item}"),
    one(web, "/deleted/Ada/ action=undelete&name=<Ada>Notes!{item}", "Undeleted"),
    one(telnet, "Undelete Not\x1b\x15", "Notes"),
    every(ifs, "undelete Notes"),
    every(ifs, "rm --keep {tenth} Notes"),
    every(telnet, "Undelete Notes", "Notes!{item}"),
    every(web_upload, "/files/Ada/ Again {count}"),
    every(ftp, "DELE Again"),
    every(web, "/delete/Ada/Notes shown="),
    every(ifs, "expunge Notes"),
]


def numbered_versions(site):
    """As a sync tool leaves them, when it copies a folder that has Notes!1, Notes!2 and so on."""
    site.fill("numbered", "<Ada>Notes")


NUMBERED = [
    one(ftp, "STOR Notes!{item}"),
    one(ftp, "STOR New.partial; RNFR New.partial; RNTO Notes!2000{turn}"),
    one(ftp, "DELE Notes!{item}"),
    every(ftp, "MLSD", "Notes!{count}"),
]

FILES = [
    one(ifs, "put - Big>New{turn}"),
    one(ifs, "get Big>File{name} -"),
    one(ifs, "ls Big>File{name}*"),
    one(ifs, "lookup <Ada>Big>File{name}"),
    one(ifs, "read Big>File{name} 0"),
    one(ifs, "write Big>File{name} 0"),
    one(ifs, "mv Big>New{turn} Big>Old{turn}"),
    one(ifs, "rm Big>Old{turn}"),
    one(telnet, "Type Big>File{name}", "ever lose"),
    one(telnet, "Type Big>Missing", "not found"),
    one(telnet, "List Big>F\x1bx", "not found"),
    one(telnet, "DskStat", "pages used"),
    one(ftp, "CWD Big; STOR New{turn}"),
    one(ftp, "RNFR Big/New{turn}; RNTO Big/Old{turn}"),
    one(ftp, "DELE Big/Old{turn}"),
    one(ftp, "MLSD", "Big"),
    one(curl, "Ada/Big/File{name}"),
    one(web, "/files/Ada/", "Big"),
    one(web, "/files/Ada/Big/", "File00001"),
    one(web, "/files/Ada/Big/File{name}"),
    every(ifs, "ls --json Big>"),
    every(ifs, "get Big>* -"),
    every(ifs, "protect --read owner,world Big>*"),
    every(telnet, "List Big>,; Everything; ", "File{name}"),
    every(telnet, "Type Big>*", "File{name}"),
    every(telnet, "Change Protection Big>*; Write 1; ", "File{name}"),
    every(curl, "Ada/Big/", "File{name}"),
    every(lftp, "mirror /Ada/Big copy"),
    every(rclone, "lsl :ftp:/Ada/Big", "File{name}"),
    every(web_every_page, "/files/Ada/Big/", "the last"),
    every(web_every_page, "/search?q=File", "the last"),
    every(web, "/zip/Ada/Big/"),
    every(ftp, "RNFR Big; RNTO Moved"),
    every(web, "/rename/Ada/Moved/ to=Big"),
    every(web_upload, "/files/Ada/Big/ Up# {count}"),
    *WHOLE_SERVER,
    every(ifsadm, "user remove Ada --yes"),
]

FOLDERS = [
    one(ifs, "put - Top>New{turn}>a"),
    one(ifs, "ls Top>Dir{name}>"),
    one(telnet, "Directory <Ada>Top>Dir{name}; List", "a!1"),
    one(ftp, "MKD Top/Empty{turn}; RMD Top/Empty{turn}"),
    one(ftp, "CWD Top/Dir{name}; MLSD", " a"),
    one(ftp, "RNFR Top/New{turn}; RNTO Top/Old{turn}"),
    one(web, "/files/Ada/Top/", "Dir00001"),
    one(web, "/files/Ada/Top/Dir{name}/"),
    one(web, "/delete/Ada/Top/Old{turn}/ shown="),
    every(ifs, "ls Top>"),
    every(ftp, "MLSD Top", "Dir{name}"),
    every(rclone, "lsf -R :ftp:/Ada/Top", "Dir{name}/a"),
    every(web_every_page, "/files/Ada/Top/", "the last"),
    every(web, "/zip/Ada/Top/"),
    every(ftp, "RNFR Top; RNTO Moved"),
    every(lftp, "rm -r /Ada/Moved"),
]

DELETED = [
    every(ifs, "rm Big>*"),
    one(ifs, "put - Big>New{turn}"),
    one(ifs, "ls Big>"),
    one(ifs, "ls --deleted Big>File{name}"),
    one(ifs, "undelete Big>File{name}"),
    one(ifs, "rm Big>File{name}"),
    one(ifs, "expunge Big>File{name}"),
    one(web, "/files/Ada/Big/", "Show deleted"),
    one(web_as_other, "/files/Ada/Big/"),
    one(web, "/deleted/Ada/Big/", "File00001"),
    every(ifs, "ls --deleted -l Big>"),
    every(telnet, "List Big>,; Deleted; ", "File00001"),
    every(web_every_page, "/deleted/Ada/Big/", "the last"),
    every(ifs, "undelete Big>*"),
    every(telnet, "Delete Big>*,; Confirm; ", "File00001"),
    every(telnet, "Undelete Big>*", "File00001"),
    every(web, "/delete/Ada/Big/ shown="),
    *WHOLE_SERVER,
    every(ifs, "expunge Big>*"),
]


def expunge_by_id(site, _):
    page = web(site, "/deleted/Ada/ action=ask&name=<Ada>Notes!1&id=" + site.ids[site.turn])
    return page + ifs(site, f"expunge --id {site.ids[site.turn]} Notes")


def namesakes(site):
    site.fill("files", "<Ada>Notes!1")
    site.ids = [line.split()[0] for line in ifs(site, "ls --deleted -l Notes").splitlines()[-20:]]


NAMESAKES = [
    one(ifs, "put - Notes!1"),
    one(ifs, "get Notes -"),
    one(ifs, "write Notes 0"),
    one(ftp, "DELE Notes; STOR Notes"),
    one(web_if_modified, "/download/Ada/Notes"),
    one(web, "/deleted/Ada/", "Notes"),
    one(web, "/deleted/Ada/ action=undelete&name=<Ada>Notes!1", "Undeleted"),
    one(ifs, "undelete Notes!1"),
    one(telnet, "Undelete Notes!1", "it is now"),
    one(expunge_by_id),
    every(ifs, "ls --deleted -l Notes"),
    every(web_every_page, "/deleted/Ada/", "the last"),
    *WHOLE_SERVER,
    every(telnet, "Expunge Notes,; Confirm; ", "Notes!1"),
]


def mailbox(site):
    site.server.admin("user", "set", "Ada", "--mail")
    site.fill("messages", "<Mail>Box>Ada")


MAILBOX = [
    one(ifs, "mail send Ada"),
    one(pup_query, "214 Ada", "211"),
    one(wheel, "Mail; Status; Quit", "Mail system"),
    every(ifs, "mail read --keep", "Never"),
    *WHOLE_SERVER,
    every(ifs, "mail read", "Never"),
]


def forwarding_queue(site):
    wheel(site, "Mail; Enable Forwarding; Quit")
    site.fill("messages", "<Mail>Fwd>Far")


def give_up_forwarding(site, _):
    """Each message goes back to Ada."""
    site.server.admin("user", "set", "Ada", "--mail")
    site.server.settings["mail.give-up-hours"] = 0
    restart(site, "cleanly")
    wait_for(lambda: time.sleep(0.1) or "Waiting" not in wheel(site, "Mail; Status; Quit"),
             "the queue to empty")


FORWARDING = [
    one(ifs, "mail send Bob.Far"),
    one(wheel, "Mail; Status; Quit", "Waiting for Far"),
    every(restart, "cleanly"),
    every(give_up_forwarding),
]


def mailing_list(site):
    wheel(site, "Mail; Distribution-lists Ada; Quit")
    site.server.admin("user", "set", "Default-User", "--mail")
    site.fill("accounts", "Member#")
    site.server.put("All.dl", "".join(f"Member{n + 1:05}\r" for n in range(site.count)).encode())


ACCOUNTS = [
    one(ifsadm, "user add New{turn} --files-only Ada"),
    one(ifsadm, "user set Member{name} --disk-limit 5"),
    one(ifsadm, "user remove New{turn}"),
    one(ifs, "put - Notes"),
    one(ifs, "ls <Ada>"),
    one(pup_query, "220 PA"),
    one(telnet, "DskStat", "pages used"),
    one(wheel, "Show Directory-Parameters Member{name}", "pages used"),
    one(wheel, "Change Group-Membership 2; Add Member{name}; "),
    one(wheel, "Statistics", "directories"),
    one(ftp, "CWD /Member{name}; MLSD"),
    one(web, "/files/", "Member00001"),
    one(web_as_wheel, "/metrics"),
    every(ifsadm, "user list"),
    every(wheel, "Show Group-Membership 1", "{count} members"),
    every(ftp, "MLSD /", "Member{name}"),
    every(web_every_page, "/files/", "the last"),
    every(ifs, "ls <*>Notes"),
    *WHOLE_SERVER,
]


def press_files(site):
    for _ in range(site.count - 10):
        site.server.put("a.press", printing.document())


def print_all(site, _):
    return telnet(site, "Print a.press!*,; Server Far; ; " + "y" * (site.count - 10))


def cancel_all(site, _):
    return telnet(site, "Cancel; " + "y" * (site.count - 10) + "n" * 10)


REQUESTS = [
    every(print_all, shows="a.press!{item}"),
    one(telnet, "Print a.press,; Server Far; ; y", "a.press!"),
    every(telnet, "Show Printing-requests", "a.press!{item},"),
    every(restart, "cleanly"),
    every(cancel_all, shows="a.press!{item},"),
]

TRAY = [
    one(print_job),
    every(web_every_page, "/printed", "Job"),
    every(restart, "cleanly"),
]


def add_boot_file(site, _):
    (site.folder / "Chat.boot").write_bytes(bytes(1024))
    ifsadm(site, f"boot add {site.folder / 'Chat.boot'}")


BOOT_FILES = [
    every(ifsadm, "boot list"),
    one(boot, "{tenth}"),
    one(add_boot_file),
    every(pup_query, "257", "260"),
    every(restart, "cleanly"),
]


def boot_files(site):
    """Numbers with an 8 or a 9 are not octal, and those files are only passed over."""
    site.fill("files", "<System>Boot>#-Demo.boot")


def one_page(site):
    site.server.put("page", b"x")


BESIDE_A_CROWD = [
    one(ifs, "put - Notes"),
    one(ifs, "read Notes 0"),
    one(ifs, "write Notes 0"),
    one(telnet, "DayTime"),
    one(web, "/files/Ada/Notes"),
]

LISTS_OF_CONNECTIONS = [
    every(telnet, "Systat", "Ada"),
    every(web_as_wheel, "/status", "Ada"),
    every(ifsadm, "status", "Ada"),
    every(restart, "cleanly"),
]

THINGS = {
    "versions": Thing(10_000, files("<Ada>Notes"), VERSIONS),
    "numbered": Thing(10_000, numbered_versions, NUMBERED),
    "files": Thing(10_000, files("<Ada>Big>File#"), FILES),
    "folders": Thing(10_000, files("<Ada>Top>Dir#>a"), FOLDERS),
    "deleted": Thing(10_000, files("<Ada>Big>File#"), DELETED),
    "namesakes": Thing(10_000, namesakes, NAMESAKES),
    "mail": Thing(10_000, mailbox, MAILBOX),
    "forwarding": Thing(10_000, forwarding_queue, FORWARDING),
    "accounts": Thing(10_000, lambda site: site.fill("accounts", "Member#"), ACCOUNTS),
    "boot": Thing(10_000, boot_files, BOOT_FILES),
    # The server's limits allow no more of these.
    "recipients": Thing(1000, mailing_list, [every(ifs, "mail send All^")]),
    "requests": Thing(1000, press_files, REQUESTS),
    "tray": Thing(1000, lambda site: site.fill("jobs", "Job#", site.count // 2), TRAY),
    "handles": Thing(2000, files("<Ada>File#"), [
        every(crowds.open_handles), one(crowds.oldest_reads), *BESIDE_A_CROWD,
        every(restart, "cleanly")]),
    "pup": Thing(4000, one_page, [
        every(crowds.open_pup_ftp), one(crowds.oldest_retrieves, "page"), *BESIDE_A_CROWD,
        *LISTS_OF_CONNECTIONS]),
    "leaf": Thing(2000, one_page, [
        every(crowds.open_leaf), one(crowds.oldest_reads), one(crowds.reset_leaf), *BESIDE_A_CROWD,
        *LISTS_OF_CONNECTIONS]),
    "telnet": Thing(4000, files("<Ada>File#"), [
        every(crowds.open_telnet), every(crowds.all_type, "Rename File# Moved#", "Renamed"),
        *BESIDE_A_CROWD, *LISTS_OF_CONNECTIONS]),
}
