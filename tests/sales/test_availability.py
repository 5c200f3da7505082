import numpy as np
import pandas as pd
import pytest

import cnl_core as cnl
from cnl_core.samples import sample_path


def as_rows(sold, days, shape):
    """`sold` is (products, stores, periods)."""
    product, store, period = np.nonzero(sold if shape != "report" else sold >= 0)
    table = pd.DataFrame(
        {
            "Date": pd.Timestamp("2026-01-05") + pd.to_timedelta(days * period, "D"),
            "Store": store,
            "SKU": [f"P{k}" for k in product],
            "Price": 2.0,
            "Units": sold[product, store, period],
        }
    )
    if shape == "lines":
        table = table.loc[table.index.repeat(table["Units"])].assign(Units=1)
        table["Order"] = range(len(table))
    return table


def shares(table):
    products = cnl.read_sales(table).products.set_index("product")
    return products.get("availability", pd.Series(1.0, products.index))


@pytest.mark.parametrize("shape, days", [("lines", 1), ("report", 7), ("only what sold", 7)])
def test_launches_sell_outs_and_stores(shape, days):
    sold = np.random.default_rng(0).poisson(2 * days, (8, 4, 40))
    sold[0, :, :30] = sold[1, :, 10:20] = sold[2, :, 32:] = sold[3, :2] = sold[4, 0, 20:] = 0
    sold[:, :, 5] = 0  # closed
    table = as_rows(sold, days, shape)
    found = shares(table)[[f"P{k}" for k in range(8)]].tolist()
    assert found == pytest.approx([10 / 39, 29 / 39, 31 / 39, 0.5, 1 - 5 / 39, 1, 1, 1], abs=0.01)
    sales = cnl.read_sales(table)
    told = {notice.code: notice for notice in sales.notices}
    assert "P0" in told["launched_late"] and "P2" in told["stopped_selling"]
    history = sales.history.table
    on_sale = history[history["available"]] if "available" in history else history
    launch = pd.Timestamp("2026-01-05") + pd.Timedelta(days=30 * days // 7 * 7 - 1)
    assert on_sale["period"][on_sale["product"] == "P0"].min() > str(launch)


@pytest.mark.parametrize("shape, days", [("lines", 1), ("report", 7)])
def test_chance_gaps_are_left_alone(shape, days):
    """Always on sale: a long tail, a season, stores of unlike size, and uneven weeks."""
    rng = np.random.default_rng(1)
    rate = rng.lognormal(-3, 1.6, (600, 1, 1)) * np.array([1, 0.5, 0.1])[:, None] * days
    rate = rate * (1.2 + np.sin(np.arange(100) / 12)) * rng.gamma(5, 0.2, (600, 3, 100))
    found = shares(as_rows(rng.poisson(rate), days, shape))
    assert (found < 0.9).mean() < 0.005


def test_a_product_long_gone_is_told_and_not_raised():
    sold = np.full((3, 1, 52), 20)
    sold[0, :, 8:] = 0
    sales = cnl.read_sales(as_rows(sold, 7, "report"))
    assert "availability" not in sales.products
    assert "P0" in next(notice for notice in sales.notices if notice.code == "stopped_selling")


@pytest.mark.parametrize(
    "headings, first, second",
    [
        ("Days in stock", "28", "7"),
        ("Weeks on sale", "12", "3"),
        ("Days in stock,Days out of stock", "30,0", "5,15"),
        ("Stores ranged", "40", "10"),
        ("No. of stores,Days on sale", "40,28", "20,14"),
        ("In stock %", "100", "25"),
        ("availability", "", "0.25"),
        ("First sale,Last sale", "2026-01-01,2026-04-10", "2026-03-17,2026-04-10"),
    ],
)
def test_availability_that_a_sheet_states(headings, first, second):
    text = f"SKU,Price,Units,{headings}\nA,2,100,{first}\nB,3,50,{second}"
    assert shares(text.encode()).to_dict() == {"A": 1, "B": 0.25}


def test_the_sample_feeds_a_plan_a_fit_and_a_chain():
    folder = sample_path("orders")
    sales = cnl.read_sales(folder / "orders.csv", folder / "costs.csv")
    assert sorted(sales.products.query("availability < 1")["availability"]) == pytest.approx(
        [63 / 182, 147 / 182], abs=0.01
    )
    part = sales.where("Category", "Chocolate").where("Brand", "Harbour|Bramble")
    problem = part.to_problem()
    assert len(cnl.solve(problem.replace(rules=[{"sum_of": "count", "max": 9}])).offered) == 9
    assert np.isfinite(cnl.fit(part.history, model="multinomial", starts=1).log_likelihood)
    chain = cnl.plan_chain(problem, part.store_sales, clusters=1)
    assert len(chain.stores) == 4
