"""A problem's headline figures, and the range that they are measured from."""

from __future__ import annotations

import numpy as np

from cnl_core.arrays import Mask
from cnl_core.catalogue import NO_NEST
from cnl_core.demand import LEAST_DISSIMILARITY
from cnl_core.problem.definition import Problem, assembly_of
from cnl_core.problem.outcome import Outcome, evaluate


def volume(problem: Problem) -> float:
    """What turns a figure per shopper into one per period, where that is known."""
    return problem._assembly.settings.shoppers or 1.0


def totals(outcome: Outcome) -> dict[str, float]:
    scale = volume(outcome.problem)
    profit = np.nan if outcome.profit is None else outcome.profit
    figures = {
        "value": outcome.objective,
        "revenue": outcome.revenue,
        "profit": profit,
        "units": outcome.units,
    }
    return {"products": int(outcome._plan.sum())} | {
        name: scale * figure for name, figure in figures.items()
    }


def reference_range(problem: Problem) -> Mask:
    """Today's range, or with none, every product at its listed price."""
    assembly = problem._assembly
    today = assembly.today
    return np.isin(np.arange(assembly.model.n_offers), assembly.listed) if today is None else today


def mean_dissimilarity(problem: Problem) -> float:
    nests = problem.nests
    return float(nests["dissimilarity"][(nests["nest"] != NO_NEST) | (len(nests) == 1)].mean())


def leaving_share(problem: Problem) -> float:
    return Outcome(problem, reference_range(problem)).no_purchase_share


def default_bands(problem: Problem) -> dict[str, tuple[float, float]]:
    def band(centre: float, reach: float, least: float, most: float) -> tuple[float, float]:
        low, high = np.clip([centre - reach, centre + reach], least, most).round(2).tolist()
        return low, high

    sigma = mean_dissimilarity(problem)
    bands = {
        "dissimilarity": band(sigma, 0.2, 0.1, max(sigma, 1)),
        "no_purchase_share": band(leaving_share(problem), 0.1, 0.01, 0.99),
    }
    if len(problem._assembly.settings.price_ladder) > 1:
        bands["elasticity_factor"] = (0.75, 1.25)
    return bands


def nests_set_retention(problem: Problem) -> bool:
    """Whether the setting `retention` can choose every nest's dissimilarity."""
    nesting = assembly_of(problem).nesting
    is_open = nesting.open_nests is not None and bool(nesting.open_nests.all())
    return nesting.sales_share is not None and is_open


def retention_range(problem: Problem) -> tuple[float, float]:
    """About the least and most of a dropped product's sales that assumptions can make stay."""
    if not nests_set_retention(problem) or assembly_of(problem).settings.measured is not None:
        return 0.05, 0.95
    buying = 1 - leaving_share(problem)
    return round(buying, 2), round(1 - LEAST_DISSIMILARITY, 2)


def written(problem: Problem, figure: float, measure: str) -> str:
    """Money or units, to about three figures."""
    size, currency = abs(figure), assembly_of(problem).settings.currency
    digits = (
        0
        if size >= 100 or size == 0 or (measure == "units" and size >= 10)
        else 2
        if size >= 0.1
        else 4
    )
    number = f"{size:,.{digits}f}"
    symbol = currency + " " * currency[-1:].isalpha()
    return ("-" if figure < 0 else "") + (
        f"{number} units" if measure == "units" else symbol + number
    )


def has_price_levels(problem: Problem) -> bool:
    return len(assembly_of(problem).priced.product) > len(assembly_of(problem).names)


def has_gain(problem: Problem) -> bool:
    """Whether a plan's value can be given as a change on today's."""
    return assembly_of(problem).today is not None and evaluate(problem).objective != 0
