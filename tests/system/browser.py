"""Headless Chromium, driven through its debugging pipe."""

import json
import os
import shutil
import subprocess
import unittest

from harness import PATIENCE, wait_for


class Browser:
    def __init__(self, profile):
        if not (program := shutil.which("chromium")):
            raise unittest.SkipTest("Chromium is not installed")
        self.process = subprocess.Popen(
            ["sh", "-c", 'exec timeout 500 "$@" 3<&0 4>&1 </dev/null >/dev/null', "sh", program,
             "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
             "--disable-background-networking", "--disable-component-update", "--no-proxy-server",
             "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--remote-debugging-pipe",
             f"--user-data-dir={profile}", *["--no-sandbox"] * (os.geteuid() == 0)],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, bufsize=0)
        self.count, self.input, self.events, self.session = 0, b"", [], {}
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Log"):
            self.call(domain + ".enable")

    def close(self):
        self.process.communicate(b'{"id": 0, "method": "Browser.close"}\0', PATIENCE)

    def call(self, method, **params):
        self.count += 1
        self.process.stdin.write(json.dumps(
            {"id": self.count, "method": method, "params": params, **self.session}).encode()
                                 + b"\0")
        while True:
            while b"\0" not in self.input:
                more = self.process.stdout.read(1 << 20)
                assert more, "Chromium has gone"
                self.input += more
            text, self.input = self.input.split(b"\0", 1)
            if (message := json.loads(text)).get("id") == self.count:
                return message.get("result", {})
            self.events.append(message)

    def value(self, expression):
        answer = self.call("Runtime.evaluate", expression=expression, returnByValue=True)
        return answer.get("result", {}).get("value")

    def leave_by(self, script):
        self.value("window.isOld = true; " + script)
        wait_for(lambda: self.value("!window.isOld && document.readyState == 'complete'"), "a page")

    def open(self, url):
        self.leave_by(f"location = {json.dumps(url)}")

    def click(self, text):
        self.leave_by("[...document.querySelectorAll('a, button')]"
                      f".find(e => e.textContent == {json.dumps(text)}).click()")

    def fill(self, **fields):
        for name, text in fields.items():
            self.value(f"document.querySelector('[name={name}]').value = {json.dumps(text)}")

    def choose_files(self, *paths):
        found = self.call("Runtime.evaluate", expression="document.querySelector('[type=file]')")
        self.call("DOM.setFileInputFiles", files=list(map(str, paths)),
                  objectId=found["result"]["objectId"])

    def resize(self, width, height):
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=height,
                  deviceScaleFactor=1, mobile=False)

    @property
    def text(self):
        return self.value("document.body.innerText")

    @property
    def complaints(self):
        return [event["params"]["entry"]["text"] for event in self.events
                if event.get("method") == "Log.entryAdded"
                and event["params"]["entry"]["level"] == "error"]
