"""Every page runs on every kind of problem."""

import pytest

import cnl_core as cnl
from cnl_core.rules.kinds import KINDS
from cnl_core.samples import SAMPLES, sample_path
from cnl_ui.shell import PAGES
from tests.ui.driving import find, healthy, press

ODD = {
    "one product": lambda: cnl.Problem({"product": ["A"], "price": 5, "weight": 1}),
    "all at a loss": lambda: cnl.Problem(
        {"product": list("ABC"), "price": 5, "cost": 9, "units": [1, 2, 3]},
        settings={"objective": "profit"},
    ),
    "ladder": lambda: cnl.load(sample_path("fashion")).with_settings(
        price_ladder="±10%", objective="units"
    ),
}


@pytest.mark.parametrize("name", [*SAMPLES, *ODD, "teas"])
def test_every_page(open_app, teas, name):
    made = ODD | {"teas": lambda: teas}
    app, _ = open_app(made[name]() if name in made else cnl.load(sample_path(name)))
    for page, (title, _) in (entry for group in PAGES.values() for entry in group.items()):
        assert healthy(app.switch_page(f"pages/{page}.py").run()).title[0].value == title
    app.session_state["method tab"] = "The approximation, nest by nest"
    app.switch_page("pages/method.py").run()
    assert any("fewest pieces" in words.value for words in healthy(app).markdown)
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
    app.text_input[0].set_value("All seven")
    press(app, "Save as a scenario")
    assert len(workspace.scenarios()["All seven"].offered) <= 9
    press(app.switch_page("pages/scenarios.py").run(), "Open its inputs")
    assert workspace.problem == workspace.scenarios()["All seven"].problem


def test_every_kind_of_rule_can_be_added(open_app, sheet):
    app, workspace = open_app(cnl.Problem(sheet))
    app.switch_page("pages/rules.py").run()
    for kind in KINDS:
        find(app.selectbox, "Kind of rule").select(kind).run()
        find(app.button, "Add rule").click().run()
    assert workspace.problem.tables["rules"]["kind"].tolist() == list(KINDS)
    assert "No plan can meet" in app.error[0].value
    press(app, "Make this change")


@pytest.mark.parametrize(
    ("page", "buttons"),
    [
        ("curves", ["Draw the curve"]),
        ("stress_test", ["Run the stress test"]),
        ("rules", ["Loosen each"]),
        ("chain", ["Try it on the grocery", "Plan 12 stores"]),
        ("history", ["Try it on the grocery", "Fit and compare"]),
    ],
)
def test_work_on_request(open_app, page, buttons):
    app, _ = open_app(cnl.load(sample_path("grocery")))
    tables = len(app.switch_page(f"pages/{page}.py").run().dataframe)
    for label in buttons:
        press(app, label)
    assert len(app.dataframe) > tables
