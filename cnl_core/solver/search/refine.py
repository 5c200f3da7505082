"""Where to cut next: which cells and bands to split, and which product to branch on."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cnl_core.arrays import Floats, Ints, Mask, finite_or_zero
from cnl_core.solver.bounds import Blend, Cells, Certificate, Focus, Lagrangian
from cnl_core.solver.menu import Menu
from cnl_core.solver.search.node import Node, Pass, working_gap

_MOST_ENTRIES = 3_000_000  # options × entries; past it, only branching goes on
_SPLITS_PER_NEST = 6  # on average in one round, so that pruning keeps pace

# A cell is split if its estimated error matters, and it is near enough its nest's top to count.
_WIDEST_COUNTED = 2  # in log W: a wider cell's bound is flat, and no worse for being wider
_LEAST_MARGIN = 0.3  # of λ: how far a cell's payoffs are taken to lie from it, at least
_FEW_LINKS = 12  # with more, splitting on products cannot get far enough to straighten 1 / D
_CELL_ERROR_MATTERS = 0.2  # of the nest's part of the gap, which goes with a cell's cost
_CELL_ERROR_REACH = 0.3  # the share of its error by which a cell may lie further from the top

# And so is a band.
_BAND_ERROR_MATTERS = 0.2  # of the gap
_WIDEST_GAP = 0.2  # of the target: in a wider gap, errors are still judged against this
_BAND_REACH = 0.5  # the share of the gap by which a band may lie below the top, beside its error

_PAIRED_DOUBT = 0.1  # of the mean doubt: lets a product that rules pair be chosen though settled
_TIE_WEIGHT = 4  # settling a tie also settles the shelf, so it goes before any price


def refined(done: Pass, headroom: float) -> tuple[Node, Mask]:
    """The node with its cells pruned and split, and the options that are still allowed."""
    node, certificate, blend, focus = done
    assert blend is not None
    cells, allowed = certificate.prune()
    gap = working_gap(certificate.excess, headroom)
    cells = split_cells(cells, certificate, blend, focus, gap)
    if cells.menu.n_segments > 1:
        cells = split_bands(cells, certificate, gap)
    return replace(node, cells=cells), allowed


def split_cells(
    cells: Cells, certificate: Certificate, blend: Blend, focus: Focus, gap: float
) -> Cells:
    """Split the cells that hold the bound up, by range or by their most fractional product."""
    lagrangian, menu = certificate.lagrangian, cells.menu
    if cells.allowed.size > _MOST_ENTRIES:
        return cells
    # The error of a cell goes with the variance of W that its range or its blend stands for.
    by_product, (link, option) = np.zeros(len(cells.nest)), np.zeros((2, len(cells.nest)), np.intp)
    near = focus.cells
    by_product[near], link[near], option[near] = _most_fractional(focus.responses.lagrangian, blend)
    width = np.nan_to_num(cells.high - cells.low, nan=0.0)
    by_range = np.minimum(width, _WIDEST_COUNTED) ** 2 / 4
    bend = np.where(lagrangian.flat, 1.0, np.abs(1 - menu.dissimilarity[cells.nest]))
    at = certificate.multipliers
    margin = np.abs(at.hurdle - at.level[cells.band]) + _LEAST_MARGIN * np.abs(at.level[cells.band])
    by_range, by_product = bend * by_range, (bend + _of_denominator(lagrangian)) * by_product
    error = (lagrangian.mid_pull * margin).max(axis=0) * np.maximum(by_range, by_product)

    fair = gap * (lagrangian.segment_parts / menu.segments.lengths)[cells.segment]
    loss = certificate.cell_loss.min(axis=0)
    near_top = loss < np.minimum(fair + _CELL_ERROR_REACH * error, certificate.excess)
    chosen = (error > _CELL_ERROR_MATTERS * gap * lagrangian.nest_parts[cells.nest]) & near_top
    most = _SPLITS_PER_NEST * len(cells.blocks.lengths)
    if chosen.sum() > most:
        chosen &= loss <= np.sort(loss[chosen])[most]
    by_option = chosen & (by_product > by_range)
    return cells.split(chosen & ~by_option, by_option, link, option)


def _of_denominator(lagrangian: Lagrangian) -> Floats:
    """Each cell's share of D. In a mixture 1 / D bends too, even where σ is 1."""
    if not lagrangian.mixture:
        return np.zeros(len(lagrangian.cells.nest))
    share = lagrangian.menu.share[lagrangian.cells.segment]
    few = lagrangian.open.lengths <= _FEW_LINKS
    return few * np.minimum(lagrangian.mid_pull.mean(axis=0) / share, 1)


