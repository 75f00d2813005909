"""`gbpd app` in a process of its own, and Chromium to look at it with."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys

import pytest

from tests.support import ROOT

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
COMMAND = [sys.executable, "-m", "gbpd"]
ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT)}
# Drops or pastes a file.
DROP = """([name, bytes, how]) => {
    const data = new DataTransfer(), init = { bubbles: true, cancelable: true };
    data.items.add(new File([new Uint8Array(bytes)], name));
    document.body.dispatchEvent(how === "drop"
        ? new DragEvent(how, { ...init, dataTransfer: data })
        : new ClipboardEvent(how, { ...init, clipboardData: data }));
}"""
# Turns the wheel in each of 60 frames, and gives the milliseconds that each took.
ZOOM = """async () => {
    const stage = document.querySelector("#stage"), times = [];
    let last = await new Promise(requestAnimationFrame);
    for (let frame = 0; frame < 60; frame++) {
        const deltaY = frame < 40 ? -25 : 25;
        stage.dispatchEvent(new WheelEvent("wheel", { deltaY, clientX: 400, clientY: 400 }));
        const now = await new Promise(requestAnimationFrame);
        times.push(now - last);
        last = now;
    }
    return times;
}"""


@contextlib.contextmanager
def served(*arguments, cwd=ROOT, **environment):
    """The process, and its address."""
    command = [*COMMAND, "app", "--no-browser", *map(str, arguments)]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=cwd, env=ENVIRONMENT | environment, **streams) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.send_signal(signal.SIGTERM)


@contextlib.contextmanager
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("needs Chromium on the PATH")
    api = pytest.importorskip("playwright.sync_api", reason="needs the 'browser' extra")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


def settled(page):
    """Wait until the page has a result for its settings, or has given up."""
    page.wait_for_selector("#save:enabled, #problem:visible", timeout=240_000)
