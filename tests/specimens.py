"""One of each public result and command, on tiny data, for `surface` to read the shape of."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

import cnl_core as cnl
from tests.analysis.test_checks import DOUBTFUL, raised

V1 = Path(__file__).parent / "fixtures" / "v1"
SHEET = pd.DataFrame(
    {
        "product": list("ABCD"),
        "price": [10, 12, 8, 6],
        "cost": [6, 5, 4, 5],
        "units": [120, 80, 200, 40],
        "brand": ["Acme", "Acme", "Birch", "Birch"],
    }
)
SHELF = cnl.Problem(
    SHEET.assign(facings=2, max_facings=3, units_per_facing=30, width=10),
    rules=[{"sum_of": "width", "max": 60}],
    settings={"plan_facings": "yes", "period_days": 28, "days_between_deliveries": 7},
)
CONFLICT = [{"sum_of": "count", "max": 1}, {"sum_of": "count", "min": 2}]
STORE_SALES = pd.concat([SHEET[["product", "units"]].assign(store=store) for store in "NS"])


def history():
    rng = np.random.default_rng(0)
    table = pd.concat([SHEET.assign(period=period) for period in range(1, 21)], ignore_index=True)
    table["price"] *= rng.choice([0.8, 1], len(table))
    table["units"] = rng.poisson(10 * table["units"] / table["price"])
    return table[["period", "product", "price", "units"]].assign(traffic=1000)


def order_lines():
    lines = history().drop(columns="traffic")
    dates = pd.Timestamp("2026-01-05") + pd.to_timedelta(7 * lines.pop("period"), "D")
    return lines.assign(date=dates, customer=[f"C{k % 7}" for k in range(len(lines))])


def results():
    """By name. A set stands for words that a program may compare with."""
    problem, mixture = cnl.load(V1 / "sales"), cnl.load(V1 / "weights")
    plain = cnl.Problem(SHEET, rules=[{"sum_of": "count", "max": 2}])
    solution, plan, analysis = cnl.solve(problem, 1), cnl.solve(plain, 1), cnl.analysis
    test = cnl.backtest(history(), SHEET)
    faced = cnl.solve(SHELF, 1)
    return {
        "Problem": problem,
        "Problem of segments": mixture,
        "settings of a bare sheet": {
            f"{key} = {round(value, 6) if isinstance(value, float) else value}"
            for key, value in plain.settings.items()
            if key != "format_version"
        },
        "Solution": solution,
        "Solution.status": {str(solution.status)},
        "Solution.method": {str(solution.method)},
        "Outcome": solution.outcome,
        "Outcome of segments": cnl.evaluate(mixture),
        "Outcome of facings": faced.outcome,
        "decisions of facings": analysis.decisions(faced),
        "space_by_group": analysis.space_by_group(faced, "brand"),
        "worth_of_space": analysis.worth_of_space(faced),
        "History": cnl.load_history(history()),
        "Sales": cnl.read_sales(order_lines(), SHEET[["product", "cost", "brand"]]),
        "Fit": cnl.fit(history(), SHEET, starts=1),
        "Comparison": cnl.compare_models(history(), SHEET, starts=1),
        "Backtest": test,
        "Backtest.model": set(test.scores["model"]),
        "Absences": test.best.absences(),
        "Fit.predict": test.best.predict(history()),
        "LearnedDemand": cnl.learn_demand(cnl.read_sales(SHEET)),
        "PlanCheck": cnl.check_plan(plan, history()),
        "ChainPlan": cnl.plan_chain(plain, STORE_SALES),
        "InputError": _raised(cnl.InputError, cnl.Problem, SHEET.assign(price="x")),
        "InfeasibleError": _raised(cnl.InfeasibleError, cnl.solve, plain.replace(rules=CONFLICT)),
        "Relaxation": analysis.relax(plain.replace(rules=CONFLICT)),
        "StressTest": analysis.stress_test(plan),
        "baselines": analysis.baselines(plan),
        "checks": analysis.checks(plan),
        "checks.code": {code for make in DOUBTFUL.values() for code in raised(make())[1]},
        "close_calls": analysis.close_calls(plan),
        "delist_order": analysis.delist_order(plain),
        "estimates": analysis.estimates(problem),
        "gain_sources": analysis.gain_sources(plan),
        "compare": analysis.compare({"plan": plan, "today": cnl.evaluate(plain)}),
        "decisions": analysis.decisions(solution),
        "decisions.decision": set(analysis.decisions(plan)["decision"]),
        "demand_transfer": analysis.demand_transfer(plan),
        "reasons": analysis.reasons(plan),
        "rule_costs": analysis.rule_costs(plan),
        "trade_off": analysis.trade_off(plain, 2),
        "value_curve": analysis.value_curve(plain, limits=[1, 2]),
        "waterfall": analysis.waterfall(plan),
    }


def _raised(kind, function, argument):
    try:
        function(argument)
    except kind as error:
        return error
    raise AssertionError(f"{function.__name__} did not raise {kind.__name__}")


def commands(folder):
    history().to_csv(folder / "history.csv", index=False)
    order_lines().to_csv(folder / "orders.csv", index=False)
    cnl.save(cnl.Problem(SHEET, rules=CONFLICT), folder / "conflict")
    # No single change mends this rule, so without time there is no plan.
    tangled = [{"sum_of": "price", "min": 14, "max": 14}]
    cnl.save(cnl.Problem(SHEET, rules=tangled), folder / "tangled")
    solve, batch = ["solve", V1 / "sales"], ["batch", "--workers", 1, "--output", folder / "batch"]
    return {
        "cnl solve": [*solve, "--json", "--output", folder / "plan.xlsx"],
        "cnl solve to CSV": [*solve, "--output", folder / "plan.csv"],
        "cnl plan": ["plan", folder / "orders.csv", "--max-products", 2, "--no-history", "--json"],
        "cnl fit": ["fit", folder / "history.csv", "--model", "best", "--json"],
        "cnl fit --backtest": ["fit", folder / "history.csv", "--backtest", "--json"],
        "bad input": ["solve", folder / "missing"],
        "rules that conflict": ["solve", folder / "conflict"],
        "no plan in time": ["solve", folder / "tangled", "--time-limit", 1e-9],
        "a batch with a failure": [*batch, V1 / "sales", folder / "conflict"],
    }


def files_written(folder):
    """What `commands` left there."""
    (record,) = (folder / "batch" / "results").glob("sales-*.json")
    return {
        "plan.xlsx": pd.read_excel(folder / "plan.xlsx", sheet_name=None, engine="calamine"),
        "batch record": json.loads(record.read_bytes()),
        **{
            name: pd.read_csv(folder / name)
            for name in ("plan.csv", "batch/summary.csv", "batch/plans.csv")
        },
    }
