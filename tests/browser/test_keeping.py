"""Work is never lost: in a grid, to a sample, or to a restart."""

import pandas as pd
from playwright.sync_api import expect

import cnl_core as cnl
from benchmarks import browser as driver
from benchmarks.browser import go_to, settle, upload
from cnl_core.tables import write_zip
from cnl_ui.state import Store
from tests.browser.using import FASHION, button, download, metric, paste, press, select_cell

THREE = b"product,price,units\nA,10,50\nB,11,50\nC,1,50\n"


def stored(server, problem):
    store = Store(server.folder / "workspaces.sqlite")
    return store.create(write_zip(problem.tables), {"source": "three.csv"})


def sidebar(page):
    return page.get_by_test_id("stSidebarUserContent")


def test_edits_in_a_grid(visit, server):
    page = visit(f"/?w={stored(server, cnl.load(THREE))}")
    select_cell(page, 0, 2, page.locator(".st-key-decisions"))
    page.keyboard.press("Space")
    expect(sidebar(page)).to_contain_text("1 rule")

    go_to(page, "Products")
    paste(page, 0, 2, "a lot")
    expect(page.get_by_text("row 2, column price")).to_be_visible()
    paste(page, 1, 1, "B\t€12.50\nC2\t1,25")
    expect(sidebar(page)).to_contain_text("Not all saved")
    go_to(page, "Rules")
    expect(page.get_by_role("listitem").filter(has_text="Locked in: C2")).to_be_visible()
    go_to(page, "Products")
    expect(page.get_by_text("row 2, column price")).to_be_visible()
    paste(page, 0, 2, "1.000,5")
    expect(sidebar(page)).not_to_contain_text("Not all saved")
    products = cnl.load(download(page, "zip of CSV files")).products
    assert products[["product", "price"]].values.tolist() == [
        ["A", 1000.5],
        ["B", 12.5],
        ["C2", 1.25],
    ]


def test_samples_sheets_and_workspaces_lose_nothing(visit, server, sheet, tmp_path):
    problem = cnl.read_sales(sheet).to_problem().replace(rules=[{"sum_of": "count", "max": 2}])
    old = stored(server, problem)
    # This browser has only the cookie of a release that had no lists, and follows another link.
    stranger = visit("/workspaces")
    page = driver.visitor(stranger.context.browser)
    page.context.add_cookies([{"name": "cnl_workspace", "value": old, "url": server.url}])
    page.goto(stranger.url)
    card = page.locator(f".st-key-workspace-{old}")
    press(page, "Open", card)
    expect(sidebar(page)).to_contain_text("7 products, 1 rule")

    go_to(page, "Products")
    sheet.assign(price=sheet["price"].replace(12, 13)).to_csv(tmp_path / "v2.csv", index=False)
    upload(page, tmp_path / "v2.csv")
    expect(page.get_by_text("price changed for 1 product")).to_be_visible()
    press(page, "Plan 7 products")
    expect(metric(page, "Products")).to_have_text("2")
    go_to(page, "Chain")
    press(page, "grocery sample")
    expect(sidebar(page)).to_contain_text("Grocery sample")
    page.goto(server.url + "/workspaces")
    press(page, "Restore", page.locator(".st-key-version-0"))
    expect(sidebar(page)).to_contain_text("7 products, 1 rule")

    card.get_by_role("button", name="Rename").click()
    page.get_by_role("textbox", name="Name").fill("<b>Tea</b>")
    press(page, "Save the name")
    expect(sidebar(page)).to_contain_text("<b>Tea</b>")
    press(page, "Copy", card)
    press(page, "Delete", card)
    expect(sidebar(page)).to_contain_text("Copy of <b>Tea</b>")
    press(page, "Bring back")
    expect(button(page, "Delete")).to_have_count(3)
    stranger.reload()
    expect(sidebar(stranger)).to_contain_text(FASHION)
    expect(button(stranger, "Delete")).to_have_count(1)


def test_a_restart_under_an_open_page(visit, server):
    page = visit(f"/products?w={stored(server, cnl.load(THREE))}")
    server.kill()
    server.start()
    # The open page and two deep links all meet a server that has imported nothing yet.
    others = {"What-if": "/what_if", "Plan": "/plan"}
    tabs = {title: driver.visitor(page.context.browser) for title in others}
    for title, tab in tabs.items():
        tab.goto(server.url + others[title], wait_until="commit")
    for title, tab in tabs.items():
        expect(tab.get_by_role("heading", name=title, level=1)).to_be_visible()
        expect(metric(tab, "revenue")).to_contain_text("€")
        tab.context.close()

    expect(page.get_by_text("The connection was lost")).to_be_visible()
    settle(page)
    assert len(cnl.load(download(page, "zip of CSV files")).products) == 3
    paste(page, 0, 2, "21")
    go_to(page, "Share")
    assert pd.read_csv(download(page, "CSV"))["price"].max() == 21
    expect(page.get_by_text("The connection was lost")).to_have_count(0)
