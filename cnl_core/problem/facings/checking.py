"""Running the shelf for the changes that an error in their estimate could decide."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats, Ints, Mask
from cnl_core.problem.assembly import Assembly
from cnl_core.problem.facings.worth import chosen, estimated_nets
from cnl_core.progress import Control
from cnl_core.solver import Model, build_menu, rule_duals

_DOUBT = 0.15  # the share of a net by which an estimate may err, if every product sells out
_LEAST_ERROR = 3e-6  # of the plan's value: even hundreds of smaller ones leave the gap alone
_MOST_LINKS = 200_000  # of the plans that are run for one model
_FEW_LINKS = 8_000  # so many cost next to nothing, and are run even if they were before
_LEAST_FOLLOWED = 0.2  # of the products: a run also follows those that its batch adds


class Checks:
    """The errors that runs have found in the nets. They move little from plan to nearby plan."""

    def __init__(self, assembly: Assembly) -> None:
        self._error = np.full(assembly.model.n_offers, np.nan)
        self._product = assembly.offers.product

    def nets(self, assembly: Assembly, model: Model, allowed: Mask) -> Floats:
        """At the assembly's plan, once its close calls under the rules of `model` are run."""
        held, shelf = assembly.held, assembly.shelf
        assert held is not None and shelf is not None
        estimate, plan = estimated_nets(assembly), held.plan
        changes = self._to_run(assembly, model, self._corrected(estimate), allowed)
        gains, dropped = shelf.gains(plan, changes, assembly.model.payoff), plan[changes]
        self._error[changes[dropped]] = (-gains - estimate[changes])[dropped]
        # Other facings are run against the plan's own, whose error must then stay as it is.
        anchors = plan & np.isin(self._product, self._product[changes])
        self._error[anchors] = (self._corrected(estimate) - estimate)[anchors]
        own = _of_own_offer(assembly, self._corrected(estimate))
        self._error[changes[~dropped]] = (gains + (own - estimate)[changes])[~dropped]
        return self._corrected(estimate)

    def _corrected(self, estimate: Floats) -> Floats:
        """An offer that was not run takes the error of its product's nearest one that was."""
        filled = pd.Series(self._error).groupby(self._product).ffill()
        return estimate + filled.groupby(self._product).bfill().fillna(0).to_numpy()

    def _to_run(self, assembly: Assembly, model: Model, nets: Floats, allowed: Mask) -> Ints:
        held, walls = assembly.held, assembly.demand.markets.walls
        assert held is not None
        loss, size = _changes(assembly, model, nets)
        closeness = np.where(allowed, loss / (size + 1e-300), np.inf)
        order = np.argsort(closeness, kind="stable")[: np.count_nonzero(closeness < np.inf)]
        sold = chosen(assembly) * held.plan
        doubt = _DOUBT * (1 - sold @ held.room / (sold.sum() or 1))
        least = _LEAST_ERROR * (sold @ np.abs(assembly.model.payoff))
        doubted = ((closeness < doubt) & (doubt * size > least))[order]
        links = len(assembly.nesting.nest) * len(assembly.logits) / len(walls)
        links *= max(held.plan.sum() / len(assembly.listed), _LEAST_FOLLOWED)
        new = order[doubted & np.isnan(self._error[order])]
        return np.union1d(order[: int(_FEW_LINKS / links)], new[: int(_MOST_LINKS / links)])


@np.errstate(all="ignore")
def _changes(assembly: Assembly, model: Model, nets: Floats) -> tuple[Floats, Floats]:
    """By offer: what its coming or going loses after the rules' charges, and that change's size."""
    assert assembly.held is not None
    menu, comes = build_menu(model), ~assembly.held.plan
    duals = rule_duals(menu, np.where(menu.offer >= 0, nets[menu.offer], 0.0), Control())
    left = nets - menu.charges(duals).T[menu.offer.T >= 0]
    loss, size = (_of_own_offer(assembly, x) - x * comes for x in (left, nets))
    return loss, np.abs(size)


def _of_own_offer(assembly: Assembly, by_offer: Floats) -> Floats:
    """By offer: the value for the one that its product has in the plan, or 0."""
    assert assembly.held is not None
    by_product = assembly.offers.by_product
    return by_product.spread(by_product.sum(by_offer * assembly.held.plan))
