"""Every page runs on every kind of problem."""

import pandas as pd
import pytest

import cnl_core as cnl
from cnl_core.io import write_csv
from cnl_core.problem import rules_of
from cnl_core.rules.kinds import KINDS, SHELF_KINDS
from cnl_core.samples import SAMPLES, sample_path
from cnl_ui.shell import PAGES
from cnl_ui.state import STORE_SALES, Workspace, quick_plans
from tests.shelves import FACINGS, tiny_sheet
from tests.ui.driving import find, healthy, press, result

ODD = {
    "one product": lambda: cnl.Problem({"product": ["A"], "price": 5, "weight": 1}),
    "all at a loss": lambda: cnl.Problem(
        {"product": list("ABC"), "price": 5, "cost": 9, "units": [1, 2, 3]},
        settings={"objective": "profit"},
    ),
    "few facings": lambda: cnl.Problem(tiny_sheet(0, 3, 2), settings=FACINGS),
    "ladder": lambda: cnl.load(sample_path("fashion")).with_settings(
        price_ladder="±10%", objective="units"
    ),
}


@pytest.mark.parametrize("name", [*SAMPLES, *ODD, "teas"])
def test_every_page(open_app, teas, name, monkeypatch):
    if name in SAMPLES:  # their curves are many solves
        monkeypatch.setattr("cnl_ui.components.waiting._AT_ONCE", 0)
    made = ODD | {"teas": lambda: teas}
    app, _ = open_app(made[name]() if name in made else cnl.load(sample_path(name)))
    for page, (title, _) in (entry for group in PAGES.values() for entry in group.items()):
        assert healthy(app.switch_page(f"pages/{page}.py").run()).title[0].value == title
        assert page != "method" or any("fewest pieces" in words.value for words in app.markdown)
    app.session_state["method tab"] = "What the solver did"
    assert healthy(app.switch_page("pages/method.py").run()).dataframe
    app.session_state["analysts"] = True
    assert healthy(app.switch_page("pages/demand.py").run()).dataframe
    app.switch_page("pages/review.py")
    for tab in ("Against simple practice", "Build a range by hand"):
        app.session_state["review tab"] = tab
        assert healthy(app.run()).dataframe


def test_guarantee_and_epsilon_are_one_control(open_app, fashion):
    app, _ = open_app(fashion)
    find(app.number_input, "Accuracy").set_value(0.05).run()
    assert find(app.number_input, "Guarantee").value == pytest.approx(100 * 0.95 / 1.05)
    find(app.number_input, "Guarantee").set_value(100).run()
    assert find(app.number_input, "Accuracy").value == 0


def test_a_refused_change_changes_nothing(open_app):
    app, workspace = open_app(ODD["one product"]())
    assert "profit needs costs" in find(app.selectbox, "Aim").select("profit").run().error[0].value
    assert find(app.selectbox, "Aim").value == workspace.problem.settings["objective"] == "revenue"


def test_every_what_if_slider(open_app):
    app, workspace = open_app(cnl.load(sample_path("segments")))
    shown = [healthy(app.switch_page("pages/what_if.py").run()).metric[1].value]
    for label, value in (
        ("Range size", 9),
        ("Prices", 10),
        ("Costs", -10),
        ("Dissimilarity", 0.9),
        ("Shoppers who", 60),
        ("Share of", 20),
        ("Sales that stay", 30),
    ):
        shown.append(healthy(find(app.slider, label).set_value(value).run()).metric[1].value)
    assert len(set(shown)) == len(shown)
    find(app.text_input, "Scenario name").set_value("All seven")
    press(app, "Save as a scenario")
    assert len(workspace.scenarios()["All seven"].offered) <= 9
    press(app.switch_page("pages/scenarios.py").run(), "Open its inputs")
    assert workspace.problem == workspace.scenarios()["All seven"].problem


def test_every_kind_of_rule_can_be_added(open_app, sheet):
    kinds = [kind for kind in KINDS if kind not in SHELF_KINDS]
    app, workspace = open_app(cnl.Problem(sheet))
    app.switch_page("pages/rules.py").run()
    for kind in kinds:
        find(app.selectbox, "Kind of rule").select(kind).run()
        find(app.button, "Add rule").click().run()
    assert workspace.problem.tables["rules"]["kind"].tolist() == kinds
    assert "No plan can meet" in app.error[0].value
    press(app, "Make this change")


def test_each_rule_in_a_conflict_can_give_way(open_app, sheet):
    rules = [
        {"rule": "Few", "sum_of": "count", "max": 2},
        {"kind": "must_stock", "where": "brand=Acme"},
    ]
    app, workspace = open_app(cnl.Problem(sheet, rules=rules))
    app.switch_page("pages/rules.py").run()
    offers = [button for button in app.button if button.label.startswith("Make this change")]
    assert len(offers) == 2
    healthy(offers[1].click().run())
    find(app.text_input, "Name of the rule").set_value("few")
    assert "already a rule" in find(app.button, "Add rule").click().run().error[0].value
    find(app.text_input, "Name of the rule").set_value("Shelf")
    press(app, "Add rule")
    assert [(rule.rule, rule.max) for rule in rules_of(workspace.problem)] == [
        ("Few", 2),
        ("Shelf", 12),
    ]


