"""Pressing, typing and finding things in Chromium."""

import re

from playwright.sync_api import expect

from benchmarks.browser import go_to, rerun, settle, upload

FASHION = "48 products, "  # in the sidebar, while the first sample is open


def button(page, name):
    return page.get_by_role("button", name=re.compile(f"{name}( arrow_forward)?$"))


def metric(page, label):
    return page.get_by_test_id("stMetric").filter(has_text=label).get_by_test_id("stMetricValue")


def download(page, name):
    with page.expect_download() as started:
        button(page, name).click()
    path = started.value.path()
    return path.rename(path.with_name(started.value.suggested_filename))


def bring(page, path):
    """A saved problem, which opens at once."""
    go_to(page, "Products")
    upload(page, path)
    expect(page.get_by_text(re.compile(r"Loaded [\d,]+ products"))).to_be_visible()
    settle(page)


def press(page, name, within=None):
    with rerun(page):
        button(within or page, name).click()


def select_cell(page, row, column, grid=None):
    """Grids are drawn on a canvas, so cells are reached by the arrow keys."""
    canvas = (grid or page).get_by_test_id("data-grid-canvas").first
    canvas.scroll_into_view_if_needed()
    expect(canvas.locator("td").first).to_be_attached()
    selected = canvas.locator("td[aria-selected=true]")
    if not selected.count():
        canvas.hover(force=True)
        canvas.click(position={"x": 60, "y": 49}, force=True)
    expect(selected).to_have_count(1)

    def place():
        return selected.get_attribute("id")

    for key, axis, wanted in (("Right", 0, column), ("Down", 1, row)):
        while (now := int(place().split("-")[2 + axis])) != wanted:
            before = place()
            back = {"Right": "Left", "Down": "Up"}[key]
            page.keyboard.press(f"Arrow{key if now < wanted else back}")
            expect(selected).not_to_have_id(before)


def paste(page, row, column, cells):
    select_cell(page, row, column)
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate("cells => navigator.clipboard.writeText(cells)", cells)
    with rerun(page):
        page.keyboard.press("Control+V")
