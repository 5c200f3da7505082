import io

import numpy as np
import pandas as pd
import pytest

import cnl_core as cnl
from benchmarks.shelves import shelf_problem
from cnl_core import analysis
from cnl_core.export import plan_csv, plan_workbook
from tests.sheets import category, started

SHEET = category(60)
SEEN = SHEET.assign(lowest_price_seen=0.9 * SHEET["price"], highest_price_seen=SHEET["price"])


def capped(problem, size):
    return analysis.what_if(problem, limits={"count": size})


def costly(rows):
    return SHEET.assign(cost=np.where(rows, 1.5 * SHEET["price"], SHEET["cost"]))


def thin_margin(rows):
    return started(
        SHEET.assign(cost=np.where(rows, 0.99 * SHEET["price"], SHEET["cost"])), objective="profit"
    )


def raised(problem):
    plan = cnl.solve(problem, 0.999)
    return plan, analysis.checks(plan)["code"].tolist()


DOUBTFUL = {
    "drops_best_sellers": lambda: thin_margin(SHEET["units"] == SHEET["units"].max()),
    "gain_from_trading_up": lambda: cnl.Problem(SHEET),
    "gain_from_estimates": lambda: started(category(60, new=20)),
    "prices_at_ladder_end": lambda: started(SHEET, price_ladder="±5%", objective="profit"),
    "outside_observed_prices": lambda: started(SEEN, price_ladder="±10%", objective="profit"),
    "sales_above_record": lambda: started(
        SHEET.assign(elasticity=np.where(SHEET.index == 0, -25, -1)), price_ladder="-20%"
    ),
    "cost_above_price": lambda: started(costly(SHEET.index == 7)),
    "costs_all_zero": lambda: started(SHEET.assign(cost=0), objective="profit"),
    "group_emptied": lambda: thin_margin(SHEET["brand"] == "B0"),
    "unmeasured_switching": lambda: capped(started(SHEET), 15),
    "no_shelf_limit": lambda: shelf_problem(12).replace(rules=None),
    "often_empty": lambda: shelf_problem(12, space=0.25),
    "gain_from_empty_shelves": lambda: cnl.datasets.load_sample("shelf"),
}


@pytest.mark.parametrize("code", DOUBTFUL)
def test_a_check_is_raised_and_its_remedy_clears_it(code):
    plan, codes = raised(DOUBTFUL[code]())
    assert code in codes
    assert code not in raised(analysis.apply_remedy(plan, code))[1]


@pytest.mark.parametrize("seed", range(5))
def test_a_sensible_plan_raises_none(seed):
    problem = started(category(80, seed))
    held = problem.with_settings(price_ladder="±10%", objective="profit").replace(
        rules=[{"kind": "price_index", "max": 1}]
    )
    for each in (
        problem,
        capped(problem, 64),
        capped(problem.with_settings(objective="profit"), 64),
        held,
    ):
        assert raised(each)[1] == []


def test_what_the_user_ruled_out_is_no_surprise():
    best = SHEET["product"][SHEET["units"].idxmax()]
    plan, codes = raised(analysis.lock(started(SHEET), never=[best]))
    assert codes == []
    with pytest.raises(cnl.InputError, match="does not raise"):
        analysis.apply_remedy(plan, "drops_best_sellers")


def test_checks_reach_the_exports():
    plan, _ = raised(cnl.Problem(SHEET))
    table, sheets = (
        pd.read_csv(io.BytesIO(plan_csv(plan))),
        pd.read_excel(io.BytesIO(plan_workbook(plan)), None, engine="openpyxl"),
    )
    assert table["product"].tolist() == plan.offered["product"].tolist()
    for message in analysis.checks(plan)["message"]:
        assert message in " ".join(table.iloc[:, -1].dropna())
        assert message in sheets["Checks"]["message"].tolist()
    assert "other plausible assumptions" in sheets["Notes"]["note"][0]


def test_a_ladder_is_held_against_the_prices_in_an_export():
    weeks = pd.concat(
        category(10).assign(week=week, price=lambda t, cut=cut: (t["price"] * cut).round(2))
        for week, cut in enumerate([0.8, 1, 1, 1, 1, 1], 1)
    )
    problem = (
        cnl.read_sales(weeks).to_problem().with_settings(price_ladder="±10%", objective="profit")
    )
    plan, codes = raised(problem)
    assert "outside_observed_prices" in codes
    kept = analysis.decisions(raised(analysis.apply_remedy(plan, "outside_observed_prices"))[0])
    assert (kept["price"] <= kept["price_today"]).all()
