"""Runs a script in a page in Chromium, as a user's hands and eyes."""

import json
import re
import shutil
import subprocess
import tempfile
import threading

import pytest

HELPERS = """
const pause = (seconds) => new Promise((done) => setTimeout(done, 1000 * seconds));
const one = (selector) => document.querySelector(selector);
const tell = (value) => console.log(`told ${JSON.stringify(value)} end`);
const keydown = (key) => new KeyboardEvent("keydown", { key, bubbles: true, cancelable: true });
const press = (key) => one("#time").dispatchEvent(keydown(key));
const move = (t) => ((one("#time").value = t), one("#time").dispatchEvent(new Event("input")));
"""


def told(url, size=(1280, 800)):
    """What the page gives to `tell`. An error in it fails the test."""
    if not (browser := shutil.which("chromium")):
        pytest.skip("needs chromium")
    flags = ["--headless", "--no-sandbox", "--enable-logging=stderr", "--autoplay-policy=no-user-gesture-required"]
    flags += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        command = [
            browser,
            *flags,
            "--no-proxy-server",
            "--window-size={},{}".format(*size),
            f"--user-data-dir={profile}",
        ]
        with subprocess.Popen([*command, url], stderr=subprocess.PIPE, text=True) as process:
            (timer := threading.Timer(90, process.terminate)).start()
            said = next((line for line in process.stderr if "CONSOLE" in line), "nothing")
            timer.cancel()
            process.terminate()
    assert "told " in said
    return json.loads(re.search("told (.*) end", said)[1])


def use(report, script, size=(1280, 800)):
    """`script` is the body of an async function, which runs whenever the report is shown."""
    page = report.with_name("used.html")
    added = f"<script>{HELPERS} addEventListener('pageshow', async () => {{ await pause(0.2); {script} }});</script>"
    page.write_text(report.read_text() + added)
    return told(page.as_uri(), size)
