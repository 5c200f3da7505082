"""How far to trust a plan, as the pages show it."""

import io
import itertools
import json

import openpyxl
import pytest

import cnl_core as cnl
from benchmarks.simulation import sales_sheet
from cnl_core.export import gain_of, plan_csv, plan_workbook, signed_percent
from cnl_core.problem import holds_prices, locks, with_starting_assumptions
from cnl_ui.components.decisions import _lock
from cnl_ui.report import html_report
from cnl_ui.state import delist_gaps
from tests.ui.driving import find, finish_tasks, healthy, press


def decisions(app):
    return next(table.value for table in app.dataframe if "reason" in table.value)


def test_the_range_and_close_calls_follow_and_a_remedy_is_one_click(open_app):
    app, workspace = open_app(cnl.datasets.load_sample("fashion"))
    plan = workspace.solution
    assert app.header[0].value == f"Revenue {signed_percent(gain_of(plan))} against today"
    finish_tasks(app, workspace)
    assert "({} to {})".format(*map(signed_percent, cnl.analysis.gain_range(plan))) in (
        app.header[0].value
    )
    assert {marks[-1] for marks in decisions(app)["decision"]} == {"safe", "close call"}

    press(app, "Plan without untried products")
    workspace.collect(wait=60)
    assert not workspace.stale and cnl.analysis.checks(workspace.solution).empty
    press(app, "Undo")
    assert workspace.problem == plan.problem


def test_the_table_filters_groups_and_keeps_hidden_locks(open_app, teas):
    app, workspace = open_app(cnl.analysis.lock(teas, never="T03"))
    find(app.multiselect, "Brand").select("Acme")
    healthy(find(app.selectbox, "Group by").select("kind").run())
    shown = decisions(app)
    assert set(shown["product"]) == set(teas.products.query("brand == 'Acme'")["product"])
    assert len(list(itertools.groupby(shown["group"]))) == 3
    totals = next(table.value for table in app.dataframe if "against_today" in table.value)
    sold = workspace.solution.offered.set_index("product")["revenue"]
    assert totals["revenue"].sum() == pytest.approx(sold[shown["product"]].sum())

    _lock(workspace, shown.assign(lock_in=shown["product"] == "T00"))
    assert locks(workspace.problem) == {"T00": True, "T03": False}


def test_walls_and_a_ladder_with_its_price_index(open_app, teas):
    app, workspace = open_app(teas)
    app.switch_page("pages/demand.py").run()
    healthy(find(app.selectbox, "Price ladder").select("±5%").run())
    assert holds_prices(workspace.problem) and find(app.toggle, "Hold the overall").value
    healthy(find(app.selectbox, "Price ladder").select("").run())
    assert workspace.problem == teas
    healthy(find(app.multiselect, "No shopper").select("brand").run())
    acme, birch = healthy(app.switch_page("pages/nests.py").run()).get("plotly_chart")
    assert "Tea number 0" in acme.proto.spec
    assert "Tea number 0" not in birch.proto.spec


def test_the_transfer_diagram_names_nearly_everything(open_app):
    app, _ = open_app(with_starting_assumptions(sales_sheet(200)))
    chart = healthy(app.switch_page("pages/review.py").run()).get("plotly_chart")[0]
    labels = json.loads(chart.proto.spec)["data"][0]["node"]["label"]
    rest = [int(label.split("<b>")[1].split("%")[0]) for label in labels if "the rest" in label]
    assert sum(rest) < 20 and len(labels) < 35 and labels[-1].startswith("Buy nothing")


def test_delist_gaps_are_against_the_best_of_the_same_products(teas):
    problem = teas.replace(products=teas.products.head(8))
    gaps = delist_gaps(problem, cnl.analysis.delist_order(problem))
    assert len(gaps) >= 3
    for size, value, ceiling, gap, _ in gaps.itertuples(index=False):
        ranges = itertools.combinations(problem.products["product"], size)
        best = max(cnl.evaluate(problem, list(each)).objective for each in ranges)
        best *= problem.settings["shoppers"]
        assert ceiling == pytest.approx(best, rel=2e-4)
        assert gap >= 1 - value / best - 1e-9


def test_exports_carry_a_warning(teas):
    plan = cnl.solve(teas)
    assert b"Out of date" in plan_csv(plan, "Out of date")
    workbook = openpyxl.load_workbook(io.BytesIO(plan_workbook(plan, "Out of date")))
    assert workbook.worksheets[0]["A2"].value == "Out of date"
    assert "<strong>Out of date</strong>" in html_report(plan, "Teas", "Out of date")
