"""The import step: nothing changes until it is confirmed, and every answer can be changed."""

import io

import pandas as pd
import pytest

import cnl_core as cnl
from cnl_core.io import write_csv, write_workbook
from cnl_core.problem import has_older_assumptions, rules_of
from cnl_core.sales import Role
from cnl_core.tables import write_zip
from cnl_ui.components.samples import TEMPLATE
from cnl_ui.state import HISTORY, STORE_SALES, STORES, Workspace, facts
from cnl_ui.state.carry_over import carried_over
from tests.ui import orders
from tests.ui.driving import find, healthy, press

LINES = orders.order_lines()
SOLD = LINES[:-1]
ORDERS, COSTS = ("orders.csv", write_csv(LINES)), ("costs.csv", write_csv(orders.costs()))


@pytest.fixture
def bring(open_app, teas):
    def upload(*files, onto=teas):
        app, workspace = open_app(onto)
        workspace.attach(STORES, ("old.csv", b"store\nOld"))
        return drop(app.switch_page("pages/products.py").run(), "Upload your", files), workspace

    return upload


def drop(app, label, files):
    given = [(name, data, "application/octet-stream") for name, data in files]
    box = find(app.file_uploader, label)
    return box.set_value(given if box.accept_multiple_files else given[0]).run()


def figure(app, label):
    return find(app.metric, label).value.replace("\\", "")


def confirm(app):
    assert press(app, "Plan ").title[0].value == "Plan"
    return app


def test_nothing_changes_before_confirming(bring, teas):
    app, workspace = bring(ORDERS)
    revision = workspace.revision
    assert figure(healthy(app), "Units sold") == f"{SOLD['Quantity'].sum():,}"
    assert figure(app, "Sales") == f"{(SOLD['Quantity'] * SOLD['Unit price']).sum():,.2f}"
    assert figure(app, "Period") == "12 weeks"
    assert any("Postage" in words.value for words in app.markdown)
    find(app.selectbox, "**Brand").select(Role.IGNORE).run()
    press(drop(app, "Optional", [COSTS]), "Cancel")
    stored = Workspace.open(workspace.store, workspace.id)
    assert (workspace.problem, stored.problem, stored.revision) == (teas, teas, revision)
    assert stored.file(STORES) and not stored.file(HISTORY)


def test_one_upload_feeds_the_plan_the_history_and_the_chain(bring, teas):
    app, workspace = bring(ORDERS)
    confirm(app)
    sales = cnl.read_sales(ORDERS[1])
    assert workspace.problem == sales.to_problem(separate_by="Category")
    assert workspace.file(STORES) is None
    assert (
        cnl.load_history(workspace.file(HISTORY)[1]).table["units"].sum() == SOLD["Quantity"].sum()
    )
    assert healthy(app.switch_page("pages/history.py").run()).get("progress")
    stores = press(app.switch_page("pages/chain.py").run(), "Plan 3 stores").dataframe[0].value
    assert sorted(stores["store"]) == ["East", "North", "South"]
    workspace.undo()
    stored = Workspace.open(workspace.store, workspace.id)
    assert (stored.problem, stored.file(STORES)[0], stored.file(STORE_SALES)) == (
        teas,
        "old.csv",
        None,
    )


def test_a_role_passes_from_one_column_to_another(bring):
    app, workspace = bring(("p.csv", b"Item,Price,Units sold,Alt,Other\nA,2,10,7,1\nB,3,20,9,3\n"))
    for heading, units in (("Alt", "16"), ("Other", "4")):
        assert (
            figure(healthy(find(app.selectbox, f"**{heading}").select(Role.UNITS).run()), "Units")
            == units
        )
    assert figure(press(app, "Forget my changes"), "Units") == "30"
    confirm(find(app.selectbox, "**Alt").select(Role.UNITS).run())
    assert workspace.problem.products["units"].tolist() == [7, 9]


def test_a_refusal_is_answered_in_place(bring):
    app, workspace = bring(("p.csv", b"Item,Zz,Units sold\nA,2.5,10\nB,3.5,20\n"))
    assert "as it was" in app.error[0].value and find(app.button, "Plan ").disabled
    confirm(find(app.selectbox, "**Zz").select(Role.PRICE).run())
    assert workspace.problem.products["price"].tolist() == [2.5, 3.5]


def test_a_file_that_is_no_table_can_be_replaced(bring):
    app, _ = bring(("p.xlsx", b"PK\x03\x04 broken"))
    assert app.error and not app.exception
    assert figure(healthy(drop(app, "Or upload", [ORDERS])), "Products") == "30"


def test_the_sheet_can_be_changed(bring, sheet):
    book = write_workbook({"Spring": sheet[:6], "Autumn": sheet[:3]})
    app, workspace = bring(("book.xlsx", book))
    assert (find(app.selectbox, "Sheet").value, figure(app, "Products")) == ("Spring", "6")
    confirm(find(app.selectbox, "Sheet").select("Autumn").run())
    assert workspace.problem.products["product"].tolist() == list("ABC")


def test_a_category_is_cut_out_without_reading_again(bring, monkeypatch):
    app, workspace = bring(ORDERS)
    monkeypatch.setattr(cnl, "read_sales", lambda *_, **__: pytest.fail("it was read again"))
    box = find(app.selectbox, "Category to plan")
    healthy(box.set_value(box.options.index("Category: Cocoa (10 products)")).run())
    cocoa = SOLD.query("Category == 'Cocoa'")
    assert figure(app, "Units") == f"{cocoa['Quantity'].sum():,}"
    confirm(app)
    assert set(workspace.problem.products["product"]) == set(cocoa["SKU"])
    for role in (HISTORY, STORE_SALES):
        assert set(pd.read_parquet(io.BytesIO(workspace.file(role)[1]))["product"]) == set(
            cocoa["SKU"]
        )


