"""Work is never lost: in a grid, to a sample, or to a restart."""

import re

import pandas as pd
from playwright.sync_api import expect

import cnl_core as cnl
from benchmarks import browser as driver
from benchmarks.browser import go_to, settle, upload
from cnl_core.io import write_csv
from cnl_core.tables import write_zip
from cnl_ui.state import STORE_SALES, Store, Workspace
from tests.browser.using import FASHION, button, download, metric, paste, press, select_cell

THREE = b"product,price,units\nA,10,50\nB,11,50\nC,1,50\n"


def stored(server, problem):
    store = Store(server.folder / "workspaces.sqlite")
    return store.create(write_zip(problem.tables), {"source": "three.csv"})


def sidebar(page):
    return page.get_by_test_id("stSidebarUserContent")


def test_edits_in_a_grid(visit, server):
    page = visit(f"/?w={stored(server, cnl.load(THREE))}")
    expect(page.get_by_text(re.compile(r"close calls?, \d+ safe"))).to_be_visible()
    settle(page)  # they redraw the grid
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


def test_a_read_only_database_refuses_a_change_and_shows_none(visit, server):
    page = visit(f"/rules?w={stored(server, cnl.load(THREE))}")

    def set_write_version(version):
        # SQLite only reads a file of a later version. Permissions would not stop root.
        with (server.folder / "workspaces.sqlite").open("r+b") as file:
            file.seek(18)
            file.write(bytes([version]))

    set_write_version(3)
    try:
        press(page, "Add rule")
        expect(page.get_by_text(re.compile("was not made.*readonly"))).to_be_visible()
        expect(sidebar(page)).to_contain_text("0 rules")
    finally:
        set_write_version(1)
    press(page, "Add rule")
    expect(sidebar(page)).to_contain_text("1 rule")


def test_a_conflict_a_new_column_and_a_scenario(visit, server):
    rules = [
        {"rule": "Few", "sum_of": "count", "max": 1},
        {"rule": "Both", "kind": "must_stock", "where": "product=A|B"},
    ]
    page = visit(f"/scenarios?w={stored(server, cnl.load(THREE).replace(rules=rules))}")
    expect(page.get_by_text("There is no plan to save yet")).to_be_visible()
    go_to(page, "Rules")
    offers = button(page, "Make this change and solve")
    expect(offers).to_have_count(2)
    for rule in ("Few", "Both"):
        expect(page.get_by_text(re.compile(f"^{rule}.* → "))).to_be_visible()
    with driver.rerun(page):
        offers.last.click()
    go_to(page, "Scenarios")
    page.get_by_label("Scenario name").fill("Mended")
    press(page, "Save as a scenario")
    expect(page.locator(".js-plotly-plot").get_by_text("Mended").first).to_be_visible()

    go_to(page, "Products")
    page.get_by_role("button", name="Add a column").click()
    page.get_by_label("Name, such as").fill("cost")
    press(page, "Add", page.get_by_test_id("stPopoverBody"))
    expect(page.get_by_text("The column cost is at the right")).to_be_visible()
    page.keyboard.press("Escape")
    assert cnl.load(download(page, "zip of CSV files")).products["cost"].isna().all()


def test_controls_and_results_outlive_a_reload(visit, server, sheet):
    key = stored(server, cnl.read_sales(sheet).to_problem())
    sales = sheet[["product", "units"]][:6].merge(pd.DataFrame({"store": ["N", "S"]}), how="cross")
    workspace = Workspace.open(Store(server.folder / "workspaces.sqlite"), key)
    workspace.attach(STORE_SALES, ("stores.csv", write_csv(sales)))
    page = visit(f"/chain?w={key}")
    groups, band = (
        page.get_by_label("Groups of stores", exact=True),
        page.get_by_role("slider").first,
    )
    with driver.rerun(page):
        groups.fill("1")
        groups.press("Enter")
    go_to(page, "Stress test")
    with driver.rerun(page):
        band.press("PageDown")
    least = band.input_value()
    assert least != "50"
    go_to(page, "Curves")
    driver.choose(page, "Curve", "Revenue against profit")

    page.reload()
    expect(page.get_by_role("combobox", name="Curve")).to_have_value("Revenue against profit")
    go_to(page, "Stress test")
    expect(band).to_have_value(least)
    go_to(page, "Chain")
    expect(groups).to_have_value("1")
    expect(page.get_by_text("That is against the best")).to_be_visible()
