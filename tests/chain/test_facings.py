import pandas as pd
import pytest

import cnl_core as cnl
from tests.shelves import FACINGS, tiny_sheet

SHEET = tiny_sheet(1).assign(facings=3, units=[30, 20, 25, 10], units_per_facing=5)
RULES = [{"rule": "Shelf", "sum_of": "width", "max": 70}]
OWN = {"North": [50, 4, 25, 10], "South": [4, 45, 25, 10]}
SALES = pd.concat(SHEET[["product"]].assign(store=name, units=units) for name, units in OWN.items())


def test_each_store_is_planned_for_its_own_shelf_and_sales():
    limits = pd.DataFrame({"store": list(OWN), "Shelf": [70, 45]})
    chain = cnl.plan_chain(cnl.Problem(SHEET, rules=RULES, settings=FACINGS), SALES, limits)
    for row, most in zip(chain.stores.itertuples(), limits["Shelf"], strict=True):
        rules = [RULES[0] | {"max": most}]
        alone = cnl.solve(
            cnl.Problem(SHEET.assign(units=OWN[row.store]), rules=rules, settings=FACINGS)
        )
        assert row.value == pytest.approx(alone.objective * alone.outcome.shoppers)
        own = chain.ranges[chain.ranges["store"] == row.store]
        assert own["facings"].tolist() == alone.offered["facings"].tolist()


def test_stores_that_share_a_range_have_their_own_facings():
    chain = cnl.plan_chain(cnl.Problem(SHEET, rules=RULES, settings=FACINGS), SALES, clusters=1)
    facings = chain.ranges.pivot(index="product", columns="store", values="facings")
    assert facings.notna().all(axis=None)
    assert facings["North"]["P0"] > facings["South"]["P0"]
    assert chain.value <= chain.upper_bound


def test_a_stores_own_facings_reveal_its_hidden_demand():
    problem = cnl.Problem(SHEET, settings=FACINGS)
    sales = SHEET[["product"]].assign(store="N", units=18)
    roomy, tight = (cnl.plan_chain(problem, sales.assign(facings=n)).value for n in (3, 1))
    assert tight > 1.1 * roomy
    with pytest.raises(cnl.InputError, match="sales, row 2, column facings"):
        cnl.plan_chain(problem, sales.assign(facings="many"))
