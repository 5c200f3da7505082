"""Where a dropped product's sales go."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from cnl_core.analysis.flips import flip_flows, flip_gains
from cnl_core.arrays import Floats, Ints, Mask, weighted_median
from cnl_core.problem import (
    Assembly,
    Plan,
    Problem,
    assembly_of,
    evaluate,
    outcome_of,
    reference_range,
    valuation_of,
    volume,
    with_stock,
)

OTHERS, LEAVES = "Other products", "Leaves the store"
_CELLS_AT_ONCE = 2_000_000


def retention(problem: Problem) -> float:
    """Drop a typical product from today's range: the share of its sales that other products keep.

    Typical is the median by units. With no range for today, every product is on offer.

    Args:
        problem: The problem whose shoppers switch.
    """
    model, plan = assembly_of(problem).model, reference_range(problem)
    sold = (model.share @ model.probabilities(plan))[plan]
    if not sold.any():
        return 0.0
    lost = -flip_gains(replace(model, payoff=np.ones(model.n_offers)), plan)[plan]
    kept = 1 - lost[sold > 0] / sold[sold > 0]
    return weighted_median(kept, sold[sold > 0])


def demand_transfer(plan: Plan, most: int = 5) -> pd.DataFrame:
    """For each product dropped from today's range, where today's units go.

    The split is that of the shoppers who would buy it if it alone were put back into the plan.
    With facings, a product takes only those that its stock has room for.
    `kind` is "product" for its `most` largest destinations, "others" for the rest, or "leaves".

    Args:
        plan: A `Solution` or an `Outcome`.
        most: How many destinations to name for each dropped product.
    """
    outcome = outcome_of(plan)
    today, model, names = (
        evaluate(outcome.problem),
        valuation_of(outcome).assembly.model,
        assembly_of(outcome.problem).names.names,
    )
    kept = np.flatnonzero(valuation_of(outcome).plan)
    dropped = np.flatnonzero(
        valuation_of(today).plan
        & ~np.isin(model.product, model.product[kept])
        & (valuation_of(today).chosen > 0)
    )
    rows, sold = [], valuation_of(today).earned("units") * volume(outcome.problem)
    for part in np.array_split(dropped, 1 + len(dropped) * len(kept) // _CELLS_AT_ONCE):
        for offer, shares in zip(
            part,
            _diversion(
                valuation_of(outcome).assembly,
                valuation_of(outcome).plan,
                part,
                valuation_of(today).by_market,
            ),
            strict=True,
        ):
            top = (
                np.argpartition(-shares, most)[:most] if len(kept) > most else np.arange(len(kept))
            )
            top = top[shares[top] != 0]  # those beyond a wall take none
            flows = [
                ("product", names[model.product[kept[k]]], shares[k])
                for k in top[np.argsort(-shares[top])]
            ]
            if len(kept) > most:
                flows.append(("others", OTHERS, shares.sum() - shares[top].sum()))
            flows.append(("leaves", LEAVES, 1 - shares.sum()))
            units = sold[offer]
            rows += [
                (names[model.product[offer]], kind, to, share, share * units)
                for kind, to, share in flows
            ]
    table = pd.DataFrame(rows, columns=["product", "kind", "to", "share", "units"])
    if titles := assembly_of(outcome.problem).catalogue.titles:
        title = dict(zip(names, titles, strict=True))
        table.insert(1, "name", table["product"].map(title))
        table.insert(4, "to_name", table["to"].map(title).where(table["kind"] == "product", ""))
    return table


def _diversion(assembly: Assembly, plan: Mask, dropped: Ints, sold_today: Floats) -> Floats:
    """(dropped, offers in the plan): the share of each one's buyers that each offer takes."""
    model = assembly.model
    buyers = model.share[:, None] * sold_today[:, dropped]
    result = np.zeros((len(dropped), plan.sum()))
    flows = flip_flows(model, plan, dropped, np.flatnonzero(plan))
    for part, (sold, taken) in zip(buyers / buyers.sum(axis=0), flows, strict=True):
        result += np.divide(part, sold, out=np.zeros(len(sold)), where=sold > 0)[:, None] * taken
    return with_stock(assembly, result, dropped, np.flatnonzero(plan))
