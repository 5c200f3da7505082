"""Installs a wheel and a git URL in new environments outside the checkout, and uses each."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from playwright.sync_api import Browser, expect

from benchmarks import browser as driver
from cnl_ui.shell import PAGES

ROOT = Path(__file__).resolve().parents[1]
THEME_BLUE = "rgb(0, 114, 178)"


def run(folder: Path, *command: str | Path) -> str:
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


def install(folder: Path, source: str) -> None:
    folder.mkdir()
    run(folder, sys.executable, "-m", "venv", "env")
    run(
        folder,
        folder / "env/bin/python",
        "-m",
        "pip",
        "install",
        "--quiet",
        "--no-compile",
        "-c",
        ROOT / "requirements.txt",
        source,
    )


def use(folder: Path, browser: Browser) -> None:
    solution = json.loads(run(folder, folder / "env/bin/cnl", "solve", "sample:pricing", "--json"))
    assert solution["guarantee"] >= 0.99
    with driver.Server(folder, str(folder / "env/bin/python")) as server:
        page = driver.visitor(browser)
        page.goto(server.url)
        expect(page.get_by_text("Proved")).to_be_visible()
        expect(page.get_by_role("button", name="Upload your own")).to_have_css(
            "background-color", THEME_BLUE
        )
        with page.expect_download():
            page.get_by_role("button", name="Report").click()
        for group in reversed(PAGES.values()):
            for title, _ in group.values():
                driver.go_to(page, title)
                expect(page.get_by_test_id("stAlertContentError")).to_have_count(0)
        driver.go_to(page, "Chain")
        page.get_by_role("button", name="grocery sample").click()
        expect(page.get_by_role("button", name="Plan 12 stores")).to_be_visible()
        driver.go_to(page, "Products")
        page.get_by_role("button", name="synthetic order lines").click()
        expect(page.get_by_text("products matched")).to_be_visible()
        page.context.close()
    assert "Traceback" not in server.log.read_text()


def main() -> None:
    os.environ.pop("PYTHONPATH", None)  # the installed copies must not find the checkout
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        run(scratch, sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", ROOT)
        sources = {"wheel": str(next(scratch.glob("*.whl"))), "git": f"git+{ROOT.as_uri()}"}
        with ThreadPoolExecutor() as pool:
            list(pool.map(install, (scratch / kind for kind in sources), sources.values()))
        with driver.chromium() as browser:
            for kind in sources:
                use(scratch / kind, browser)
                print(f"The {kind} install solves a sample and serves every page.")


if __name__ == "__main__":
    main()