def test_a_what_if_on_prices_does_not_count_against_price_rules(open_app, teas):
    problem = teas.with_settings(price_ladder="±10%").replace(
        rules=[{"kind": "price_changes", "max": 3}]
    )
    app, _ = open_app(problem)
    carried = app.switch_page("pages/what_if.py").run().metric[-1].value
    assert healthy(find(app.slider, "Prices").set_value(1).run()).metric[-1].value == carried
    assert int(carried) > 3


def test_a_first_answer_is_bettered_behind_the_page(open_app, fashion, monkeypatch):
    monkeypatch.setattr(quick_plans, "FIRST_SECONDS", 0.001)
    _, workspace = open_app(fashion)
    base, changed = workspace.solution, cnl.analysis.what_if(fashion, price_change=0.05)
    first, search = quick_plans.variation(workspace, changed, base)
    assert search.done.wait(60)
    last, search = quick_plans.variation(workspace, changed, base)
    assert search is None and last.guarantee >= 0.999 > first.guarantee


def test_an_added_column_is_blank(open_app, sheet):
    app, workspace = open_app(cnl.Problem(sheet.drop(columns="cost")))
    find(app.switch_page("pages/products.py").run().text_input, "Name, such").set_value("Cost")
    press(app, "Add")
    assert workspace.problem.products["cost"].isna().all()


def test_tests_of_the_plan_keep_their_controls_and_results(open_app, sheet, monkeypatch):
    app, workspace = open_app(cnl.Problem(sheet, rules=[{"sum_of": "count", "max": 3}]))
    sales = sheet[:6].merge(pd.DataFrame({"store": ["North", "South"]}), how="cross")
    workspace.attach(STORE_SALES, ("s.csv", write_csv(sales[["store", "product", "units"]])))
    controls = {
        "curves": ("selectbox", "Curve", "", "Draw the curve"),
        "stress_test": ("slider", "Dissimilarity", (0.3, 0.9), "Run the stress"),
        "chain": ("number_input", "Groups", 1, "Plan 2 stores"),
    }
    shown = {}
    for page, (kind, label, value, button) in controls.items():
        find(getattr(app.switch_page(f"pages/{page}.py").run(), kind), label).set_value(value).run()
        shown[page] = result(app, button).dataframe[0].value
    assert "Loosened" in str(
        press(app.switch_page("pages/rules.py").run(), "Loosen").dataframe[-1].proto
    )

    for work in ("analysis.trade_off", "analysis.stress_test", "plan_chain"):
        monkeypatch.setattr(f"cnl_core.{work}", lambda *_, **__: pytest.fail("It was forgotten."))
    app.session_state["workspace"] = Workspace.open(workspace.store, workspace.id)
    for page, (kind, label, value, _) in controls.items():
        healthy(app.switch_page(f"pages/{page}.py").run())
        assert find(getattr(app, kind), label).value == value
        assert app.dataframe[0].value.equals(shown[page])


def test_slow_work_shows_something_while_it_waits_to_be_asked_for(open_app, sheet, monkeypatch):
    monkeypatch.setattr("cnl_ui.components.waiting._AT_ONCE", 0)
    app, _ = open_app(cnl.Problem(sheet))
    assert healthy(app.switch_page("pages/curves.py").run()).get("plotly_chart")
    assert press(app, "Draw the curve").dataframe
    assert len(healthy(app.switch_page("pages/stress_test.py").run()).dataframe[0].value) == 3
    press(app.switch_page("pages/chain.py").run(), "Try it on the grocery")
    assert len(app.dataframe[0].value) == 12 and find(app.button, "Plan 12 stores")


def test_fitting_on_request(open_app, sheet):
    app, _ = open_app(cnl.Problem(sheet))
    press(app.switch_page("pages/history.py").run(), "Try it on the grocery")
    app.session_state["history tab"] = "Classic models"
    fit = find(app.run().button, "Fit and compare")
    app.session_state["history tab"] = "Classic models"
    assert len(healthy(fit.click().run()).dataframe) == 2


def test_the_method_page_draws_a_nest_in_each_aisle(open_app, teas):
    app, _ = open_app(teas.with_settings(separate_by="kind"))
    find(app.switch_page("pages/method.py").run().selectbox, "Nest").select("brand: Acme").run()
    assert find(app.selectbox, "Shoppers").options == ["black", "green", "herbal"]
    healthy(find(app.selectbox, "Shoppers").set_value(2).run())
    assert find(app.number_input, "Accuracy ε to draw").value > 0.001
