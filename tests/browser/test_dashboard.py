"""The dashboard in headless Chromium."""

import re

import openpyxl
import pandas as pd
from playwright.sync_api import expect

import cnl_core as cnl
from benchmarks.browser import choose, go_to, settle, upload
from cnl_core import datasets
from cnl_core.io import write_workbook
from tests.browser.using import FASHION, bring, button, download, metric
from tests.ui import orders

HOSTILE = [
    "=1+1",
    "<b>x</b>",
    "![a](b)",
    "</script><img src=x>",
    ":red[r] :smile: $x$",
    "www.example.com",
    "<a href='y'>z</a>",
]


def test_a_review_from_a_sales_sheet_to_a_download(visit, sheet, tmp_path):
    page = visit()
    expect(page.get_by_text("Proved")).to_be_visible()
    sheet.rename(columns={"price": "Zz"}).to_csv(
        tmp_path / "sheet.csv", index=False, sep=";", decimal=","
    )
    button(page, "Upload your own sales").click()
    expect(page.get_by_role("heading", name="Products")).to_be_visible()
    settle(page)
    upload(page, tmp_path / "sheet.csv")
    expect(page.get_by_text("your workspace is as it was")).to_be_visible()
    expect(page.get_by_text(FASHION)).to_be_visible()
    choose(page, "Zz", "Price of one unit")
    button(page, "Plan 7 products").click()
    expect(page.get_by_text("7 products, 0 rules")).to_be_visible()

    expect(page.get_by_text("Proved")).to_be_visible()
    go_to(page, "Rules")
    page.get_by_label("how many").fill("2")
    page.get_by_label("how many").press("Enter")
    expect(page.get_by_text("at most 2 products")).to_be_visible()
    button(page, "Add rule").click()
    expect(page.get_by_text("7 products, 1 rule")).to_be_visible()

    page.reload()
    expect(page.get_by_role("listitem").filter(has_text="at most 2 products")).to_be_visible()
    button(page, "Next: see the plan").click()
    expect(metric(page, "Products")).to_have_text("2")
    best = cnl.solve(
        cnl.read_sales(sheet).to_problem().replace(rules=[{"sum_of": "count", "max": 2}]), 1
    )
    assert (
        pd.read_csv(download(page, "CSV"))["product"].tolist() == best.offered["product"].tolist()
    )
    assert openpyxl.load_workbook(download(page, "Excel"))["Range"].max_row == 3

    button(page, "Next: test the plan").click()
    page.get_by_role("slider", name="Range size, at most").press("ArrowRight")
    expect(metric(page, "Products")).to_have_text("3")
    expect(page.get_by_text(re.compile("Entering: [1-3]"))).to_be_visible()
    expect(page.locator(".js-plotly-plot")).to_have_count(2)
    for step in ("1. Data", "3. Rules", "4. Plan", "5. Test", "6. Share"):
        expect(page.get_by_text(f"{step} ✓")).to_be_visible()
    expect(page.get_by_text("2. Shoppers", exact=True)).to_be_visible()
    page.get_by_label("Scenario name").fill("One more")
    button(page, "Save as a scenario").click()
    expect(page.get_by_text("Scenario saved")).to_be_visible()
    go_to(page, "Review")
    expect(page.get_by_text("leave the store.")).to_be_visible()
    go_to(page, "What-if")
    expect(metric(page, "Products")).to_have_text("3")

    page.goto(page.url.replace("what_if", "scenarios"))
    expect(page.locator(".js-plotly-plot").get_by_text("One more").first).to_be_visible()


def test_from_order_lines_to_a_downloaded_plan(visit, tmp_path):
    lines = orders.order_lines()
    lines.to_csv(tmp_path / "orders.csv", index=False)
    orders.costs().to_csv(tmp_path / "costs.csv", index=False)
    page = visit("/products")
    upload(page, tmp_path / "orders.csv")
    expect(metric(page, "Units sold")).to_have_text(f"{lines['Quantity'][:-1].sum():,}")
    settle(page)
    upload(page, tmp_path / "costs.csv")
    expect(page.get_by_text("29 products matched")).to_be_visible()
    choose(page, "Category to plan", "Category: Tea")
    expect(page.get_by_text(FASHION)).to_be_visible()
    button(page, "Plan 10 products").click()

    expect(page.get_by_role("heading", name=re.compile("Drop th.* and lose"))).to_be_visible()
    settle(page)
    page.get_by_role("spinbutton", name="Range size").fill("6")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="Drop these 4 products")).to_be_visible()
    dropped = pd.read_csv(download(page, "This list"))
    button(page, "Plan for 6 products").click()
    expect(metric(page, "Products")).to_have_text("6")
    settle(page)
    plan, tea = pd.read_csv(download(page, "CSV")), orders.catalogue().query("Category == 'Tea'")
    assert sorted([*plan["name"], *dropped["name"]]) == sorted(tea["Item name"])
    assert "S000" in plan["product"].tolist() and plan["profit"].gt(0).all()


