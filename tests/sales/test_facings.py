"""From an export with facings to a plan of them."""

import json

import numpy as np
import pandas as pd
import pytest

import cnl_core as cnl
from cnl_core.cli import main
from tests.shelves import tiny_sheet

SHEET = tiny_sheet(0).assign(units_per_facing=40)
HEADINGS = {
    "facings": "No. of facings",
    "units_per_facing": "Units per facing",
    "max_facings": "Max facings",
    "width": "Width (cm)",
}


def weekly(weeks=10):
    rng = np.random.default_rng(0)
    table = SHEET.merge(pd.DataFrame({"store": ["N", "S"]}), "cross").merge(
        pd.DataFrame({"date": pd.date_range("2026-01-05", periods=weeks, freq="7D")}), "cross"
    )
    table["price"] *= rng.choice([0.8, 1, 1], len(table))
    return table.assign(units=rng.poisson(80 / table["price"]))


@pytest.mark.parametrize("joined", [False, True])
def test_import_keeps_the_columns_of_the_shelf(joined):
    named = SHEET.assign(min_facings=1, days_between_deliveries=7, space_elasticity=0.1)
    named, first = named.rename(columns=HEADINGS), ["product", "price", "units"]
    files = (named[first], named.drop(columns=first[1:])) if joined else (named,)
    problem = cnl.read_sales(*files).to_problem().with_settings(plan_facings=True, period_days=28)
    today = cnl.evaluate(problem).offered
    assert today["units"].tolist() == pytest.approx(SHEET["units"].tolist())
    assert today["space"].tolist() == (SHEET["width"] * SHEET["facings"]).tolist()
    assert {"min_facings", "space_elasticity"} <= set(problem.products)


def test_the_days_and_stores_follow_the_sales():
    sales = cnl.read_sales(weekly())
    problem = sales.to_problem().with_settings(plan_facings=True, days_between_deliveries=7)
    assert (problem.settings["period_days"], problem.settings["store_count"]) == (70, 2)
    assert sales.where("store", "N").to_problem().settings["store_count"] == 1
    supply = cnl.evaluate(problem).offered["days_of_supply"].tolist()
    for fitted in (
        cnl.backtest(sales.history, problem).best,
        cnl.fit(sales.history, problem, starts=1),
    ):
        learned = fitted.to_problem()
        assert (learned.settings["period_days"], learned.settings["store_count"]) == (7, 2)
        assert cnl.evaluate(learned).offered["days_of_supply"].tolist() == pytest.approx(
            supply, rel=0.3
        )


def test_the_command_keeps_to_todays_space(tmp_path, capsys):
    weekly().rename(columns=HEADINGS).to_csv(tmp_path / "sales.csv", index=False)
    command = ["plan", str(tmp_path / "sales.csv"), "--no-history", "--json", "--facings"]
    assert main([*command, "--days-between-deliveries", "14"]) == 0
    offered = pd.DataFrame(json.loads(capsys.readouterr().out)["offered"])
    assert offered["space"].sum() <= SHEET["width"] @ SHEET["facings"]
    assert offered["facings"].min() >= 1
    assert main(command) == 2
    assert "days_between_deliveries" in capsys.readouterr().err
