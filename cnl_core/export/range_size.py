"""What a smaller range would cost, and a size to suggest."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from cnl_core.problem import Plan, assembly_of, outcome_of, shrink, valuation_of, volume

_SMALL_LOSS = 0.01  # the suggestion gives up no more than this share of the plan's value
_DEEPEST_CUT = 0.25  # and no more than this share of its products


@dataclass(frozen=True, eq=False)
class SizeAdvice:
    """The ranges are nested cuts of the plan. Solving for a size can only do better."""

    order: pd.DataFrame  # as `delist_order`, from the plan
    curve: pd.DataFrame  # products, value, change: each size that meets the rules, largest first
    suggested: int | None  # None if the rules allow no cut
    measure: str

    def dropped(self, size: int) -> pd.DataFrame:
        return self.order[self.order["products_left"] >= size]

    def sentence(self, size: int) -> str:
        count = len(self.order) - size
        change = float(self.curve["change"][self.curve["products"] == size].iloc[0])
        which = "this product" if count == 1 else f"these {count:,} products"
        amount = "less than 0.1%" if abs(change) < 0.0005 else f"{abs(change):.1%}"
        return f"Drop {which} and {'gain' if change > 0 else 'lose'} {amount} of {self.measure}."


def size_advice(plan: Plan) -> SizeAdvice:
    outcome = outcome_of(plan)
    problem = outcome.problem
    order = shrink(problem, valuation_of(outcome).plan, every_cut=False)
    whole = outcome.objective * volume(problem)
    cuts = order[order["meets_rules"] & (order["products_left"] > 0)]
    curve = pd.DataFrame(
        {"products": [len(order), *cuts["products_left"]], "value": [whole, *cuts["value_left"]]}
    )
    curve["change"] = (curve["value"] - whole) / (abs(whole) or 1)
    cheap = curve["products"][
        (curve["change"] >= -_SMALL_LOSS) & (curve["products"] >= (1 - _DEEPEST_CUT) * len(order))
    ]
    suggested = (
        int(min(cheap.min(), curve["products"].iloc[1])) if len(cuts) and whole > 0 else None
    )
    return SizeAdvice(order, curve, suggested, assembly_of(problem).settings.objective)
