"""A dashboard server on this machine, and a headless Chromium to drive it."""

from __future__ import annotations

import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from playwright.sync_api import Browser, Page, expect, sync_playwright

LAPTOP = {"width": 1366, "height": 768}
_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
# A very short run can begin and end between two frames. Then only the server's answer shows it.
_WATCH_FOR_A_RUN = """() => {
    const seen = window.seen = {ran: false, answered: Infinity};
    new MutationObserver((_, watch) => { seen.ran = true; watch.disconnect(); }).observe(
        document.querySelector('[data-test-script-state]'),
        {attributeFilter: ['data-test-script-state']});
    const send = window.plainSend ??= WebSocket.prototype.send;
    WebSocket.prototype.send = function (data) {
        this.addEventListener('message', () => seen.answered = performance.now(), {once: true});
        return send.call(this, data);
    };
}"""
_HAS_RUN = "() => window.seen.ran || performance.now() - window.seen.answered > 2000"


def find_chromium() -> str | None:
    names = (os.environ.get("CNL_CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


class Server:
    """`cnl app`, run in a folder of its own, which also holds its data and log."""

    def __init__(self, folder: Path, python: str = sys.executable) -> None:
        self.folder, self.python, self.port = folder, python, free_port()
        self.url, self.log = f"http://localhost:{self.port}", folder / "server.log"

    def start(self) -> None:
        command = [
            self.python,
            "-m",
            "cnl_core",
            "app",
            f"--server.port={self.port}",
            "--server.headless=true",
        ]
        with self.log.open("ab") as log:
            environment = os.environ | {"CNL_DATA_DIR": str(self.folder)}
            self._process = subprocess.Popen(
                command, cwd=self.folder, env=environment, stdout=log, stderr=log
            )
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for _ in range(600):
            try:
                direct.open(f"{self.url}/_stcore/health", timeout=1).close()
                return
            except OSError:
                time.sleep(0.1)
        self.kill()
        raise RuntimeError(f"The server did not start:\n{self.log.read_text()}")

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def __enter__(self) -> Server:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()


@contextmanager
def chromium() -> Iterator[Browser]:
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=_QUIET)
        try:
            yield browser
        finally:
            browser.close()


def visitor(browser: Browser) -> Page:
    """A page with cookies of its own."""
    return browser.new_context(viewport=LAPTOP).new_page()  # type: ignore[arg-type]


def settle(page: Page) -> None:
    """Wait until the script has run and nothing on the page is left over from the run before."""
    page.wait_for_function(
        """() => document.querySelector('[data-test-script-state="notRunning"]')
            && document.querySelector('h1')
            && !document.querySelector('[data-stale="true"], [data-testid="stSkeleton"]')""",
        polling=20,
        timeout=60_000,
    )


@contextmanager
def rerun(page: Page) -> Iterator[None]:
    """Wait until what is done inside has made the script run, and that run has settled."""
    page.evaluate(_WATCH_FOR_A_RUN)
    yield
    page.wait_for_function(_HAS_RUN, polling=20, timeout=60_000)
    settle(page)


def go_to(page: Page, title: str) -> None:
    page.get_by_test_id("stSidebarNav").get_by_text(title, exact=True).click()
    page.get_by_role("heading", name=title, exact=True, level=1).wait_for()
    settle(page)


def choose(page: Page, label: str, option: str) -> None:
    page.get_by_role("combobox", name=label).first.click()
    wanted = page.get_by_role("option", name=option).first
    with nullcontext() if wanted.get_attribute("aria-selected") == "true" else rerun(page):
        wanted.click()


def upload(page: Page, path: Path) -> None:
    page.locator("input[type=file]").first.set_input_files(path)
