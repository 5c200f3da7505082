import numpy as np
import pytest

import cnl_core as cnl
from cnl_core import analysis
from tests.sheets import category, started, units_of, without


def hidden(sheet, count):
    return sheet.assign(units=sheet["units"].where(sheet.index < len(sheet) - count))


@pytest.mark.parametrize("allocate_by", ["sales", "weight"])
def test_a_like_product_lends_its_takings(allocate_by):
    sheet = category(30, new=2).assign(like=[""] * 28 + ["P1", "P28"], like_multiplier=0.5)
    problem = started(sheet, allocate_by=allocate_by)
    table = analysis.estimates(problem).set_index("product")
    takings = sheet["units"][1] * sheet["price"][1]
    for row, factor in ((28, 0.5), (29, 0.25)):
        added = units_of(cnl.evaluate(problem, [*without(problem), f"P{row}"]))[f"P{row}"]
        assert added == pytest.approx(factor * takings / sheet["price"][row], rel=1e-6)
        assert table["units"][f"P{row}"] == pytest.approx(added)
    assert table["basis"].tolist() == ["like P1", "like P28"]


def test_estimates_learn_price_and_attributes_and_know_their_error():
    sheet = category(1000)
    sheet["units"] = np.ceil(
        sheet["units"] / sheet["price"] * np.where(sheet["brand"] == "B0", 20, 4)
    )
    truth = sheet["units"][600:].to_numpy()
    new, old = (analysis.estimates(make(hidden(sheet, 400))) for make in (started, cnl.Problem))
    error, old_error = (np.log(table["units"].to_numpy() / truth) for table in (new, old))
    # The noise in the sheet alone makes an error of 0.8.
    assert np.abs(error).mean() < 0.9 < 1 < np.abs(old_error).mean()
    assert abs(np.polyfit(np.log(sheet["price"][600:]), error, 1)[0]) < 0.3
    assert 0.7 < ((new["low"] <= truth) & (truth <= new["high"])).mean() < 0.9


def test_a_price_beyond_any_seen_does_not_win_by_itself():
    sheet = category(60, new=2)
    sheet["units"] = np.ceil(sheet["units"] * sheet["price"])  # dear products take more
    sheet.loc[58:, ["type", "brand"]] = "T0", "B0"
    sheet.loc[58:, "price"] = sheet["price"].max() * np.array([1, 100])
    takings = (
        analysis.estimates(started(sheet))["units"].to_numpy() * sheet["price"][58:].to_numpy()
    )
    assert takings[1] == pytest.approx(takings[0])
    assert takings.max() < (sheet["units"] * sheet["price"]).max()


def test_one_product_is_enough_to_estimate_from():
    table = analysis.estimates(started(category(2, new=1)))
    assert 0 < table["low"][0] < table["units"][0] < table["high"][0] < np.inf


def test_dead_stock_is_not_a_new_product():
    sheet = category(30, new=1)
    sheet.loc[:2, "units"] = 0
    problem = started(sheet.assign(like=["P5"] + [""] * 29))
    assert analysis.estimates(problem)["product"].tolist() == ["P0", "P29"]
    assert set(analysis.delist_order(problem)["product"][:2]) == {"P1", "P2"}
