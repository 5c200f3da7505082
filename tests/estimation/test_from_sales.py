import json

import numpy as np
import pandas as pd
import pytest

import cnl_core as cnl
from benchmarks.shops import Shops
from cnl_core.cli import main

SHOPS = Shops(dissimilarity=0.5, steepness=2.0)
EXPORT = SHOPS.history.merge(SHOPS.products[["product", "kind", "cost"]])


def small_shop(quantities, discount, products=60, weeks=30):
    """Synthetic order lines of slow sellers, whose shelf prices never move."""
    rng = np.random.default_rng(0)
    price = rng.lognormal(2, 0.8, products).round(2)
    orders = rng.poisson(rng.lognormal(-0.3, 1.3, products), (weeks, products))
    week, product = (np.repeat(index, orders[orders > 0]) for index in np.nonzero(orders))
    quantity = rng.choice(quantities, len(week))
    return pd.DataFrame(
        {
            "date": pd.Timestamp("2025-01-06")
            + pd.to_timedelta(7 * week + rng.integers(0, 7, len(week)), "D"),
            "sku": np.char.add("S", product.astype(str)),
            "quantity": quantity,
            "unit price": (price[product] * np.where(quantity >= 12, 1 - discount, 1)).round(2),
            "category": np.char.add("C", (product % 6).astype(str)),
        }
    )


@pytest.mark.parametrize(
    ("quantities", "discount"), [([1, 1, 1, 2], 0), ([1, 1, 2, 6, 12, 24], 0.15)]
)
def test_a_thin_history_leaves_the_starting_assumptions(quantities, discount):
    sales = cnl.read_sales(small_shop(quantities, discount))
    found = cnl.learn_demand(sales)
    assert found.problem == sales.to_problem()
    assert found.backtest.best.measured == ()
    assert [notice.code for notice in found.notices] == ["history_too_thin"]
    assert "stock_outs_found" not in {notice.code for notice in found.backtest.notices}


def test_a_short_history_or_no_time_falls_back():
    short, whole = cnl.read_sales(EXPORT.query("period < 6")), cnl.read_sales(EXPORT)
    results = cnl.learn_demand(short), cnl.learn_demand(whole, time_limit=0)
    assert [found.notices[0].code for found in results] == ["history_too_short", "history_stopped"]
    assert results[1].problem == whole.to_problem()


def test_the_files_totals_rules_and_new_products_carry_over():
    new = pd.DataFrame(
        {"product": ["new"], "name": ["A new one"], "price": 2.0, "cost": 1.0, "kind": "first"}
    )
    sales = cnl.read_sales(EXPORT, new)
    start = sales.to_problem().replace(rules=[{"sum_of": "count", "max": 4}])
    problem = cnl.learn_demand(sales, start).problem
    assert problem.settings["measured"] == ("price", "switching")
    assert cnl.evaluate(problem).offered["units"].sum() == pytest.approx(EXPORT["units"].sum())
    assert cnl.analysis.retention(problem) == pytest.approx(0.5, abs=0.05)
    assert problem.tables["rules"].equals(start.tables["rules"])
    assert cnl.evaluate(problem, ["new"]).offered[["name", "estimate"]].values.tolist() == [
        ["A new one", True]
    ]


def test_the_commands_learn_unless_told_not_to(tmp_path, capsys):
    EXPORT.to_csv(path := tmp_path / "sales.csv", index=False)

    def run(*words):
        assert main([words[0], str(path), *words[1:], "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    assert "switching" in run("plan")["measured"]
    assert run("plan", "--no-history")["measured"] == []
    assert [row["model"] for row in run("fit", "--backtest")["scores"] if row["chosen"]] == [
        "cross_nested"
    ]
    parameters = run("fit", "--price-curve", "log", "--fit-importances")["parameters"]
    assert "importance" in {row["kind"] for row in parameters}


def test_a_plan_is_checked_against_the_sales_that_followed():
    problem = cnl.backtest(SHOPS.history, SHOPS.products).best.to_problem()
    plan = cnl.evaluate(problem, SHOPS.products["product"][1:])
    units = SHOPS.units(np.array([np.nan, *[2.0] * 5]))
    later = pd.concat([SHOPS.products.assign(units=units, period=week) for week in (41, 42)])
    found = cnl.check_plan(plan, later)
    assert found.error < 0.03 < 0.08 < found.error_if_unchanged
    assert found.products["followed"].all()
    ignored = cnl.check_plan(plan, SHOPS.history, since="30").products
    assert ignored.query("not followed")[["product", "decision"]].values.tolist() == [
        ["P0", "drop"]
    ]
    assert cnl.check_plan(cnl.evaluate(cnl.read_sales(EXPORT).to_problem()), later).scaled
