"""Plans of facings against full enumeration, and what a problem of them accepts."""

import pickle

import numpy as np
import pandas as pd
import pytest

import cnl_core as cnl
from benchmarks.shelves import shelf_problem
from cnl_core.problem import Outcome, assembly_of, valuation_of, values_and_rules
from cnl_core.problem.facings import rounds
from cnl_core.problem.facings.checking import Checks
from cnl_core.problem.facings.linearising import linearised
from cnl_core.problem.facings.pruning import dominated
from tests.shelves import FACINGS, RULES, all_plans, tiny_problem, tiny_sheet

SEEDS = range(len(RULES))


@pytest.fixture
def in_rounds(monkeypatch):
    monkeypatch.setattr(rounds, "every_plan", lambda *_: None)


def best_of(problem):
    values, meets = values_and_rules(assembly_of(problem), all_plans(problem))
    return values[meets].max(initial=-np.inf)


@pytest.mark.parametrize("seed", range(len(RULES)))
def test_plans_valued_together_are_as_evaluate_has_them(seed):
    problem = tiny_problem(seed)
    plans = np.random.default_rng(seed).permutation(all_plans(problem))[:8]
    values, meets = values_and_rules(assembly_of(problem), plans)
    outcomes = [cnl.evaluate(problem, Outcome(problem, plan).offered) for plan in plans]
    assert [each.objective for each in outcomes] == pytest.approx(values.tolist(), rel=1e-8)
    assert [each.feasible for each in outcomes] == meets.tolist()


@pytest.mark.parametrize("seed", range(len(RULES)))
def test_a_tiny_problem_gets_the_best_of_all_plans(seed):
    problem = tiny_problem(seed)
    solution = cnl.solve(problem, 1)
    assert (solution.status, solution.outcome.feasible) == ("optimal", True)
    assert solution.objective == pytest.approx(best_of(problem), rel=1e-8)


def checked(assembly, plan):
    """The model that a solve proves this plan in."""
    allowed = assembly.offers.choosable
    useful = allowed & (plan | ~dominated(assembly, assembly.model, allowed))
    return linearised(assembly, Checks(assembly).nets(assembly, assembly.model, useful))


def single_changes(assembly, plan):
    product = assembly.offers.product
    return (plan & (product[:, None] != product)) | (np.eye(len(plan), dtype=bool) & ~plan)


@pytest.mark.parametrize("seed", SEEDS)
def test_rounds_bound_every_plan_of_the_linearised_shelf(seed, in_rounds):
    problem = tiny_problem(seed)
    solution = cnl.solve(problem, 1 if seed % 2 else 0.99)
    valuation, plans = valuation_of(solution), all_plans(problem)
    model = checked(valuation.assembly, valuation.plan)
    top = max(model.value(plan) for plan in plans if model.is_feasible(plan))
    assert solution.outcome.feasible
    assert solution.problem == problem
    assert cnl.evaluate(problem, solution.offered).objective == pytest.approx(solution.objective)
    gain = top - model.value(valuation.plan)
    assert solution.upper_bound >= (solution.objective + gain) * (1 - 1e-9)
    assert solution.objective >= 0.98 * best_of(problem)


@pytest.mark.parametrize("seed", range(len(RULES)))
def test_single_changes_run_together_are_as_when_run_alone(seed):
    problem = tiny_problem(seed)
    assembly = assembly_of(problem)
    plan = np.random.default_rng(seed).choice(all_plans(problem))
    exact = [assembly.value(one) - assembly.value(plan) for one in single_changes(assembly, plan)]
    quick = assembly.shelf.gains(plan, np.arange(len(plan)), assembly.model.payoff)
    assert quick == pytest.approx(exact, abs=1e-7 * np.abs(exact).max())


@pytest.mark.parametrize("seed", SEEDS)
def test_pruning_loses_no_plan(seed):
    problem = tiny_problem(seed)
    problem = problem.replace(products=problem.products.assign(units=problem.products["units"] / 5))
    assembly, plans = assembly_of(problem), all_plans(problem)
    model = checked(assembly, assembly.held.plan)
    pruned = dominated(assembly, model, assembly.offers.choosable)
    plans = np.array([plan for plan in plans if model.is_feasible(plan)]).reshape(-1, len(pruned))
    values = np.array([model.value(plan) for plan in plans])
    kept = values[~(plans & pruned).any(axis=1)]
    assert kept.max(initial=-1) == pytest.approx(values.max(initial=-1), rel=1e-9)