def test_a_second_file_says_what_did_not_match(bring):
    app, workspace = bring(ORDERS)
    assert drop(app, "Optional", [("other.csv", b"SKU,Unit cost\nX,1\nY,2\n")]).error
    healthy(drop(press(app, "Remove"), "Optional", [COSTS]))
    assert [table.value["product"].tolist() for table in app.dataframe[:2]] == [["S029"], ["GONE"]]
    confirm(app)
    assert workspace.problem.products.set_index("product")["cost"]["S000"] == 1.5


def test_two_files_dropped_together_are_sales_and_costs(bring):
    app, workspace = bring(COSTS, ORDERS)
    confirm(app)
    sales = cnl.read_sales(ORDERS[1], COSTS[1])
    assert workspace.problem == sales.to_problem(separate_by="Category")


def test_the_date_order_is_asked(bring):
    rows = "".join(f"{n},0{n % 3 + 1}/02/2026,{'AB'[n % 2]},1,2\n" for n in range(12))
    app, _ = bring(("o.csv", f"Order,Date,SKU,Quantity,Price\n{rows}".encode()))
    assert figure(app, "Period") == "3 days"
    assert figure(find(app.selectbox, "How is").select(False).run(), "Period") == "3 months"


def test_the_encoding_is_asked(bring):
    app, workspace = bring(("p.csv", "product,price,units\nЧай,2,5\nКофе,3,4\n".encode("cp1251")))
    confirm(find(app.selectbox, "The file's language").select("cp1251").run())
    assert set(workspace.problem.products["product"]) == {"Чай", "Кофе"}


def test_a_saved_problem_and_a_sheet_of_weights_open_as_they_are(bring, sheet):
    saved = cnl.Problem(sheet, rules=[{"sum_of": "count", "max": 3}])
    assert bring(("saved.zip", write_zip(saved.tables)))[1].problem == saved
    weights = b"product,price,weight\nA,2,0.5\nB,3,1.5\n"
    assert bring(("w.csv", weights))[1].problem == cnl.load(weights)


def test_weights_under_other_headings_can_be_named(bring):
    app, workspace = bring(("w.csv", b"product,price,zz\nA,2,0.5\nB,3,1.5\n"))
    find(app.button, "It holds preference").click().run()
    find(app.selectbox, "Preference weight").select("zz")
    press(app, "Load with")
    assert workspace.problem.products["weight"].tolist() == [0.5, 1.5]


def test_rules_and_settings_are_kept_where_they_fit(bring, teas):
    rules = [{"rule": "Shelf", "sum_of": "grams", "max": 900}, {"sum_of": "count", "max": 9}]
    mine = teas.replace(rules=rules).with_settings(retention=0.5, objective="profit")
    app, workspace = bring(ORDERS, onto=mine)
    warning = find(app.checkbox, "Keep my").check().run().warning[0].value
    assert "Shelf" in warning and "objective" in warning
    confirm(app)
    settings = workspace.problem.settings
    assert [rule.max for rule in rules_of(workspace.problem)] == [9]
    assert (settings["retention"], settings["currency"], settings["period"]) == (
        0.5,
        "£",
        "12 weeks",
    )
    assert workspace.file(STORES) is None  # they were another category's


def test_newer_sales_of_the_same_products_lose_nothing(teas):
    mine = cnl.analysis.lock(teas, "T03").replace(attributes={"attribute": ["brand"]})
    newer = cnl.read_sales(teas.products.assign(units=teas.products["units"] + 5)).to_problem()
    problem, lost = carried_over(mine, newer)
    assert (lost, facts.nest_attributes(problem)) == ([], ["brand"])
    assert rules_of(problem) == rules_of(mine) and problem.products.equals(newer.products)


@pytest.mark.parametrize(
    "file",
    [("t.csv", write_csv(TEMPLATE)), ("t.xlsx", write_workbook({"products": TEMPLATE}))],
    ids=["csv", "xlsx"],
)
def test_the_template_is_read_as_it_is_meant(bring, file):
    app, workspace = bring(file)
    confirm(app)
    problem = workspace.problem
    assert not has_older_assumptions(problem)
    assert set(facts.nest_attributes(problem)) == {"Category", "Brand", "Colour"}
    new = problem.products.set_index("product").loc["EX-6"]
    assert (new["name"], new["cost"], new["like"]) == ("Example: new jacket", 80, "EX-4")
    assert problem.replace(rules=[{"sum_of": "width", "max": 20}])


def test_the_sample_of_order_lines_goes_through_the_step(open_app, teas):
    app, workspace = open_app(teas)
    press(app.switch_page("pages/products.py").run(), "Try the import")
    assert workspace.problem == teas
    confirm(app)
    assert "synthetic" in workspace.options["source"] and facts.has_costs(workspace.problem)
    assert find(app.button, "Plan for")


def test_a_corrected_sheet_keeps_rules_and_says_what_changed(bring, sheet):
    mine = cnl.read_sales(sheet).to_problem().replace(rules=[{"sum_of": "count", "max": 3}])
    mended = sheet.assign(price=sheet["price"].replace(12, 13)).drop(index=0)
    app, workspace = bring(("v2.csv", write_csv(mended)), onto=mine.with_settings(retention=0.5))
    told = app.info[0].value.replace("\\", "")
    assert "1 product removed (A); price changed for 1 product. Rules kept: 1 of 1." in told
    confirm(app)
    assert len(rules_of(workspace.problem)) == 1 and workspace.problem.settings["retention"] == 0.5
    assert workspace.file(STORES)
