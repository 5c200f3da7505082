"""Tiny random problems of facings, and all their plans."""

import itertools

import numpy as np
import pandas as pd

import cnl_core as cnl
from cnl_core.problem import STARTING_ASSUMPTIONS, assembly_of

FACINGS = {"plan_facings": "yes", "period_days": 28, "days_between_deliveries": 7}
RULES = [
    {"sum_of": "count", "max": 3},
    {"sum_of": "facings", "min": 4},
    {"kind": "share", "sum_of": "width", "where": "brand=B0", "min": 0.4},
    {"kind": "facings", "where": "brand=B1", "min": 2},
    {"kind": "days_of_supply", "min": 6},
    {"kind": "days_of_supply", "max": 30},
    {"kind": "must_stock", "where": "product=P1"},
    {"kind": "needs", "where": "product=P0", "other": "product=P2"},
    {"kind": "all_or_none", "where": "product=P0|P3"},
    {"kind": "never_together", "where": "product=P1|P2"},
    {"kind": "changes", "max": 1},
    {"kind": "price_changes", "max": 1},
    {"kind": "price_index", "max": 1},
    {"kind": "price_no_higher", "where": "product=P0", "other": "product=P1"},
]


def tiny_sheet(seed, products=4, levels=3):
    rng = np.random.default_rng(seed)
    price = rng.uniform(2, 6, products).round(2)
    facings, deep = rng.integers(1, levels + 1, products), rng.integers(3, 12, products)
    return pd.DataFrame(
        {
            "product": [f"P{k}" for k in range(products)],
            "price": price,
            "cost": (price * rng.uniform(0.5, 0.9, products)).round(2),
            "units": (4 * facings * deep * rng.uniform(0.05, 0.9, products)).round(1),
            "brand": np.resize(["B0", "B1"], products),
            "kind": np.resize(["K0", "K0", "K1", "K1", "K0"], products),
            "width": rng.integers(5, 15, products),
            "facings": facings,
            "units_per_facing": deep,
            "max_facings": levels,
        }
    )


def tiny_problem(seed):
    """Each seed mixes in other features, and the seeds take the kinds of rule in turn."""
    rng, rule = np.random.default_rng(seed), RULES[seed % len(RULES)]
    priced = "price" in rule.get("kind", "")
    sheet, tables = tiny_sheet(seed, levels=2 if priced else 3), {}
    settings = FACINGS | {"objective": rng.choice(["revenue", "profit"])}
    settings |= STARTING_ASSUMPTIONS if rng.random() < 0.5 else {"format_version": 2}
    settings |= {"price_ladder": "+10%", "quantity_response": seed % 2 / 2} if priced else {}
    if rng.random() < 0.3:
        settings["separate_by"] = "kind"
    if rng.random() < 0.3:
        settings["space_elasticity"] = 0.17
    if rng.random() < 0.3:
        sheet["days_between_deliveries"] = [7, 3.5, 7, 3.5]
    if rng.random() < 0.3:
        sheet["availability"] = [1, 0.95, 1, 1]
    if rng.random() < 0.3:
        tables["segments"] = {
            "segment": ["a", "b"],
            "share": [0.7, 0.3],
            "price_sensitivity": [0.5, 2],
        }
    most = round(rng.uniform(0.6, 1.5) * sheet["width"] @ sheet["facings"])
    rules = [{"rule": "Shelf", "sum_of": "width", "max": most}, rule]
    return cnl.Problem(sheet, rules=rules, settings=settings, **tables)


def all_plans(problem):
    offers = assembly_of(problem).offers
    choices = [[-1, *np.flatnonzero(offers.product == k)] for k in np.unique(offers.product)]
    numbers = np.arange(len(offers.product))
    return np.array([np.isin(numbers, chosen) for chosen in itertools.product(*choices)])
