"""The shelf between deliveries, against closed forms and a simulation of single shoppers."""

import numpy as np
import pytest
from scipy import stats

import cnl_core as cnl
from benchmarks.shelves import Shop, as_sold, shelf_sheet, simulated_value
from cnl_core.demand.shelf.stock import served
from cnl_core.problem import STARTING_ASSUMPTIONS
from tests.shelves import FACINGS, tiny_problem, tiny_sheet


@pytest.mark.parametrize(("demand", "capacity"), [(0.3, 1), (5, 4), (20, 30), (300, 50)])
def test_the_share_served_is_the_poisson_sum(demand, capacity):
    counts = np.arange(1000)
    expected = stats.poisson.pmf(counts, demand) @ np.minimum(counts, capacity) / demand
    assert served(np.array(demand), np.array(capacity)) == pytest.approx(expected, abs=1.01e-4)


@pytest.mark.parametrize("seed", range(14))
def test_todays_facings_sell_what_they_did(seed):
    problem = tiny_problem(seed).replace(rules=None)
    before = cnl.evaluate(problem.with_settings(plan_facings=None)).offered
    today = cnl.evaluate(problem).offered
    assert today["units"].tolist() == pytest.approx(before["units"].tolist(), rel=1e-6)
    assert today["facings"].tolist() == problem.products["facings"].tolist()


def test_one_product_sells_the_lesser_of_its_demand_and_its_stock():
    sheet = {"product": ["A"], "price": 2, "units": 80, "units_per_facing": 6}
    problem = cnl.Problem(sheet, settings=FACINGS)
    row = cnl.evaluate(problem, [{"product": "A", "facings": 3}]).offered.iloc[0]
    counts = np.arange(200)
    sold = 4 * stats.poisson.pmf(counts, 20) @ np.minimum(counts, 18)
    assert row["units"] == pytest.approx(sold, rel=1e-3)
    assert row["units"] + row["lost_units"] == pytest.approx(80, rel=1e-3)
    assert row["days_of_supply"] == pytest.approx(18 / (80 / 28), rel=1e-3)


def test_a_new_product_is_held_back_by_its_facings():
    sheet = tiny_sheet(0).assign(units=[200, 10, 10, None], like=["", "", "", "P0"], max_facings=40)
    sheet = sheet.assign(facings=[30, 2, 2, None], units_per_facing=5)
    problem = cnl.Problem(sheet, settings=FACINGS | STARTING_ASSUMPTIONS)
    few, many = (
        cnl.evaluate(problem, sheet.fillna({"facings": n})).offered["units"][3] for n in (1, 40)
    )
    assert few == pytest.approx(4 * 5, rel=0.01)
    assert many == pytest.approx(cnl.analysis.estimates(problem)["units"][0], rel=0.01)


def test_the_space_elasticity_is_the_one_given():
    sheet = tiny_sheet(0).assign(facings=20, max_facings=21, units_per_facing=100)
    problem = cnl.Problem(
        sheet, settings=FACINGS | STARTING_ASSUMPTIONS | {"space_elasticity": 0.17}
    )
    wider = cnl.evaluate(problem, sheet.assign(facings=[21, 20, 20, 20])).offered["units"][0]
    assert np.log(wider / sheet["units"][0]) / np.log(21 / 20) == pytest.approx(0.17, rel=0.02)


def test_several_stores_each_have_the_shelf():
    sheet = tiny_sheet(1)
    one, ten = (
        cnl.Problem(sheet.assign(units=n * sheet["units"]), settings=FACINGS | {"store_count": n})
        for n in (1, 10)
    )
    small, large = (cnl.evaluate(each, sheet.assign(facings=1)).offered for each in (one, ten))
    assert large["units"].tolist() == pytest.approx((10 * small["units"]).tolist())
    assert large["days_of_supply"].tolist() == pytest.approx(small["days_of_supply"].tolist())


def test_sales_beyond_the_deliveries_mean_top_ups_and_not_hidden_demand():
    sheet = tiny_sheet(2)
    sheet.loc[0, "units"] = 12 * sheet["facings"][0] * sheet["units_per_facing"][0]
    problem = cnl.Problem(sheet, settings=FACINGS)
    row = cnl.evaluate(problem).offered.iloc[0]
    assert "topped_up" in [notice.code for notice in problem.notices]
    assert row["units"] == pytest.approx(sheet["units"][0])
    assert row["lost_units"] / (row["lost_units"] + row["units"]) == pytest.approx(0.05, abs=0.01)


CASES = {
    "starting assumptions": (STARTING_ASSUMPTIONS, [7]),
    "most shoppers switch": ({"no_purchase_share": 0.3}, [7]),
    "deliveries on other days": ({"no_purchase_share": 0.3}, [7, 2, 14]),
    "walls": (STARTING_ASSUMPTIONS | {"separate_by": "size"}, [7]),
}


@pytest.mark.parametrize("case", CASES)
def test_a_plan_earns_its_value_in_the_simulation(case):
    settings, days = CASES[case]
    sheet = shelf_sheet(15, seed=4).assign(days_between_deliveries=np.resize(days, 15))
    truth = cnl.Problem(sheet, settings=settings | {"objective": "profit"})
    shops, space = Shop.all_of(truth), sheet["width"] @ sheet["facings"]
    problem = as_sold(truth, runs=600)
    for limits in ({"width": 0.3 * space}, {"width": space, "count": 5}):
        plan = cnl.solve(cnl.analysis.what_if(problem, limits=limits), 0.9)
        simulated = simulated_value(shops, sheet, plan.offered, runs=600)
        assert plan.objective * plan.outcome.shoppers == pytest.approx(simulated, rel=0.02)


def test_segments_with_given_weights_match_the_simulation():
    sheet = tiny_sheet(3).drop(columns=["units", "facings"]).assign(days_between_deliveries=7)
    tastes = {"a": [0.5, 0.1, 0.2, 0.05], "b": [0.05, 0.3, 0.1, 0.6]}
    problem = cnl.Problem(
        sheet,
        segments={"segment": ["a", "b"], "share": [0.6, 0.4]},
        weights=[
            {"product": f"P{k}", "segment": segment, "weight": weight}
            for segment, weights in tastes.items()
            for k, weight in enumerate(weights)
        ],
        settings={"shoppers": 600, "objective": "profit"},
    )
    plan = sheet[["product"]].assign(facings=[1, 3, 1, 2])
    outcome = cnl.evaluate(problem.with_settings(**FACINGS), plan)
    simulated = simulated_value(Shop.all_of(problem), sheet, plan, runs=1500)
    assert outcome.offered["lost_units"].sum() > 0.2 * outcome.offered["units"].sum()
    assert 600 * outcome.objective == pytest.approx(simulated, rel=0.015)
