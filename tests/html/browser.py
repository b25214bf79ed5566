"""Headless Chromium, driven through the DevTools protocol on a pipe: it needs no port and no package."""

import base64
import contextlib
import json
import os
import select
import shutil
import signal
import subprocess
import tempfile

_FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--hide-scrollbars",
    "--remote-debugging-pipe",
]
# Chromium reads descriptor 3 and writes 4.
_REDIRECT = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh"]
_TIMEOUT_SECONDS = 120


def find_chromium():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@contextlib.contextmanager
def open_browser():
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        command = [*_REDIRECT, find_chromium(), *_FLAGS, f"--user-data-dir={profile}"]
        if os.geteuid() == 0:
            command.append("--no-sandbox")  # It refuses to start as root otherwise.
        pipe = subprocess.PIPE
        environment = os.environ | {"TMPDIR": profile}
        with subprocess.Popen(
            command, stdin=pipe, stdout=pipe, bufsize=0, env=environment, start_new_session=True
        ) as process:
            try:
                yield Browser(process)
            finally:
                os.killpg(process.pid, signal.SIGKILL)


class Browser:
    def __init__(self, process):
        self._process, self._unread, self._sent, self._session, self._events = process, b"", 0, {}, []
        target = self._ask("Target.createTarget", url="about:blank")["targetId"]
        self._session = self._ask("Target.attachToTarget", targetId=target, flatten=True)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self._ask(f"{domain}.enable")

    def open(self, file, fragment="", width=1280, height=900, scheme="light"):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self._ask("Emulation.setDeviceMetricsOverride", **size)
        self._ask("Emulation.setEmulatedMedia", features=[{"name": "prefers-color-scheme", "value": scheme}])
        for address in ("about:blank", file.resolve().as_uri() + fragment):
            self._events.clear()
            self._ask("Page.navigate", url=address)
            while not self._reported("Page.loadEventFired"):
                self._events.append(self._receive())

    def evaluate(self, script):
        reply = self._ask("Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True)
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def texts(self, selector):
        """Of the elements that match and are not hidden by a filter."""
        nodes = f"[...document.querySelectorAll({json.dumps(selector)})]"
        shown = "node => getComputedStyle(node.closest('tr') ?? node).display !== 'none'"
        return self.evaluate(f"{nodes}.filter({shown}).map(node => node.textContent.trim())")

    def click(self, selector):
        self.evaluate(f"document.querySelector({json.dumps(selector)}).click()")
        self.settle()

    def type(self, selector, text):
        self.evaluate(f"document.querySelector({json.dumps(selector)}).select()")
        self._ask("Input.insertText", text=text)

    def press(self, key):
        """Tab or Enter."""
        event = {"key": key, "code": key, "windowsVirtualKeyCode": {"Tab": 9, "Enter": 13}[key]}
        for kind in ("keyDown", "keyUp"):
            self._ask("Input.dispatchKeyEvent", type=kind, text="\r" if key == "Enter" else "", **event)
        self.settle()

    def go_back(self):
        self.evaluate("new Promise(done => { addEventListener('hashchange', done); history.back(); })")
        self.settle()

    def choose(self, selector, value):
        field = f"document.querySelector({json.dumps(selector)})"
        self.evaluate(f"{field}.value = {json.dumps(value)}; {field}.dispatchEvent(new Event('input'))")

    def settle(self):
        """Waits until the page has been drawn."""
        self.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")

    def screenshot(self):
        return base64.b64decode(self._ask("Page.captureScreenshot")["data"])

    def errors(self):
        """Script errors, dialogs, and whatever the security policy refused, since the page was opened."""
        return self._reported("Runtime.exceptionThrown", "Log.entryAdded", "Page.javascriptDialogOpening")

    def requests(self):
        return [event["request"]["url"] for event in self._reported("Network.requestWillBeSent")]

    def _reported(self, *methods):
        return [event["params"] for event in self._events if event.get("method") in methods]

    def _ask(self, method, **parameters):
        self._sent += 1
        request = {"id": self._sent, "method": method, "params": parameters, **self._session}
        self._process.stdin.write(json.dumps(request).encode() + b"\0")
        while (message := self._receive()).get("id") != self._sent:
            self._events.append(message)
        assert "error" not in message, message
        return message["result"]

    def _receive(self):
        while b"\0" not in self._unread:
            assert select.select([self._process.stdout], [], [], _TIMEOUT_SECONDS)[0], "Chromium hangs"
            more = self._process.stdout.read(1 << 20)
            assert more, "Chromium has ended"
            self._unread += more
        message, _, self._unread = self._unread.partition(b"\0")
        return json.loads(message)
