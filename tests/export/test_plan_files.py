"""A plan's files say what the plan does."""

import io

import pandas as pd
import pytest

import cnl_core as cnl
from cnl_core.export import plan_csv, plan_workbook
from cnl_core.problem import proof_in_words


def solved(sheet, most):
    return cnl.solve(cnl.Problem(sheet, rules=[{"sum_of": "count", "max": most}]), 1)


def pages(solution):
    return pd.read_excel(io.BytesIO(plan_workbook(solution)), sheet_name=None, engine="calamine")


def test_the_csv_and_the_workbook_hold_the_whole_range(sheet):
    solution = solved(sheet, 3)
    for table in (pd.read_csv(io.BytesIO(plan_csv(solution))), pages(solution)["Range"]):
        assert table["product"].tolist() == solution.offered["product"].tolist()
        assert table["revenue"].tolist() == pytest.approx(solution.offered["revenue"].tolist())


def test_the_summary_has_today_beside_the_plan(sheet):
    solution = solved(sheet, 3)
    revenue = pages(solution)["Summary"].set_index("plan")["revenue"]
    assert revenue["Today"] == pytest.approx((sheet["price"] * sheet["units"]).sum())
    assert revenue["Plan"] == pytest.approx(solution.objective * solution.outcome.shoppers)


@pytest.mark.parametrize(("most", "today_fits"), [(3, False), (6, True)])
def test_the_notes_hold_every_assumption(sheet, most, today_fits):
    solution = solved(sheet, most)
    notes = pages(solution)["Notes"]["note"]
    assert set(notes) > set(solution.problem.notices) > set()
    assert notes.str.contains("does not meet the rules").any() != today_fits


def test_the_words_never_claim_more_than_the_proof():
    assert "at least 99.99%" in proof_in_words(cnl.Status.GUARANTEED, 0.999998)
