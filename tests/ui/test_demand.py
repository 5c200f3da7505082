"""The questions about shoppers, on Demand, What-if, Stress test and Nests."""

import pytest

import cnl_core as cnl
from cnl_core.problem import has_older_assumptions
from cnl_ui import figures
from cnl_ui.state import facts, table_edits
from tests.ui.driving import find, healthy, press, result


def test_the_plain_question_sets_what_stays_and_marks_the_plan_stale(open_app, teas):
    app, workspace = open_app(teas)
    app.switch_page("pages/demand.py").run()
    assert find(app.slider, "Sales that stay").value == 65
    assert not [slider for slider in app.slider if "Dissimilarity" in slider.label]
    healthy(find(app.slider, "Sales that stay").set_value(45).run())
    assert cnl.analysis.retention(workspace.problem) == pytest.approx(0.45, abs=0.005)
    assert "**45%**" in app.info[0].value
    assert "stale" in app.switch_page("pages/plan.py").run().warning[0].value


def test_what_a_switching_shopper_keeps(open_app, teas):
    app, workspace = open_app(teas)
    keeps = find(app.switch_page("pages/demand.py").run().radio, "A shopper who switches")
    assert (keeps.value, keeps.options[2:]) == ("spend", ["Amount of grams"])
    healthy(keeps.set_value("grams").run())
    assert workspace.problem.settings["switching_keeps"] == "grams"


def test_shares_of_switching_add_up_and_reach_the_model(open_app, teas):
    app, workspace = open_app(teas)
    app.switch_page("pages/demand.py").run()
    healthy(find(app.slider, "Anything").set_value(40).run())
    healthy(find(app.slider, "Same brand").set_value(60).run())
    first = workspace.problem.memberships.query("product == 'T00'")
    assert dict(zip(first["nest"], first["sales_share"], strict=True)) == pytest.approx(
        {"kind: black": 0.2, "brand: Acme": 0.6, "(any product)": 0.2}, abs=1e-3
    )
    healthy(app.multiselect[0].unselect("kind").select("price").run())
    assert facts.nest_attributes(workspace.problem) == ["brand", "price"]
    healthy(app.multiselect[0].set_value([]).run())
    assert workspace.problem.nests["nest"].tolist() == ["(any product)"]


@pytest.mark.parametrize("page", ["plan", "demand"])
def test_older_assumptions_are_replaced_only_on_request(open_app, sheet, page):
    older = cnl.Problem(sheet, rules=[{"sum_of": "count", "max": 5}])
    app, workspace = open_app(older)
    healthy(app.switch_page(f"pages/{page}.py").run())
    assert workspace.problem == older
    press(app, "Use the recommended")
    assert not has_older_assumptions(workspace.problem)
    assert workspace.problem.tables["rules"].equals(older.tables["rules"])
    assert not [button for button in app.button if "recommended" in button.label]


def test_the_stress_test_spans_the_chosen_shares_that_stay(open_app, teas):
    app, _ = open_app(cnl.analysis.what_if(teas, limits={"count": 10}))
    app.switch_page("pages/stress_test.py").run()
    find(app.slider, "Sales that stay").set_value((40, 80)).run()
    cases = result(app, "Run the stress test").dataframe[0].value
    assert cases["stays"].tolist() == pytest.approx([0.4, 0.65, 0.8], abs=0.005)
    assert (cases["against_today"].diff()[1:] > 0).all() and cases["against_today"].max() < 0


def test_nest_shares_are_among_buyers_when_most_buy_nothing(teas, sheet):
    buyers, everyone = (figures.nest_shares(cnl.evaluate(p)) for p in (teas, cnl.Problem(sheet)))
    assert sum(buyers.data[0].x) == pytest.approx(1)
    assert sum(everyone.data[0].x) == pytest.approx(0.7)


def test_edited_shares_of_sales_keep_what_stays(teas):
    edited = teas.memberships[["product", "nest", "sales_share"]]
    edited.loc[:2, "sales_share"] = [0.1, 0.1, 0.8]
    problem = table_edits.with_memberships(teas, edited)
    assert problem.memberships["sales_share"][:3].tolist() == pytest.approx([0.1, 0.1, 0.8])
    assert cnl.analysis.retention(problem) == pytest.approx(0.65, abs=0.005)
