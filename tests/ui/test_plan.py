"""The first plan's advice on range size, and names beside codes."""

import math

import pytest

import cnl_core as cnl
from cnl_core.export import size_advice
from cnl_core.problem import cap_on, totals
from cnl_core.rules import Rule, RuleKind
from cnl_ui.report import html_report
from cnl_ui.state import naming
from tests.ui.driving import find, healthy, press


@pytest.mark.parametrize("size", [None, 7])
def test_a_size_is_adopted_in_one_click(open_app, teas, size):
    app, workspace = open_app(teas)
    advice = size_advice(workspace.solution)
    if size:
        find(app.slider, "Products to carry").set_value(size).run()
    size = size or advice.suggested
    assert app.dataframe[0].value["name"].tolist() == advice.dropped(size)["name"].tolist()
    assert workspace.problem == teas
    press(app, f"Plan for {size} products")
    workspace.collect(wait=60)
    assert cap_on(workspace.problem, "count") == len(workspace.solution.offered) == size
    promised = advice.curve.set_index("products")["value"][size]
    assert totals(workspace.solution.outcome)["value"] >= promised * (1 - 1e-9)

    app.session_state["other sizes"] = True
    remove = find(app.run().button, "Remove the limit")
    app.session_state["other sizes"] = True
    healthy(remove.click().run())
    assert cap_on(workspace.problem, "count") == math.inf


def test_the_advice_keeps_to_the_rules(open_app, teas):
    app, _ = open_app(
        cnl.analysis.lock(teas.replace(rules=[{"sum_of": "count", "min": 15}]), "T23")
    )
    assert find(app.slider, "Products to carry").min == 15
    assert "T23" not in app.dataframe[0].value["product"].tolist()


def test_names_stand_beside_codes(open_app, teas):
    app, workspace = open_app(cnl.analysis.lock(teas, never="T03"))
    label = "Tea number 3 (T03)"
    assert app.dataframe[-1].value["rule"].tolist() == [f"Locked out: {label}"]
    assert label in find(app.switch_page("pages/review.py").run().selectbox, "Dropped").options
    assert label in app.get("plotly_chart")[0].proto.spec
    assert label in app.switch_page("pages/nests.py").run().get("plotly_chart")[0].proto.spec
    find(app.switch_page("pages/rules.py").run().selectbox, "Kind").select("must_stock").run()
    assert label in find(app.selectbox, "is").options
    assert "<td>T03</td><td>Tea number 3</td>" in html_report(workspace.solution, "Teas")


def test_a_name_with_a_condition_s_signs_stays_whole():
    rule = Rule(kind=RuleKind.NEEDS, where="product=A|B", other="product=C")
    labels = {"A": "Red | L (A)", "C": "x=y (C)"}
    assert naming.rule_sentence(rule, labels) == "stock Red | L (A), B only with x=y (C)"
