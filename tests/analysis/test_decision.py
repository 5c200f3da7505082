"""Reading a plan: decisions, transfer, reasons, baselines and exports."""

import io

import openpyxl
import pandas as pd
import pytest

import cnl_core as cnl
from cnl_core import analysis
from cnl_core.export.plan import plan_csv, plan_workbook
from cnl_core.samples import SAMPLES, sample_path


@pytest.fixture
def problem(sheet):
    return cnl.Problem(
        sheet,
        rules=[{"rule": "Size", "sum_of": "count", "max": 3}],
        settings={"objective": "profit"},
    )


def test_decisions_and_waterfall(problem):
    priced = problem.with_settings(price_ladder="+10%")
    outcome = cnl.evaluate(priced, {"A": 10, "B": 13.2, "G": 18.5})
    assert analysis.decisions(outcome)["decision"].tolist() == [
        "keep",
        "reprice",
        "drop",
        "drop",
        "drop",
        "drop",
        "add",
    ]
    steps = analysis.waterfall(outcome).set_index("step")["value"]
    assert steps["Today"] == pytest.approx(120 * 4 + 80 * 7 - 200 + 30 * 9 + 55 * 8 + 140 * 4)
    assert steps["Dropped products"] == pytest.approx(200 - 30 * 9 - 55 * 8 - 140 * 4)
    assert (
        steps.iloc[:-1].sum()
        == pytest.approx(steps["Plan"])
        == pytest.approx(outcome.profit * outcome.shoppers)
    )


@pytest.mark.parametrize("convention", ["linear", "power"])
def test_transfer_is_what_putting_the_product_back_would_take(problem, convention):
    problem = problem.with_settings(convention=convention)
    plan = cnl.evaluate(problem, ["A", "D", "E"])
    flows = analysis.demand_transfer(plan, most=2)
    for product, units in (("B", 80), ("C", 200), ("F", 140)):
        back = cnl.evaluate(problem, ["A", "D", "E", product])
        own = flows[flows["product"] == product].set_index("to")
        taken = ((plan.shares - back.shares) / back.shares[product])[["A", "D", "E"]].nlargest(3)
        assert own["share"].tolist() == pytest.approx(
            [*taken, (back.units - plan.units) / back.shares[product]]
        )
        assert own.index[:2].tolist() == taken.index[:2].tolist()
        assert own["units"].sum() == pytest.approx(units)


def test_retention_without_nests_is_the_logit_formula():
    problem = cnl.Problem(
        {"product": list("ABCD"), "price": 1, "units": 15}, settings={"no_purchase_share": 0.4}
    )
    assert analysis.retention(problem) == pytest.approx(0.45 / 0.85)


def test_incremental_values_and_reasons(problem):
    solution = cnl.solve(analysis.lock(problem, stock=["C"]), 1)
    chosen = set(solution.offered["product"])
    table = analysis.reasons(solution).set_index("product")
    for product in table.index:
        change = (
            cnl.evaluate(problem, chosen ^ {product}).objective - solution.objective
        ) * solution.outcome.shoppers
        assert table.loc[product, "incremental_value"] == pytest.approx(
            -change if product in chosen else change
        )
    assert "Locked in: C" in table.loc["C", "reason"]
    assert (
        table.query("not offered and incremental_value > 0")["reason"].str.contains('"Size"').all()
    )


def test_locks_replace_each_other(problem):
    locked = analysis.lock(analysis.lock(problem, stock=["C"]), never=["B"])
    assert locked.tables["rules"]["rule"].tolist() == ["Size", "Locked out: B"]
    assert analysis.lock(locked).tables["rules"]["rule"].tolist() == ["Size"]


def test_baselines_are_what_they_say(problem):
    table = analysis.baselines(cnl.solve(problem, 1)).set_index("plan")
    flat = cnl.solve(problem.with_settings(dissimilarity=1), 1).offered
    for name, offered in (
        ("Top sellers", ["A", "C", "F"]),
        ("Highest margins", ["D", "E", "G"]),
        ("Ignoring nests", flat),
    ):
        outcome = cnl.evaluate(problem, offered)
        assert table.loc[name, "profit"] == pytest.approx(outcome.profit * outcome.shoppers)


@pytest.mark.parametrize("sample", SAMPLES)
def test_no_baseline_breaks_the_rules_or_the_bound(sample):
    solution = cnl.solve(cnl.load(sample_path(sample)))
    table = analysis.baselines(solution).query("plan != 'Today'")
    assert len(table) == 4
    assert table["meets_rules"].all()
    assert table["value"].max() <= solution.upper_bound * (solution.outcome.shoppers or 1)


def test_exports_keep_names_as_text(sheet):
    solution = cnl.solve(
        cnl.Problem(
            sheet.assign(product=[f"=A{k}+1" for k in range(7)]), settings={"currency": "€"}
        )
    )
    assert pd.read_csv(io.BytesIO(plan_csv(solution)))["product"].str.startswith("'=").all()
    book = openpyxl.load_workbook(io.BytesIO(plan_workbook(solution)))
    assert not any(cell.data_type == "f" for page in book for row in page for cell in row)
    assert book["Range"]["A2"].value == solution.offered["product"][0]
    assert book["Range"]["B2"].number_format == '"€"#,##0.00'


def test_a_reason_blames_the_range_size_before_the_price_index():
    products = {"product": list("ABC"), "price": 10, "cost": 7, "units": [90, 60, 30]}
    rules = [
        {"rule": "Size", "sum_of": "count", "max": 2},
        {"rule": "Index", "kind": "price_index", "max": 1},
    ]
    settings = {"price_ladder": "+10%", "objective": "profit"}
    plan = cnl.solve(cnl.Problem(products, rules=rules, settings=settings), 1)
    assert 'break the rule "Size"' in cnl.analysis.reasons(plan)["reason"].iloc[-1]
