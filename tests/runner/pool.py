"""Runs tests several at a time, each in a process and a temporary folder of its own."""

import contextlib
import dataclasses
import faulthandler
import os
import random
import resource
import shutil
import signal
import sys
import tempfile
import time
import traceback
import unittest

from runner.cases import Case

ROOM_IN_MEMORY = 2 << 30
SECONDS_TO_DIE = 10


@dataclasses.dataclass
class Ending:
    case: Case
    output: str
    status: int  # negative for a signal
    hung_after: int  # 0 if it did not hang
    seconds: float
    cpu_seconds: float


def folder_for_tests():
    """Memory if there is room, since tests flush often and a flush there costs nothing."""
    with contextlib.suppress(OSError):
        memory = os.statvfs("/dev/shm")
        if ("TMPDIR" not in os.environ and os.access("/dev/shm", os.W_OK)
                and not memory.f_flag & os.ST_NOEXEC
                and memory.f_bavail * memory.f_frsize >= ROOM_IN_MEMORY):
            return "/dev/shm"
    return tempfile.gettempdir()


class TapResult(unittest.TestResult):
    """Reports in the same form as cmocka's TAP output."""

    def addSuccess(self, test):
        print("ok -", test.id())

    def addSkip(self, test, reason):
        print(f"# skipped: {reason}\nok - {test.id()} # SKIP")

    def addFailure(self, test, err):
        print(f"not ok - {test}\n{self._exc_info_to_string(err, test)}")

    addError = addFailure

    def addSubTest(self, test, subtest, err):
        if err:
            self.addFailure(subtest, err)


def run_method(method):
    print("# seed", os.environ.setdefault("IFS_SEED", str(random.randrange(1 << 31))))
    faulthandler.enable()  # so that a hang shows where it was
    method.run(TapResult())


def become(case, folder, output):
    """The child's side of the fork. It never returns."""
    try:
        os.setsid()
        signal.pthread_sigmask(signal.SIG_SETMASK, [])
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        resource.setrlimit(resource.RLIMIT_CORE, (0, resource.getrlimit(resource.RLIMIT_CORE)[1]))
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(output.fileno(), 1)
        os.dup2(output.fileno(), 2)
        os.environ["IFS_DISK_TMPDIR"] = tempfile.gettempdir()
        os.environ["TMPDIR"] = tempfile.tempdir = folder
        if case.program:
            for number in (signal.SIGPIPE, signal.SIGXFSZ):  # which Python ignores
                signal.signal(number, signal.SIG_DFL)
            os.execve(case.program, [case.program],
                      dict(os.environ, IFS_TEST=case.name, CMOCKA_MESSAGE_OUTPUT="TAP"))
        run_method(case.method)
        os._exit(0)
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)


class Job:
    def __init__(self, case, parent_folder, patience):
        self.case, self.patience, self.has_hung = case, patience, False
        self.folder = tempfile.mkdtemp(prefix="ifs-", dir=parent_folder)
        os.chmod(self.folder, 0o711)  # some tests run the server as another user
        self.output = tempfile.TemporaryFile("a+", errors="replace", dir=parent_folder)
        self.began = time.monotonic()
        self.deadline = self.began + patience
        sys.stdout.flush()
        self.pid = os.fork()
        if self.pid == 0:
            become(case, self.folder, self.output)

    def poll(self):
        """Its ending, or None if it is still running."""
        if os.waitid(os.P_PID, self.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT):
            return self.end()
        if time.monotonic() > self.deadline:
            os.kill(self.pid, signal.SIGKILL if self.has_hung else signal.SIGABRT)
            self.has_hung, self.deadline = True, time.monotonic() + SECONDS_TO_DIE
        return None

    def end(self):
        os.kill(self.pid, signal.SIGKILL)
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.pid, signal.SIGKILL)  # any server that it left behind
        _, status, usage = os.wait4(self.pid, 0)
        shutil.rmtree(self.folder, ignore_errors=True)
        with self.output:
            self.output.seek(0)
            return Ending(self.case, self.output.read(), os.waitstatus_to_exitcode(status),
                          self.patience if self.has_hung else 0, time.monotonic() - self.began,
                          usage.ru_utime + usage.ru_stime)


def run_cases(cases, workers, patience):
    """Starts them in the order given, and yields each one's ending."""
    waiting, running, folder = cases[::-1], [], folder_for_tests()
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGCHLD])
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                running.append(Job(waiting.pop(), folder, patience))
            signal.sigtimedwait([signal.SIGCHLD], 1)
            for job in list(running):
                if ending := job.poll():
                    running.remove(job)
                    yield ending
    finally:
        for job in running:
            job.end()