def _most_fractional(lagrangian: Lagrangian, blend: Blend) -> tuple[Floats, Ints, Ints]:
    """For each cell, the most variance of W that one link causes, its place, and its option."""
    taken = blend.corners.taken().mean(axis=0)
    mean = (taken * lagrangian.weight).sum(axis=0)
    variance = (taken * lagrangian.weight**2).sum(axis=0) - mean**2
    likeliest = (taken * lagrangian.weight).argmax(axis=0)
    if len(tied := lagrangian.tied):
        # A tie comes and goes with all its weight, so it is split on being carried at all.
        ties, carried = lagrangian.ties, taken[:, tied].sum(axis=0)
        whole = ties.spread(ties.sum(mean[tied])) ** 2 * (1 - carried) / np.maximum(carried, 1e-30)
        likeliest[tied[whole > variance[tied]]] = lagrangian.menu.out
        variance[tied] = np.maximum(variance[tied], whole)
    most = np.maximum(lagrangian.open.max(variance), 0)
    widest = np.flatnonzero(variance >= lagrangian.open.spread(most))
    entry, option = np.zeros((2, len(most)), np.intp)
    entry[lagrangian.open.labels[widest]] = lagrangian.open_entry[widest]
    option[lagrangian.open.labels[widest]] = likeliest[widest]
    return most, entry - lagrangian.cells.entries.starts, option


def split_bands(cells: Cells, certificate: Certificate, gap: float) -> Cells:
    """Split the bands of D that hold the bound up and are wide enough to be the cause."""
    width = cells.bands.high - cells.bands.low
    size = abs(certificate.lagrangian.target)
    error = width**2 / 8 * size  # that of a chord of 1 / D
    reach = certificate.lagrangian.segment_parts[cells.bands.segment] * (_BAND_REACH * gap + error)
    matters = error > _BAND_ERROR_MATTERS * min(gap, _WIDEST_GAP * size)
    chosen = matters & (certificate.band_loss.min(axis=0) < reach)
    return cells.split_bands(chosen & np.isfinite(width) & (cells.allowed.size < _MOST_ENTRIES / 2))


def _most_doubted(menu: Menu, undecided: Mask, blend: Blend) -> tuple[int, int]:
    """The heaviest option that the nests are undecided about, and its product."""
    log_pull = menu.dissimilarity[menu.link_nest] * menu.log_weight[:-1]
    pull = np.exp(log_pull - finite_or_zero(log_pull.max())) * menu.share[menu.link_segment]
    taken, pull = (
        np.vstack([blend.links, blend.links.sum(axis=0)[None]]),
        np.vstack([pull, pull.max(axis=0)[None]]),
    )
    doubt = np.nan_to_num(menu.by_product(taken * (1 - taken) * pull))
    # Whether a product is carried at all also settles those that rules pair it with.
    paired = (np.bincount(menu.term_rule) == 2)[menu.term_rule]
    partners = np.bincount(menu.term_product[paired], minlength=menu.n_products)
    doubt[-1] = (doubt[-1] + _PAIRED_DOUBT * doubt[-1].mean() * (partners > 0)) * (1 + partners)
    if menu.has_ties:
        # A tie comes and goes with the pull of all its members.
        out = np.clip(np.nan_to_num(blend.mix[-1]), 0, 1)
        size = np.bincount(menu.tie, np.nan_to_num(menu.by_product(pull[-1])))[menu.tie]
        whole = _TIE_WEIGHT * size * (out * (1 - out) + _PAIRED_DOUBT)
        doubt[-1] = np.where(np.bincount(menu.tie)[menu.tie] > 1, whole, doubt[-1])
    option, product = np.unravel_index(np.where(undecided, doubt, -np.inf).argmax(), doubt.shape)
    return int(option), int(product)


def branches(menu: Menu, allowed: Mask, blend: Blend) -> list[Mask]:
    """Part the plans on one option. A plan may give way to one that swaps twins, and is as good."""
    undecided = allowed & (allowed.sum(axis=0) > 1)
    if not undecided.any():
        return [allowed]
    option, product = _most_doubted(menu, undecided, blend)
    # Twins can swap places, so what matters is how many of them take the option.
    twins = np.flatnonzero(twins_of(menu, allowed, product))
    # Those that pay most are the first to be carried, and the last to be left out.
    twins = twins[
        np.argsort(menu.payoff[0, twins] * (1 if option == menu.out else -1), kind="stable")
    ]
    count = int(np.clip(np.ceil(np.nan_to_num(blend.mix[option, twins].sum())), 1, len(twins)))
    chosen, barred = allowed.copy(), allowed.copy()
    chosen[:, twins[:count]] = (np.arange(menu.out + 1) == option)[:, None]
    barred[option, twins[count - 1 :]] = False
    return [barred, chosen]


def twins_of(menu: Menu, allowed: Mask, product: int) -> Mask:
    """The products that match this one in every option, link and term, itself included.

    Where products have one price, a twin may pay more or less, by the same amount on every link.
    """

    def alike(group: Ints, groups: int, owner: Ints, values: Floats) -> Mask:
        own = np.flatnonzero(owner == product)
        counterpart = np.full(groups, -1)
        counterpart[group[own]] = own
        same = (counterpart[group] >= 0) & (values == values[:, counterpart[group]]).all(axis=0)
        matched = np.bincount(owner[same], minlength=menu.n_products)
        return (matched == len(own)) & (np.bincount(owner, minlength=menu.n_products) == len(own))

    free = menu.payoff[:, menu.link_product] if menu.out == 1 else 0.0
    links = np.vstack([menu.log_weight, menu.link_payoff - free])
    twins = (allowed == allowed[:, [product]]).all(axis=0)
    twins &= alike(menu.link_nest, menu.n_nests, menu.link_product, links)
    twins &= alike(menu.term_rule, len(menu.limit), menu.term_product, menu.amount)
    twins[product] = True
    return twins
