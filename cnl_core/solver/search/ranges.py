"""Listing the ranges that may still beat the target, whatever their prices.

A shelf that must hold whole styles or brands leaves a gap that no multiplier removes. Branching
closes it, and here a branch costs microseconds, because the multipliers stay as they are.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from cnl_core.arrays import Floats, Ints, Mask, Runs, sum_by
from cnl_core.solver.bounds import Certificate
from cnl_core.solver.menu import Menu

_MOST_LUMPS = 56  # with more, the list nearly always outgrows its allowance
_RULES_WATCHED = 4  # those whose room is worth most
_ROUNDING = 1e-12  # of the terms that are taken from the excess, and of a rule's amounts


@dataclass(frozen=True)
class Ranges:
    """Every plan above the target carries the listed lumps as one of the rows does."""

    lump: Ints  # (products,): its column, or -1
    carried: Mask  # (ranges, lumps), the most promising first
    whole: bool  # no lump is left off the list

    def narrowed(self, allowed: Mask) -> Mask:
        """The options that some row leaves."""
        allowed, listed = allowed.copy(), self.lump >= 0
        allowed[:-1, listed] &= self.carried[:, self.lump[listed]].any(axis=0)
        allowed[-1, listed] &= ~self.carried[:, self.lump[listed]].all(axis=0)
        return allowed

    def apart(self, allowed: Mask) -> list[Mask]:
        """The options of each row, with the most promising last."""
        return [replace(self, carried=row[None]).narrowed(allowed) for row in self.carried[::-1]]

    def choices(self, allowed: Mask) -> Ints:
        """The rows as plans, for a whole list of products that have one price."""
        choices, listed = np.tile(allowed.argmax(axis=0), (len(self.carried), 1)), self.lump >= 0
        choices[:, listed] = ~self.carried[:, self.lump[listed]]
        return choices


def list_ranges(certificate: Certificate, allowed: Mask, most_work: float) -> Ranges | None:
    """Decide one lump after another, and drop each start whose excess has run out.

    A *lump* is a tie, or a product on its own, that may yet be carried or left out. The work is the
    number of corners valued.
    """
    menu = certificate.cells.menu
    undecided = allowed[-1] & allowed[:-1].any(axis=0)
    ties, own = np.unique(menu.tie[undecided], return_inverse=True)
    count = len(ties)
    if not (0 < count <= _MOST_LUMPS and certificate.excess < np.inf):
        return None
    lump = np.full(menu.n_products, count)  # the last one holds all the rest
    lump[undecided] = own
    bound = _Bound(certificate, lump, count)
    room = _Room(menu, allowed, certificate.multipliers.duals.rules, lump, count)

    # Those that cost most on their worse side go first, so that the list grows late.
    order = np.argsort(bound.excess(bound.corners - bound.loss).min(axis=0), kind="stable")
    corners, used = bound.corners[None], room.used[None]
    carried, excess, work = np.zeros((1, 0), bool), np.zeros(1), 0
    for one in order:
        work += 2 * corners.size
        if work > most_work or not len(carried):
            break
        side, parent = np.indices((2, len(carried))).reshape(2, -1)
        used = used[parent] + room.change[side, one]
        corners = (corners - bound.loss[:, one, None]).reshape(-1, *corners.shape[1:])
        excess = bound.excess(corners) - room.unused_worth(used)
        alive = ~(excess <= 0) & room.fits(used)
        carried = np.column_stack([carried[parent], side == 1])[alive]
        corners, used, excess = corners[alive], used[alive], excess[alive]
    column = np.full(count + 1, -1)
    column[order[: carried.shape[1]]] = np.arange(carried.shape[1])
    best_first = carried[np.argsort(-excess, kind="stable")]
    return Ranges(column[lump], best_first, whole=carried.shape[1] == count)


class _Bound:
    """The certificate's excess, as a function of the values of the corners that still matter.

    The first corner of each band is a stand-in for all its blocks that hold at most one lump,
    since their losses simply add up.
    """

    corners: Floats  # (ends, corners)
    loss: Floats  # (out or in, lumps, ends, corners)

    def __init__(self, certificate: Certificate, lump: Ints, count: int) -> None:
        self._lagrangian = lagrangian = certificate.lagrangian
        cells, menu = lagrangian.cells, lagrangian.menu
        n_cells, n_bands, ends = len(cells.nest), len(cells.bands.low), len(certificate.corner)
        by_option = certificate.option_losses()
        sides = np.array([by_option[:, :, -1], by_option[:, :, :-1].min(axis=2)])
        slot = lump[menu.link_product[cells.entry_link]] * n_cells + cells.entries.labels
        loss = sum_by(slot, sides, (count + 1) * n_cells).reshape(2, ends, 3, count + 1, n_cells)
        loss = np.moveaxis(loss, 3, 1)[:, :count]

        holds = np.zeros((menu.n_nests, count + 1), bool)
        holds[menu.link_nest, lump[menu.link_product]] = True
        simple = (holds[:, :count].sum(axis=1) <= 1)[cells.nest[cells.blocks.starts]]
        forced = cells.blocks.max((certificate.corner - loss).max(axis=3))
        stand_in = cells.band_blocks.sum(np.where(simple, certificate.block, 0))
        its_loss = cells.band_blocks.sum(np.where(simple, certificate.block - forced, 0))

        below = (certificate.cell_loss + certificate.cell)[:, None] - certificate.corner
        matters = ~(below.min(axis=0) >= certificate.excess) & ~simple[cells.block]
        cell, corner = np.nonzero(matters.T)
        # Blocks are numbered again, to make room for a stand-in at the start of each band.
        first = cells.band_blocks.starts + np.arange(n_bands)
        block = np.concatenate([first, cells.block[cell] + cells.band[cell] + 1])
        order = np.argsort(block, kind="stable")
        kept = np.insert(~simple, cells.band_blocks.starts, True)
        self._blocks = Runs(np.bincount(block, minlength=len(kept))[kept])
        self._bands = Runs(1 + cells.band_blocks.sum(~simple * 1).astype(np.intp))
        self.corners = np.hstack([stand_in, certificate.corner[:, corner, cell]])[:, order]
        self.loss = np.concatenate([its_loss, loss[..., corner, cell]], axis=-1).take(order, -1)

        self._own = lagrangian.band_constant + lagrangian.band_slope * certificate.multipliers.level
        size = np.abs(certificate.block[np.isfinite(certificate.block)]).sum() + certificate.excess
        self._rest = certificate.excess + _ROUNDING * size - self._total(self.corners)

    def excess(self, corners: Floats) -> Floats:
        return self._rest + self._total(corners)

    def _total(self, corners: Floats) -> Floats:
        bands = self._own + self._bands.sum(self._blocks.max(corners))
        return self._lagrangian.segments.max(bands.max(axis=-2)).sum(axis=-1)


class _Room:
    """The least and the most that a start can take of a few rules."""

    used: Floats  # (least or most, rules), with no lump decided
    change: Floats  # (out or in, lumps, least or most, rules)

    def __init__(self, menu: Menu, allowed: Mask, duals: Floats, lump: Ints, count: int) -> None:
        rules, owner = len(menu.limit), lump[menu.term_product]
        sign = np.array([[1.0], [-1.0]])
        amount = np.where(allowed[:, None, menu.term_product], sign * menu.amount[:, None], np.inf)
        sides = np.where(owner == count, amount.min(axis=0), [amount[-1], amount[:-1].min(axis=0)])
        taken = sum_by(owner * rules + menu.term_rule, sides, (count + 1) * rules)
        taken = np.moveaxis(taken.reshape(2, 2, count + 1, rules), 2, 1)
        swing = np.abs(taken[1, :, 1] - taken[0, :, 1]).sum(axis=0)
        watched = np.lexsort((-swing, -duals * swing))[:_RULES_WATCHED]
        taken = taken[..., watched]
        size = np.abs(taken).sum(axis=(0, 1, 2)) + np.abs(menu.limit[watched])
        self.used = sign * (taken.min(axis=0).sum(axis=0) - _ROUNDING * size)
        self.change = sign * (taken - taken.min(axis=0))
        self._limit, self._duals = menu.limit[watched], duals[watched]

    def fits(self, used: Floats) -> Mask:
        return np.asarray((used[:, 0] <= self._limit).all(axis=1))

    def unused_worth(self, used: Floats) -> Floats:
        return np.maximum(self._limit - used[:, 1], 0) @ self._duals
