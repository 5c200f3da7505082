"""Where to cut next: which cells and bands to split, and which product to branch on."""

from __future__ import annotations

import numpy as np

from cnl_core.arrays import Mask, finite_or_zero
from cnl_core.solver.bounds import Blend, Cells, Certificate
from cnl_core.solver.menu import Menu

_MOST_ENTRIES = 3_000_000
_SPLITS_PER_NEST = 6


def split_cells(cells: Cells, certificate: Certificate, soft: Blend, gap: float) -> Cells:
    """Split the cells that hold the bound up, by range or by their most fractional product."""
    relaxation, menu = certificate.relaxation, cells.menu
    if cells.allowed.size > _MOST_ENTRIES:
        return cells
    count = len(cells.nest)
    # The error of a cell goes with the variance of W that its fractional plan stands for.
    taken = soft.corners.taken[:, :2].mean(axis=(0, 1))
    mean = (taken * relaxation.weight).sum(axis=0)
    variance = (taken * relaxation.weight**2).sum(axis=0) - mean**2
    by_product = np.maximum(relaxation.open.max(variance), 0)
    widest = np.flatnonzero(variance >= relaxation.open.spread(by_product))
    entry, option = np.zeros((2, count), np.intp)
    entry[relaxation.open.labels[widest]] = relaxation.open_entry[widest]
    option[relaxation.open.labels[widest]] = (taken * relaxation.weight)[:, widest].argmax(axis=0)
    width = np.nan_to_num(cells.high - cells.low, nan=0.0)
    by_range = np.minimum(width, 2) ** 2 / 4
    bend = np.where(relaxation.flat, 1.0, np.abs(1 - menu.dissimilarity[cells.nest]))
    margin = np.abs(certificate.hurdle - certificate.level[cells.band]) + 0.3 * abs(
        relaxation.target
    )
    error = (relaxation.mid_pull * margin).max(axis=0) * bend * np.maximum(by_range, by_product)

    fair = gap * menu.share[cells.segment] / menu.n_nests
    loss = certificate.cell_loss.min(axis=0)
    chosen = (error > 0.05 * fair) & (loss < np.minimum(fair + 0.3 * error, certificate.excess))
    most = _SPLITS_PER_NEST * len(cells.blocks.lengths)
    if chosen.sum() > most:
        chosen &= loss <= np.sort(loss[chosen])[most]
    by_option = chosen & (by_product > by_range)
    return cells.split(chosen & ~by_option, by_option, entry, option)


def split_bands(cells: Cells, certificate: Certificate, gap: float) -> Cells:
    """Split the bands of D that hold the bound up and are wide enough to be the cause."""
    width = cells.bands.high - cells.bands.low
    size = abs(certificate.relaxation.target)
    error = width**2 / 8 * size
    near = cells.menu.share[cells.bands.segment] * (0.5 * gap + error)
    chosen = (error > 0.2 * min(gap, 0.2 * size)) & (certificate.band_loss.min(axis=0) < near)
    return cells.split_bands(chosen & np.isfinite(width) & (cells.allowed.size < _MOST_ENTRIES / 2))


def branches(menu: Menu, allowed: Mask, soft: Blend) -> list[Mask]:
    """Part the plans on the heaviest option that the nests are undecided about."""
    undecided = allowed & (allowed.sum(axis=0) > 1)
    if not undecided.any():
        return [allowed]
    log_pull = menu.dissimilarity[menu.link_nest] * menu.log_weight[:, :-1].transpose(1, 0, 2)
    pull = np.exp(log_pull - finite_or_zero(log_pull.max())) * menu.share[:, None]
    taken, pull = (
        np.vstack([soft.links, soft.links.sum(axis=0)[None]]),
        np.vstack([pull, pull.max(axis=0)[None]]),
    )
    doubt = np.nan_to_num(menu.by_product((taken * (1 - taken) * pull).sum(axis=1)))
    # Whether a product is carried at all also settles those that rules pair it with.
    paired = (np.bincount(menu.term_rule) == 2)[menu.term_rule]
    partners = np.bincount(menu.term_product[paired], minlength=menu.n_products)
    doubt[-1] = (doubt[-1] + 0.1 * doubt[-1].mean() * (partners > 0)) * (1 + partners)
    option, product = np.unravel_index(np.where(undecided, doubt, -np.inf).argmax(), doubt.shape)
    chosen, barred = allowed.copy(), allowed.copy()
    chosen[:, product] = np.arange(menu.out + 1) == option
    barred[option, product] = False
    return [barred, chosen]
