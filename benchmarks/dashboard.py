"""First plans, page switches and slider moves in Chromium. An empty page is Streamlit's floor."""

from __future__ import annotations

import re
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import median

from playwright.sync_api import Browser, Page

import cnl_core as cnl
from benchmarks import browser as driver
from benchmarks.output import header, row, seconds, timed
from benchmarks.simulation import sales_sheet
from cnl_core.problem import with_starting_assumptions
from cnl_core.samples import sample_path
from cnl_ui.shell import PAGES

TITLES = [title for group in PAGES.values() for title, _ in group.values()]
SLIDERS = {
    "Range size": "ArrowLeft",
    "Prices": "ArrowRight",
    "Sales that stay": "PageDown",
}
_FIGURES = "[...document.querySelectorAll('[data-testid=stMetric]')].map(m => m.innerText).join()"
_ARRIVALS = [r"% against today[^]*Proved", "plausible assumptions", r"close calls?, [0-9,]+ safe"]
_NOTE_ARRIVALS = """patterns => {
    window.arrivals = patterns.map(() => 0)
    document.addEventListener('click', () => {
        const start = performance.now()
        setInterval(() => patterns.forEach((pattern, k) => {
            if (!window.arrivals[k] && RegExp(pattern).test(document.body.textContent))
                window.arrivals[k] = (performance.now() - start) / 1000
        }), 20)
    }, {once: true, capture: true})
}"""


def open_problem(page: Page, url: str, path: Path) -> None:
    page.goto(f"{url}/products")
    driver.settle(page)
    driver.upload(page, path)
    page.get_by_text("Loaded").wait_for()
    driver.go_to(page, "Plan")
    page.get_by_test_id("stMetric").first.wait_for(timeout=90_000)
    driver.settle(page)


def first_plan(page: Page, url: str, path: Path) -> tuple[float, float]:
    """From the upload to the import step's totals, and from its click to the suggested cut."""
    page.goto(f"{url}/products")
    driver.settle(page)
    started = time.perf_counter()
    driver.upload(page, path)
    page.wait_for_function(f"() => {_FIGURES}", polling=10)
    read = time.perf_counter() - started
    driver.settle(page)
    started = time.perf_counter()
    page.get_by_role("button", name=re.compile(r"Plan [\d,]+ products")).click()
    page.wait_for_function("() => document.body.innerText.includes('Drop these')", polling=10)
    return read, time.perf_counter() - started


def first_plans(browser: Browser, url: str, folder: Path) -> None:
    header("sales sheet", "upload to totals: median", "click to plan: median", "slowest")
    for products in (200, 5000):
        path = folder / f"{products}.csv"
        sales_sheet(products).products.to_csv(path, index=False)
        page = driver.visitor(browser)
        reads, plans = zip(*(first_plan(page, url, path) for _ in range(5)), strict=True)
        row(f"{products:,} products", *map(seconds, (median(reads), median(plans), max(plans))))
        page.context.close()
    print()


def plan_arrivals(page: Page, url: str, path: Path) -> list[float]:
    """From the click on Plan, through its solve, to the gain, its range and the close calls."""
    page.goto(f"{url}/products")
    driver.settle(page)
    driver.upload(page, path)
    page.get_by_text("Loaded").wait_for()
    driver.settle(page)
    page.evaluate(_NOTE_ARRIVALS, _ARRIVALS)
    page.get_by_test_id("stSidebar").get_by_text("Plan", exact=True).first.click()
    page.wait_for_function("() => window.arrivals.every(Boolean)", polling=100, timeout=180_000)
    return page.evaluate("window.arrivals")


def plans_with_their_range(browser: Browser, url: str, folder: Path) -> None:
    header("Plan, median of 5", "the gain and checks", "its range", "close calls")
    for products in (200, 5000):
        path = folder / f"range {products}.zip"
        cnl.save(with_starting_assumptions(sales_sheet(products)), path)
        times = []
        for _ in range(5):
            page = driver.visitor(browser)
            page.goto(url)  # a first visit loads the charts' scripts
            page.get_by_text(re.compile(_ARRIVALS[-1])).wait_for()
            times.append(plan_arrivals(page, url, path))
            page.context.close()
        row(f"{products:,} products", *(seconds(median(each)) for each in zip(*times, strict=True)))
    print()


def slider_moves(page: Page) -> list[float]:
    """From the key press until the new figures are on screen."""
    driver.go_to(page, "What-if")
    times = []
    for label, key in SLIDERS.items():
        slider = page.get_by_role("slider", name=label)
        # The range may be well under its cap, and a move that changes nothing cannot be seen.
        if label == "Range size":
            carried = page.get_by_test_id("stMetricValue").last.inner_text().replace(",", "")
            slider.fill(str(int(carried) * 2 // 3))
        for _ in range(3):
            page.wait_for_timeout(600)
            driver.settle(page)
            before, started = page.evaluate(_FIGURES), time.perf_counter()
            slider.press(key)
            page.wait_for_function(
                f"before => ![before, ''].includes({_FIGURES})", arg=before, polling=10
            )
            times.append(time.perf_counter() - started)
        page.get_by_role("button", name="Reset the sliders").click()
        page.wait_for_timeout(500)
        driver.settle(page)
    return times


def main() -> None:
    problems = {
        "200 products (sample)": cnl.load(sample_path("paper200")),
        "200 products (sales sheet)": with_starting_assumptions(sales_sheet(200)),
        "5,000 products": with_starting_assumptions(sales_sheet(5000)),
    }
    with (
        tempfile.TemporaryDirectory() as name,
        driver.Server(Path(name)) as server,
        driver.chromium() as browser,
    ):
        first_plans(browser, server.url, Path(name))
        plans_with_their_range(browser, server.url, Path(name))
        header(
            "problem",
            "slider: median",
            "slowest",
            "empty page",
            "page switch: median",
            "slowest",
            "slowest first visit",
        )
        for label, problem in problems.items():
            cnl.save(problem, Path(name, f"{label}.zip"))
            page = driver.visitor(browser)
            open_problem(page, server.url, Path(name, f"{label}.zip"))
            first, later = (
                {title: timed(partial(driver.go_to, page, title))[0] for title in reversed(TITLES)}
                for _ in range(2)
            )
            moves = slider_moves(page)
            slowest = [
                f"{seconds(max(times.values()))} ({max(times, key=times.__getitem__)})"
                for times in (later, first)
            ]
            row(
                label,
                seconds(median(moves)),
                seconds(max(moves)),
                seconds(later["Scenarios"]),
                seconds(median(later.values())),
                *slowest,
            )
            page.context.close()

        busy, page = driver.visitor(browser), driver.visitor(browser)
        for visitor in (busy, page):
            open_problem(visitor, server.url, Path(name, "200 products (sample).zip"))
        busy.get_by_role("button", name="Solver").click()
        driver.choose(busy, "Method", "MILP")
        busy.keyboard.press("Escape")
        busy.get_by_role("button", name=re.compile("Solve$")).click()
        busy.get_by_role("button", name="Stop and keep").wait_for()
        busy.context.close()
        moves = slider_moves(page)
        print(
            "\nDuring another visitor's MILP solve, a slider move takes "
            f"{seconds(median(moves))}, and at most {seconds(max(moves))}."
        )


if __name__ == "__main__":
    main()
