"""A plan as a CSV file or a formatted workbook."""

from __future__ import annotations

from typing import Any

import pandas as pd

from cnl_core.analysis import compare, decisions, demand_transfer, reasons
from cnl_core.io import write_csv, write_workbook
from cnl_core.problem import Solution, assembly_of, evaluate, proof_in_words


def plan_csv(solution: Solution) -> bytes:
    return write_csv(solution.offered)


def period_words(solution: Solution) -> str:
    settings = assembly_of(solution.problem).settings
    return f"per {settings.period}" if settings.shoppers else "per shopper"


def plan_tables(solution: Solution) -> dict[str, pd.DataFrame]:
    outcome = solution.outcome
    problem, has_today = outcome.problem, assembly_of(outcome.problem).today is not None
    totals = compare(
        {"Today": evaluate(problem), "Plan": solution} if has_today else {"Plan": solution}
    )
    notes = [
        f"The aim is the most {assembly_of(problem).settings.objective}. Money and units are "
        f"{period_words(solution)}.",
        proof_in_words(solution.status, solution.guarantee),
        *filter(None, [assembly_of(outcome.problem).settings.note]),
        *problem.notices,
    ]
    if has_today and not evaluate(problem).feasible:
        notes.insert(2, "Today's range does not meet the rules, so the plan has less to work with.")
    tables = {
        "Summary": totals[["plan", "products", "revenue", "profit", "units"]].dropna(axis=1),
        "Range": outcome.offered,
        "Decisions": decisions(outcome).join(reasons(outcome)[["incremental_value", "reason"]]),
        "Demand transfer": demand_transfer(outcome).drop(columns="kind")
        if has_today
        else pd.DataFrame(),
        "Rules": outcome.rules,
        "Segments": outcome.segments if len(outcome.segments) > 1 else pd.DataFrame(),
        "Notes": pd.DataFrame({"note": notes}),
    }
    return {name: table for name, table in tables.items() if len(table)}


def plan_workbook(solution: Solution) -> bytes:
    settings = assembly_of(solution.problem).settings
    symbol = f'"{settings.currency.replace(chr(34), "")[:8]}"' if settings.currency else ""
    amount = "#,##0" if settings.shoppers else "0.0000"
    formats = {
        "price": f"{symbol}#,##0.00",
        "units": amount,
        "share": "0.0%",
        "no_purchase_share": "0.0%",
    }
    formats |= dict.fromkeys(["revenue", "profit", "incremental_value"], symbol + amount)
    formats |= {f"{name}_today": style for name, style in formats.items()}
    return write_workbook(plan_tables(solution), formats)


def solution_record(solution: Solution) -> dict[str, Any]:
    fields = ("status", "objective", "upper_bound", "guarantee", "seconds", "method")
    return {name: getattr(solution, name) for name in fields} | {
        "offered": solution.offered.to_dict("records")
    }