def test_two_visitors_and_a_long_solve(visit, tmp_path):
    cnl.save(datasets.assortment_family(10, 100, seed=0), tmp_path / "hard.zip")
    first, second = visit("/products"), visit("/products")
    assert first.url != second.url
    bring(first, tmp_path / "hard.zip")
    go_to(first, "Plan")
    first.get_by_role("button", name="Solver").click()
    choose(first, "Method", "MILP")
    first.keyboard.press("Escape")
    button(first, "Solve").click()
    expect(button(first, "Stop and keep the best plan")).to_be_visible()

    go_to(second, "What-if")
    second.get_by_role("slider", name="Prices").press("ArrowLeft")
    expect(second.get_by_test_id("stMetricDelta").first).to_be_visible()
    expect(second.get_by_text(FASHION)).to_be_visible()

    first.reload()
    expect(first.locator(".js-plotly-plot").get_by_text("Proved ceiling").first).to_be_visible()
    button(first, "Stop and keep the best plan").click()
    expect(first.get_by_text("Stopped early")).to_be_visible()
    expect(metric(first, "Products")).not_to_have_text("0")


def test_two_tabs_do_not_overwrite_each_other(visit, server):
    first = visit()
    second = visit(first.url.removeprefix(server.url))
    choose(first, "Aim for most", "profit")
    expect(first.get_by_text("This plan is stale")).to_be_visible()
    choose(second, "Aim for most", "units")
    expect(second.get_by_text("changed in another tab")).to_be_visible()
    button(second, "Keep mine as a new workspace").click()
    expect(second).not_to_have_url(first.url)
    for page, aim in ((first, "profit"), (second, "units")):
        page.reload()
        expect(page.get_by_role("combobox", name="Aim for most")).to_have_value(aim)


def test_names_stay_text(visit, sheet, tmp_path):
    names = HOSTILE
    rules = [
        {"rule": name, "kind": "never_stock", "where": f"product={name}"} for name in names[1:6]
    ]
    cnl.save(
        cnl.Problem(sheet.assign(product=names, brand=names[1:4] * 2 + names[:1]), rules=rules),
        tmp_path / "names.xlsx",
    )
    page = visit("/products")
    bring(page, tmp_path / "names.xlsx")
    for title in ("Rules", "Plan", "Review", "Nests"):
        go_to(page, title)
        main = page.get_by_test_id("stMain")
        expect(main.get_by_text("<b>x</b>").filter(visible=True).first).to_be_visible()
        expect(main.locator("img, a[href], .katex")).to_have_count(0)
        if title == "Rules":
            assert all(name in main.inner_text().replace("\u2060", "") for name in names[1:6])
    go_to(page, "Plan")
    report = download(page, "Report")
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(report.as_uri())
    expect(page.locator(".js-plotly-plot")).to_have_count(4)
    for name in names:
        expect(page.get_by_role("cell", name=name, exact=True).first).to_be_visible()
    expect(page.locator("img, a[href]")).to_have_count(0)
    assert requests == [report.as_uri()]


def test_text_from_an_export_stays_text(visit, sheet, tmp_path):
    trap = "![a](b) <img src=x> $x$ www.example.com"
    table = sheet.assign(name=HOSTILE, category=[trap] * 5 + ["<b>x</b>"] * 2, **{trap: trap})
    path = tmp_path / "![a](b) $x$.xlsx"
    path.write_bytes(
        write_workbook({"<b>x": table.rename(columns={"brand": f"brand {trap}"}), "$y$": table[:2]})
    )
    page = visit("/products")
    main = page.get_by_test_id("stMain")

    def only_text(shown):
        expect(main.get_by_text(shown).first).to_be_visible()
        settle(page)
        expect(page.locator("img, .katex").or_(main.locator("a[href]"))).to_have_count(0)

    upload(page, path)
    only_text("Check ![a](b) $x$.xlsx")
    choose(page, "Category to plan", "category: ![a]")
    only_text("brand ![a](b)")
    button(page, "Plan 5 products").click()
    only_text("Drop th")
    assert "=1+1" not in pd.read_csv(download(page, "CSV"))["name"].tolist()
    for title, shown in (
        ("Demand", "Same brand ![a](b)"),
        ("Nests", "<b>x</b> (B)"),
        ("Rules", ""),
    ):
        go_to(page, title)
        only_text(shown or "No rules yet")
    choose(page, "Kind of rule", "Must")
    choose(page, re.compile("^is$"), "![a](b) (C)")
    only_text("must stock ![a](b) (C)")


def test_the_range_and_close_calls_arrive_and_nothing_moves(visit):
    page = visit()
    choose(page, "Aim for most", "profit")
    button(page, "Solve again").click()
    expect(page.get_by_role("heading", name=re.compile("Profit .* against today"))).to_be_visible()
    settle(page)
    top = metric(page, "Products").bounding_box()["y"]
    expect(page.get_by_text(re.compile(r"close calls?, \d+ safe"))).to_be_visible()
    expect(page.get_by_role("heading", name=re.compile(r"today \(.*% to .*%\)"))).to_be_visible()
    settle(page)
    assert metric(page, "Products").bounding_box()["y"] == top
