"""A better plan by many changes at once, which a shelf of large items often calls for."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cnl_core.arrays import Floats, Ints, Runs
from cnl_core.progress import Control
from cnl_core.solver.heuristics.local_search import usage_of_moves
from cnl_core.solver.moves import Moves, NestSums

_MOVES = 64  # one for each of so many products
_WIDTH = 256  # the sets of moves that are kept after each step
_EMPTY = 1e-9  # of the choice's own D: what is left of it may be rounding


class _Sets(NamedTuple):
    made: Floats  # (sets, moves): 1 or 0
    ratio: Floats  # (earnings or D, sets, segments)

    def values(self, share: Floats) -> Floats:
        earned, total = self.ratio
        values = np.where(total > _EMPTY, earned / total * share, 0).sum(axis=1)
        return np.where(np.isfinite(values), values, -np.inf)


def best_set(moves: Moves, rule_duals: Floats, control: Control) -> Ints | None:
    """A choice that meets the rules and seems better, by a beam search over the closest calls.

    A set of moves is ranked by its value, less the worth of the room that it takes.
    """
    menu = moves.menu
    options, products = _closest_calls(moves, rule_duals)
    usage = usage_of_moves(menu, moves.choice, options, products)
    charge, room = (usage * rule_duals).sum(axis=1), menu.limit - menu.usage(moves.choice)
    tight = np.maximum(usage, 0).sum(axis=0) > room
    usage, room, sums = usage[:, tight], room[tight], NestSums(moves, options, products)

    ratio = np.array([moves.segment_values, moves.outside + menu.segments.sum(moves.pulls)])
    sets = _Sets(np.zeros((1, len(products))), ratio[:, None])
    best, best_value = None, moves.value
    for move in range(len(products)):
        if control.should_stop():
            break
        sets = _with_and_without(sets, move, moves, sums)
        value, fits = sets.values(menu.share), (_summed(sets.made, usage) <= room).all(axis=1)
        if fits.any() and value[top := np.where(fits, value, -np.inf).argmax()] > best_value:
            best, best_value = sets.made[top] > 0, value[top]
        order = np.argsort(_summed(sets.made, charge) - value, kind="stable")
        # Half the places go to sets that meet the rules, since not every rule has a charge.
        wanted = fits[order] & (np.cumsum(fits[order]) <= _WIDTH // 2)
        kept = order[np.argsort(~wanted, kind="stable")[:_WIDTH]]
        sets = _Sets(sets.made[kept], sets.ratio[:, kept])
    if best is None:
        return None
    choice = moves.choice.copy()
    choice[products[best]] = options[best]
    return choice


def _with_and_without(sets: _Sets, move: int, moves: Moves, sums: NestSums) -> _Sets:
    menu, nests = moves.menu, np.flatnonzero(sums.change[:, move].any(axis=0))
    change = sums.change[..., nests]
    before = sums.now[:, None, nests] + [_summed(sets.made[:, :move], x[:move]) for x in change]
    after = before + change[:, move, None]
    by_nest = np.subtract(sums.effects(after, nests), sums.effects(before, nests))
    ratio = sets.ratio + Runs.of(menu.nest_segment[nests], menu.n_segments).sum(by_nest)
    made = sets.made + (np.arange(sets.made.shape[1]) == move)
    return _Sets(np.vstack([sets.made, made]), np.hstack([sets.ratio, ratio]))


def _summed(made: Floats, by_move: Floats) -> Floats:
    # BLAS would use threads, and the plan would then depend on the number of cores.
    return np.einsum("sm,m...->s...", made, by_move)


def _closest_calls(moves: Moves, rule_duals: Floats) -> tuple[Ints, Ints]:
    """The moves that lose least after their charges, taken in turn from adds and the others."""
    promise = moves.promise(moves.menu.charges(rule_duals))
    best = promise.max(axis=0)
    products = np.argsort(-best, kind="stable")[: np.count_nonzero(best > -np.inf)]
    adds = moves.choice[products] == moves.menu.out
    turn = np.where(adds, np.cumsum(adds), np.cumsum(~adds))
    products = products[np.argsort(turn, kind="stable")[:_MOVES]]
    return promise.argmax(axis=0)[products], products
