"""Each analysis of a plan of facings, against plans valued one by one."""

import io

import pandas as pd
import pytest

import cnl_core as cnl
from benchmarks.shelves import shelf_problem
from cnl_core import analysis
from cnl_core.export import differences, plan_csv, plan_workbook, shelf_blocks
from tests.shelves import FACINGS, tiny_problem, tiny_sheet


@pytest.fixture(scope="module")
def plan():
    return cnl.solve(shelf_problem(12, space=0.6, separate_by="size"))


def worth(problem, offered=None):
    outcome = cnl.evaluate(problem, offered)
    return outcome.objective * outcome.shoppers


def test_reasons_give_what_dropping_each_would_lose(plan):
    table, offered = analysis.reasons(plan).set_index("product"), plan.offered
    for product in offered["product"]:
        loss = worth(plan.problem, offered) - worth(
            plan.problem, offered.query("product != @product")
        )
        assert table["incremental_value"][product] == pytest.approx(loss)
    assert table["reason"].str.contains(r"With \d facings? it misses").any()
    assert table["reason"][~table["offered"]].str.contains('"Shelf"').all()


def test_the_delist_order_has_exact_values(plan):
    order, today = analysis.delist_order(plan.problem), cnl.evaluate(plan.problem).offered
    for cut in (0, 5, 10):
        left = cnl.evaluate(
            plan.problem, today[~today["product"].isin(order["product"][: cut + 1])]
        )
        assert order["value_left"][cut] == pytest.approx(left.objective * left.shoppers)
        assert order["meets_rules"][cut] == left.feasible


@pytest.mark.parametrize("seed", [3, 11])
def test_the_gain_adds_up_and_lies_in_its_range(seed):
    plan = cnl.solve(tiny_problem(seed))
    today = worth(plan.problem)
    gain, sources = worth(plan.problem, plan.offered) - today, analysis.gain_sources(plan)
    low, high = analysis.gain_range(plan)
    assert sources["value"].sum() == pytest.approx(gain, abs=1e-6 * today)
    assert low - 1e-6 <= gain / today <= high + 1e-6
    assert low < high


def test_new_facings_are_their_own_source_of_gain():
    sheet = tiny_sheet(5)
    outcome = cnl.evaluate(cnl.Problem(sheet, settings=FACINGS), sheet.assign(facings=3))
    assert analysis.gain_sources(outcome)["source"].tolist() == ["Changes of facings"]


@pytest.mark.parametrize(
    "change", [{"retention": 0.4}, {"no_purchase_share": 0.6}, {"price_change": 0.1}]
)
def test_what_if_keeps_todays_sales(plan, change):
    changed = analysis.what_if(plan.problem, **change)
    assert worth(changed) == pytest.approx(worth(plan.problem))
    assert cnl.solve(changed, 0.9, start=plan.offered).outcome.feasible


def test_curves_stress_and_close_calls():
    plan = cnl.solve(tiny_problem(0).with_settings(objective="profit"))
    problem, value = plan.problem, worth(plan.problem, plan.offered)
    curve = analysis.value_curve(problem, "width", [20, 60, problem.tables["rules"]["max"][0]])
    assert curve["value"].is_monotonic_increasing
    assert curve.set_index("limit")["value"][problem.tables["rules"]["max"][0]] == pytest.approx(
        value
    )
    assert analysis.trade_off(problem, 2)["profit"].max() == pytest.approx(value)
    test = analysis.stress_test(plan)
    assert test.cases["regret"][0] == pytest.approx(0, abs=1e-9)
    assert test.safest_regret <= test.worst_regret <= test.worst_regret_bound + 1e-9
    assert analysis.close_calls(plan)["holds"].mean() > 0.7
    assert analysis.baselines(plan).query("meets_rules")["gain"].min() == 0


def test_locks_leave_the_facings_free(plan):
    out = sorted({*plan.problem.products["product"]} - {*plan.offered["product"]})[0]
    best = plan.offered.sort_values("profit")["product"].iloc[-1]
    carried = cnl.solve(analysis.lock(plan.problem, [out], [best]), 0.9).offered["product"].tolist()
    assert out in carried
    assert best not in carried


def test_a_conflict_over_facings_is_mended():
    rules = [
        {"rule": "All", "sum_of": "count", "min": 4},
        {"rule": "Shelf", "sum_of": "facings", "max": 8},
        {"rule": "Wide", "kind": "facings", "min": 3},
    ]
    problem = cnl.Problem(tiny_sheet(0), rules=rules, settings=FACINGS)
    with pytest.raises(cnl.InfeasibleError) as caught:
        cnl.solve(problem)
    assert set(caught.value.rules) == {"All", "Shelf", "Wide"}
    mends = analysis.relax_each(problem)
    assert mends[0].changes["becomes"].tolist() == ["at least 2 facings for each product carried"]
    assert all(cnl.solve(each.problem).outcome.feasible for each in mends)


def test_space_by_category_and_the_worth_of_more():
    rules = [{"sum_of": "width", "max": 45}]
    sheet = tiny_sheet(7)
    problem = cnl.Problem(sheet, rules=rules, settings=FACINGS | {"separate_by": "kind"})
    plan = cnl.solve(problem, 1)
    table, more = analysis.space_by_group(plan), analysis.worth_of_space(plan, extra=15)
    today = (sheet["width"] * sheet["facings"]).groupby(sheet["kind"]).sum()
    assert table["space_today"].tolist() == today.tolist()
    assert table["value"].sum() == pytest.approx(worth(problem, plan.offered))
    for row, gain in zip(table.itertuples(), more["gain"], strict=True):
        alone = cnl.Problem(
            sheet[sheet["kind"] == row.group],
            rules=[{"sum_of": "width", "max": row.space + 15}],
            attributes={"attribute": ["brand", "kind"]},
            settings=FACINGS,
        )
        assert gain == pytest.approx(
            worth(alone, cnl.solve(alone, 1).offered) - row.value, abs=1e-4
        )
    assert more["gain"].max() > 0


def test_exports_and_the_sketch_have_the_facings():
    plan = cnl.solve(tiny_problem(0))
    columns = {"facings", "days_of_supply", "lost_units"}
    sheets = pd.read_excel(io.BytesIO(plan_workbook(plan)), None, engine="openpyxl")
    assert columns <= set(pd.read_csv(io.BytesIO(plan_csv(plan))))
    assert columns | {f"{name}_today" for name in columns} <= set(sheets["Decisions"])
    assert sheets["Space"]["space"].sum() == pytest.approx(plan.offered["space"].sum())
    blocks = shelf_blocks(plan, ["kind", "brand"]).query("shelf == 'Plan'")
    assert (blocks["start"] + blocks["space"]).max() == pytest.approx(plan.offered["space"].sum())
    assert (blocks["group"] != blocks["group"].shift()).sum() == blocks["group"].nunique()
    assert "keep" in differences(cnl.evaluate(plan.problem), plan)["decision"].tolist()


def test_a_reason_says_that_as_much_stays_as_the_transfer_does():
    plan = cnl.solve(cnl.datasets.load_sample("shelf"), 0.999)
    flows = cnl.analysis.demand_transfer(plan).query("kind == 'leaves'")
    reasons = cnl.analysis.reasons(plan).set_index("product")["reason"]
    assert len(flows)
    for product, share in zip(flows["product"], flows["share"], strict=True):
        assert f"{1 - share:.0%} of its sales stay" in reasons[product]