def test_idle_facings_are_pruned_unless_a_rule_wants_them():
    sheet = tiny_sheet(0).assign(units=1, units_per_facing=20)
    for rules, count in ((None, 8), ([{"sum_of": "facings", "min": 9}], 0)):
        assembly = assembly_of(cnl.Problem(sheet, rules=rules, settings=FACINGS))
        assert dominated(assembly, assembly.model, assembly.offers.choosable).sum() == count


def test_linearising_foresees_one_more_facing_better_than_held_demand():
    plan = cnl.solve(shelf_problem(30, space=0.4), 0.5)
    assembly, offered = valuation_of(plan).assembly, valuation_of(plan).plan
    wider = np.flatnonzero(offered & (assembly.offers.amounts["facings"] < 6))
    moves = [offered ^ np.isin(np.arange(len(offered)), [k, k + 1]) for k in wider]
    exact = np.array([assembly.value(move) - plan.objective for move in moves])
    held, *others = (
        np.abs([model.value(move) - model.value(offered) for move in moves] - exact).sum()
        for model in (assembly.model, linearised(assembly), checked(assembly, offered))
    )
    assert max(others) < min(held / 2, 0.1 * exact.sum())


def test_each_step_of_linearising_foresees_swaps_better():
    solution = cnl.solve(shelf_problem(20, space=0.4), 0.9)
    assembly, plan = valuation_of(solution).assembly, valuation_of(solution).plan
    changes, product = single_changes(assembly, plan), assembly.offers.product
    added = ~np.isin(product, product[plan]) & (assembly.offers.amounts["facings"] == 1)
    swaps = (changes[plan][:, None] ^ changes[added] ^ plan).reshape(-1, len(plan))
    exact = values_and_rules(assembly, swaps)[0] - solution.objective
    held, estimated, run = (
        np.abs([model.value(swap) - model.value(plan) for swap in swaps] - exact).mean()
        for model in (assembly.model, linearised(assembly), checked(assembly, plan))
    )
    assert run < 0.7 * estimated
    assert estimated < 0.7 * held


def test_a_dropped_products_shoppers_go_only_where_there_is_stock():
    problem = shelf_problem(40, space=0.4)
    solution = cnl.solve(problem, 0.9)
    flows = cnl.analysis.demand_transfer(solution).query("kind == 'leaves'")
    today, errors = problem.products.set_index("product"), []
    for name, leaves in zip(flows["product"][:8], flows["share"], strict=False):
        back = today.loc[[name], ["price", "facings"]].reset_index()
        with_it = cnl.evaluate(problem, pd.concat([solution.offered[back.columns], back])).offered
        spend = [(table["units"] * table["price"]).sum() for table in (with_it, solution.offered)]
        own = with_it.set_index("product").loc[name]
        errors.append(leaves - (spend[0] - spend[1]) / (own["units"] * own["price"]))
    assert np.abs(errors).mean() < 0.05


@pytest.mark.parametrize("method", ["milp", "bisection"])
def test_the_papers_methods_take_facings(method, in_rounds):
    problem = cnl.Problem(tiny_sheet(1), rules=[{"sum_of": "width", "max": 50}], settings=FACINGS)
    assert cnl.solve(problem, 0.98, method).objective >= 0.98 * best_of(problem)


def test_a_stopped_solve_still_has_a_plan_and_a_bound():
    solution = cnl.solve(shelf_problem(60, space=0.5), 1, time_limit=0.01)
    assert solution.status == "time_limit"
    assert solution.outcome.feasible
    assert solution.upper_bound > solution.objective > 0


def test_days_of_supply_hold_at_the_plans_own_demand():
    problem = shelf_problem(40, space=0.4)
    rules = [*problem.tables["rules"].to_dict("records"), {"kind": "days_of_supply", "min": 10}]
    outcome = cnl.solve(problem.replace(rules=rules), 0.9).outcome
    assert cnl.solve(problem, 0.9).offered["days_of_supply"].min() < 10
    assert outcome.rules["used"][1] == outcome.offered["days_of_supply"].min() >= 10 - 1e-6


