"""From a sheet with facings to a drawn shelf and a downloaded plan."""

import pandas as pd
from playwright.sync_api import expect

from benchmarks.browser import rerun, settle, upload
from cnl_core.samples import sample_path
from tests.browser.using import button, download, press


def test_a_shared_shelf(visit, tmp_path):
    sheet = pd.read_csv(sample_path("shelf") / "products.csv").iloc[::4]
    sheet.rename(columns={"facings": "No. of facings"}).to_csv(tmp_path / "bay.csv", index=False)
    page = visit("/products")
    upload(page, tmp_path / "bay.csv")
    page.get_by_text("Plan facings too").click(position={"x": 20, "y": 8})
    expect(page.get_by_text("To plan facings, fill in")).to_be_visible()
    settle(page)
    for label, value in (("Days that the sales cover", "28"), ("Days between refills", "7")):
        with rerun(page):
            page.get_by_role("spinbutton", name=label).fill(value)
            page.keyboard.press("Enter")
    button(page, f"Plan {len(sheet)} products").click()

    expect(page.get_by_text("not a planogram")).to_be_visible()
    today = (sheet["width"] * sheet["facings"]).groupby(sheet["category"]).sum()
    expect(
        page.locator(".annotation-text", has_text=f"Coffee, {today['Coffee']} cm").first
    ).to_be_visible()
    expect(page.get_by_text("Looking for close calls")).to_have_count(0)
    press(page, "Work out what one more metre is worth")
    expect(page.get_by_text("One more metre: what it would add")).to_be_visible()

    plan = pd.read_csv(download(page, "CSV"))
    assert plan["space"].sum() <= today.sum()
    assert (
        plan["facings"].tolist() != sheet.set_index("product")["facings"][plan["product"]].tolist()
    )
    page.reload()
    expect(page.get_by_text(f"The plan has {plan['facings'].sum()} facings")).to_be_visible()
