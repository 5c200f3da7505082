import cnl_core as cnl
from cnl_core.problem import rules_of
from cnl_core.rules import SHELF_KINDS
from cnl_ui.report import html_report
from cnl_ui.state import Workspace
from cnl_ui.state.carry_over import carried_over
from tests.shelves import FACINGS, tiny_problem, tiny_sheet
from tests.ui.driving import find, healthy, press


def test_the_switch_asks_for_what_is_missing_and_can_be_undone(open_app):
    sheet = tiny_sheet(0).drop(columns="units_per_facing")
    app, workspace = open_app(cnl.Problem(sheet))
    assert "The shelf" not in [heading.value for heading in app.subheader]
    app.switch_page("pages/rules.py").run()
    assert len(find(app.selectbox, "Kind of rule").options) == 11
    find(app.toggle, "Plan facings").set_value(True).run()
    find(app.button, "Start planning").click().run()
    assert "the days between refills" in app.error[0].value
    for label, value in (("Days that", 28), ("Days between", 7), ("Units in one", 12)):
        find(app.number_input, label).set_value(value)
    press(app, "Start planning")
    assert rules_of(workspace.problem)[0].max == sheet["width"] @ sheet["facings"]

    for kind in SHELF_KINDS:
        find(app.selectbox, "Kind of rule").select(kind).run()
        press(app, "Add rule")
    assert [rule.kind for rule in rules_of(workspace.problem)[1:]] == list(SHELF_KINDS)
    healthy(find(app.toggle, "Plan facings").set_value(False).run())
    assert (workspace.problem.settings["plan_facings"], len(rules_of(workspace.problem))) == (
        False,
        1,
    )


def test_a_stored_plan_keeps_its_facings(open_app):
    _, workspace = open_app(tiny_problem(0))
    again = Workspace.open(workspace.store, workspace.id)
    today = cnl.evaluate(workspace.problem).offered.set_index("product")["facings"]
    facings = again.solution.offered.set_index("product")["facings"]
    assert facings.tolist() == workspace.solution.offered["facings"].tolist()
    assert facings.tolist() != today[facings.index].tolist()
    assert not again.stale


def test_a_corrected_sheet_still_plans_facings():
    sheet = tiny_sheet(0).drop(columns="units_per_facing").assign(depth=5)
    old = cnl.Problem(sheet, settings=FACINGS | {"shelf_depth": 60})
    new, lost = carried_over(old, cnl.Problem(sheet.assign(price=sheet["price"] + 1)))
    assert (new.settings["plan_facings"], lost) == (True, [])


def test_the_report_draws_the_shelf_and_keeps_names_as_text():
    sheet = tiny_sheet(0).assign(brand=["<b>A</b>", "B"] * 2)
    report = html_report(cnl.solve(cnl.Problem(sheet, settings=FACINGS)), "Shelf")
    assert "not a planogram" in report
    assert "<b>A</b>" not in report
    assert "\\u003cb\\u003eA" not in report
