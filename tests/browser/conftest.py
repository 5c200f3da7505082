import os

import pytest

from benchmarks import browser as driver


@pytest.fixture(scope="package")
def browser():
    if driver.find_chromium() is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "no Chromium on PATH or in CNL_CHROMIUM, so the browser tests cannot run"
        )
    with driver.chromium() as running:
        yield running


@pytest.fixture(scope="package")
def server(browser, tmp_path_factory):
    with driver.Server(tmp_path_factory.mktemp("server")) as running:
        yield running
    assert "Traceback" not in running.log.read_text()


@pytest.fixture
def visit(browser, server):
    """Opens an address as a new visitor."""

    def open_page(address=""):
        page = driver.visitor(browser)
        page.goto(server.url + address)
        driver.settle(page)
        return page

    yield open_page
    for context in browser.contexts:
        context.close()
