"""Better plans by adding, dropping, repricing and swapping products."""

from __future__ import annotations

import numpy as np

from cnl_core.arrays import Floats, Ints, sum_by
from cnl_core.progress import Control
from cnl_core.solver.menu import Menu
from cnl_core.solver.moves import Moves

_LEAST_GAIN = 1e-10  # of the value; a smaller gain may be rounding
_MOVES_OF_A_KIND = 48  # adds, drops and reprices that are tried in pairs
_PAIR_WORK = 60_000  # pairs × nests scored in one pass
_LEAST_PAIRS = 200  # scored however many nests there are
_PAIRS_TRIED = 400  # the best-scoring pairs, which are then made in turn
_LEAST_BATCH = 4  # single moves in one pass, beside one for every two products carried
_BATCH_WORK = 2_000_000  # moves × rules held at once
_REPAIR_ROUNDS = 60  # each mends about half of the breach, so more means going in circles


def improve(
    menu: Menu, choice: Ints, control: Control, rule_duals: Floats | None = None, *, passes: int
) -> Ints:
    """Climb from a feasible choice until no one or two changes help."""
    charges = menu.charges(np.zeros(len(menu.limit)) if rule_duals is None else rule_duals)
    for _ in range(passes):
        if control.should_stop():
            break
        moves = Moves(menu, choice)
        better = _single_moves(moves)
        if better is None:
            better = _paired_moves(moves, charges)
        if better is None:
            break
        choice = better
    return choice


def repair(menu: Menu, choice: Ints, control: Control) -> Ints | None:
    """Meet the rules by the changes that lose least for what they mend. None if stuck."""
    for _ in range(_REPAIR_ROUNDS):
        breach = menu.usage(choice) - menu.limit
        if (breach <= 0).all():
            return choice
        over = breach[menu.term_rule]
        mended = np.maximum(over, 0) - np.maximum(over + _usage_changes(menu, choice), 0)
        mended = sum_by(menu.term_product, mended, menu.n_products) * menu.allowed
        options, products = np.nonzero(mended > 1e-12)
        if not len(products) or control.should_stop():
            return None
        rate = Moves(menu, choice).gains[options, products] / mended[options, products]
        order = np.argsort(-rate, kind="stable")
        # Mend about half of the breach before looking again.
        enough = np.cumsum(mended[options, products][order]) <= np.maximum(breach, 0).sum() / 2
        order = order[: max(1, enough.sum())][::-1]
        choice = choice.copy()
        choice[products[order]] = options[order]
    return None


def _usage_changes(menu: Menu, choice: Ints) -> Floats:
    return menu.amount - menu.amount[choice[menu.term_product], np.arange(len(menu.term_rule))]


def usage_of_moves(menu: Menu, choice: Ints, options: Ints, products: Ints) -> Floats:
    """(moves, rules): what each move adds to each rule."""
    distinct, slot = np.unique(products, return_inverse=True)
    number = np.full(menu.n_products, -1)
    number[distinct] = np.arange(len(distinct))
    terms = np.flatnonzero(number[menu.term_product] >= 0)
    table = np.zeros((len(distinct), len(menu.limit), menu.out + 1))
    table[number[menu.term_product[terms]], menu.term_rule[terms]] = menu.amount[:, terms].T
    return table[slot, :, options] - table[slot, :, choice[products]]


def _single_moves(moves: Moves) -> Ints | None:
    menu, choice = moves.menu, moves.choice
    room = menu.limit - menu.usage(choice)
    changes, term_room = _usage_changes(menu, choice), room[menu.term_rule]
    blocked = sum_by(menu.term_product, (changes > term_room).astype(float), menu.n_products) > 0
    options, products = np.nonzero((moves.gains > _LEAST_GAIN * abs(moves.value)) & ~blocked)
    if not len(products):
        return None
    # Rank by gain for the share of the remaining room that the move takes.
    taken = np.maximum(changes, 0) / np.maximum(term_room, 1e-9)
    taken = sum_by(menu.term_product, taken, menu.n_products)[options, products]
    rate = moves.gains[options, products] / (taken + 1 / menu.n_products)
    carried = np.count_nonzero(choice != menu.out)
    batch = min(_LEAST_BATCH + carried // 2, 2 + _BATCH_WORK // (len(room) + 1))
    order = np.argsort(-rate, kind="stable")[:batch]
    options, products = options[order], products[order]
    usage = usage_of_moves(menu, choice, options, products)
    return _best_prefix(moves, options[:, None], products[:, None], usage, room)


def _paired_moves(moves: Moves, charges: Floats) -> Ints | None:
    menu, choice = moves.menu, moves.choice
    score = moves.promise(charges)
    options, products = np.nonzero(score > -np.inf)
    order = np.argsort(-score[options, products], kind="stable")
    options, products = options[order], products[order]
    kind = (options == menu.out) + 2 * (choice[products] == menu.out)
    best = np.concatenate([np.flatnonzero(kind == k)[:_MOVES_OF_A_KIND] for k in range(3)])
    options, products = options[best], products[best]
    if len(best) < 2:
        return None

    room = menu.limit - menu.usage(choice)
    usage = usage_of_moves(menu, choice, options, products)
    tight = 2 * usage.max(axis=0) > room
    fits = products[:, None] < products
    for column, left in zip(usage.T[tight], room[tight], strict=True):
        fits &= column[:, None] + column <= left
    first, second = np.nonzero(fits)
    gains = moves.gains[options, products]
    most = max(_LEAST_PAIRS, _PAIR_WORK // menu.n_nests)
    likely = np.argsort(-gains[first] - gains[second], kind="stable")[:most]
    first, second = first[likely], second[likely]
    gains = moves.pair_gains(options, products, first, second)
    order = np.argsort(-gains, kind="stable")[:_PAIRS_TRIED]
    order = order[gains[order] > _LEAST_GAIN * abs(moves.value)]
    pairs = np.column_stack([first[order], second[order]])
    return _best_prefix(moves, options[pairs], products[pairs], usage[pairs].sum(axis=1), room)


def _best_prefix(
    moves: Moves, options: Ints, products: Ints, usage: Floats, room: Floats
) -> Ints | None:
    """Make the steps in turn, skipping any that clash, and stop where the exact value is best."""
    choice = moves.choice.copy()
    touched: set[int] = set()
    stops, made = [], 0
    for step, changed in enumerate(products.tolist()):
        if touched.isdisjoint(changed) and (usage[step] <= room).all():
            touched.update(changed)
            room = room - usage[step]
            choice[changed] = options[step]
            made += 1
            if made & (made - 1) == 0:  # valuing only after 1, 2, 4, ... steps is enough
                stops.append(choice.copy())
    if not made:
        return None
    stops.append(choice)
    values = moves.menu.values(np.array(stops))
    best = int(values.argmax())
    return stops[best] if values[best] > moves.value + _LEAST_GAIN * abs(moves.value) / 2 else None