def test_new_facings_are_no_add_drop_or_price_change():
    rules = [{"kind": "changes", "max": 0}, {"kind": "price_changes", "max": 0}]
    sheet = tiny_sheet(5)
    problem = cnl.Problem(sheet, rules=rules, settings=FACINGS | {"price_ladder": "±5%"})
    outcome = cnl.evaluate(problem, sheet.assign(facings=sheet["facings"] % 3 + 1))
    assert outcome.rules["used"].tolist() == [0, 0]
    assert set(cnl.analysis.decisions(outcome)["decision"]) == {"keep"}


def test_without_the_setting_the_columns_are_ordinary():
    sheet = tiny_sheet(0).assign(min_facings="junk", days_between_deliveries=-1)
    bare = sheet[["product", "price", "cost", "units", "brand", "kind", "width"]]
    rules = [{"sum_of": "width", "max": 20}]
    full, plain = (cnl.solve(cnl.Problem(each, rules=rules), 1) for each in (sheet, bare))
    pd.testing.assert_frame_equal(full.offered, plain.offered)
    assert full.problem.notices == plain.problem.notices
    assert cnl.evaluate(full.problem, sheet.assign(facings=0)).offered["product"].size == 4


@pytest.mark.parametrize("name", ["folder", "problem.zip", "problem.xlsx"])
def test_saving_keeps_the_plans_value(name, tmp_path):
    solution = cnl.solve(tiny_problem(4))
    cnl.save(solution.problem, tmp_path / name)
    for again in (cnl.load(tmp_path / name), pickle.loads(pickle.dumps(solution.problem))):
        assert cnl.evaluate(again, solution.offered).objective == pytest.approx(solution.objective)


def test_units_per_facing_come_from_sizes_under_other_headings():
    sheet = tiny_sheet(0).drop(columns="units_per_facing").assign(depth=0.2, height=[1, 1, 2, 3])
    sheet = sheet.rename(columns={"width": "Width (mm)", "facings": "No. of facings"})
    sizes = {"shelf_depth": 0.6, "shelf_height": 3}
    shelving = assembly_of(
        cnl.Problem(sheet.assign(max_stack=2), settings=FACINGS | sizes)
    ).shelf.shelving
    assert shelving.units_per_facing.tolist() == [6, 6, 3, 3]
    assert shelving.today.tolist() == sheet["No. of facings"].tolist()
    assert shelving.metre == 1000


@pytest.mark.parametrize(
    ("columns", "settings", "code", "column"),
    [
        ({}, {"period_days": None}, "missing_setting", "value"),
        ({}, {"days_between_deliveries": None}, "missing_column", "days_between_deliveries"),
        ({}, {"space_elasticity": 17}, "bad_setting", "value"),
        ({"facings": [1, 1.5, 2, 2]}, {}, "out_of_range", "facings"),
        ({"facings": ["1", "two", "2", "2"]}, {}, "not_a_number", "facings"),
        ({"min_facings": [1, 4, 1, 1]}, {}, "out_of_range", "min_facings"),
        ({"units_per_facing": [4, None, 4, 4]}, {}, "blank", "units_per_facing"),
        ({"width": [4, 0, 4, 4]}, {}, "out_of_range", "width"),
        ({"units_per_facing": None, "depth": 50}, {"shelf_depth": 40}, "out_of_range", "depth"),
    ],
)
def test_bad_input_names_its_cell(columns, settings, code, column):
    with pytest.raises(cnl.InputError) as caught:
        cnl.Problem(tiny_sheet(0).assign(**columns), rules=RULES[1:5], settings=FACINGS | settings)
    assert {(fault.code, fault.column) for fault in caught.value.faults} == {(code, column)}


def test_refusals_say_what_to_do():
    sheet = tiny_sheet(0)
    with pytest.raises(cnl.InputError, match="needs the setting plan_facings"):
        cnl.Problem(sheet, rules=[{"kind": "facings", "min": 2}])
    with pytest.raises(cnl.InputError, match="cannot have 7 facings. Give one of 1, 2, 3"):
        cnl.evaluate(cnl.Problem(sheet, settings=FACINGS), sheet.assign(facings=7))
