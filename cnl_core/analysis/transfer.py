"""Where a dropped product's sales go."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from cnl_core.analysis.flips import flip_gains
from cnl_core.arrays import Floats, Ints, Mask, Runs, finite_or_zero, weighted_median
from cnl_core.problem import (
    Plan,
    Problem,
    assembly_of,
    evaluate,
    outcome_of,
    reference_range,
    valuation_of,
    volume,
)
from cnl_core.solver import Model

OTHERS, LEAVES = "Other products", "Leaves the store"
_CELLS_AT_ONCE = 2_000_000


def retention(problem: Problem) -> float:
    """Drop a typical product from today's range: the share of its sales that other products keep.

    Typical is the median by units. With no range for today, every product is on offer.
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
    `kind` is "product" for its `most` largest destinations, "others" for the rest, or "leaves".
    """
    outcome = outcome_of(plan)
    today, model, names = (
        evaluate(outcome.problem),
        assembly_of(outcome.problem).model,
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
            _diversion(model, valuation_of(outcome).plan, part, valuation_of(today).by_market),
            strict=True,
        ):
            top = (
                np.argpartition(-shares, most)[:most] if len(kept) > most else np.arange(len(kept))
            )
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


@np.errstate(all="ignore")
def _diversion(model: Model, plan: Mask, dropped: Ints, sold_today: Floats) -> Floats:
    """(dropped, offers in the plan): the share of each one's buyers that each offer takes."""
    number = np.full(model.n_offers, -1)
    number[dropped] = np.arange(len(dropped))
    edges = np.flatnonzero(number[model.edge_offer] >= 0)
    edges = edges[np.argsort(number[model.edge_offer[edges]], kind="stable")]
    own, nest = Runs.of(number[model.edge_offer[edges]], len(dropped)), model.edge_nest[edges]
    sigma, on = model.dissimilarity[nest], plan[model.edge_offer]
    places = (model.edge_nest[on], (np.cumsum(plan) - 1)[model.edge_offer[on]])
    buyers = model.share[:, None] * sold_today[:, dropped]
    result = np.zeros((len(dropped), plan.sum()))
    for t, (log_totals, bought) in enumerate(
        zip(model.log_nest_weights(plan), model.chances(plan)[1], strict=True)
    ):
        log_all = finite_or_zero(
            np.logaddexp(
                np.log(model.outside[t]), np.logaddexp.reduce(model.dissimilarity * log_totals)
            )
        )
        log_weight, before = model.log_weight[t, edges], log_totals[nest]
        after = np.logaddexp(before, log_weight)
        # Written with expm1, so that a product with a tiny share loses no precision.
        growth = np.where(before > -np.inf, np.logaddexp(0, log_weight - before), np.inf)
        pull = np.exp(sigma * after - log_all)
        grown = own.sum(pull * -np.expm1(-sigma * growth))
        sold = own.sum(pull * np.exp(log_weight - finite_or_zero(after)))
        crowding = np.where(before > -np.inf, -np.expm1((sigma - 1) * growth), 0.0)
        by_nest = sparse.csr_array((bought[on], places), (model.n_nests, plan.sum()))
        within = (
            sparse.csr_array((crowding, (own.labels, nest)), (len(dropped), model.n_nests))
            @ by_nest
        )
        lost = grown[:, None] * by_nest.sum(axis=0) + within.toarray()
        result += np.where(sold > 0, buyers[t] / buyers.sum(axis=0) / sold, 0.0)[:, None] * lost
    return result
