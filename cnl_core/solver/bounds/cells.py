"""Cells that between them hold every plan still worth looking at."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cnl_core.arrays import Floats, Ints, Mask, Runs, finite_or_zero
from cnl_core.solver.menu import Menu

# Ranges are widened by this much, so that rounding never pushes a plan out of its cell.
PAD = 1e-10
_OUT_OF_REACH = 50  # in log: no sum of weights that are at most 1 gets this far
_UNDERFLOW = 1e-250  # sums this small may have underflowed, so they say nothing
_IMPOSSIBLE = 1e30  # the least weight of an entry that has no option left


@dataclass(frozen=True, eq=False)
class Bands:
    """Ranges of each segment's denominator D. A lone segment has one band and no use for it."""

    segment: Ints  # sorted
    low: Floats  # log D
    high: Floats
    level: Floats  # λ

    def take(self, which: Ints | Mask) -> Bands:
        return Bands(self.segment[which], self.low[which], self.high[which], self.level[which])


@dataclass(frozen=True, eq=False)
class Cells:
    """For each band and nest, a list of cells: a range of W, and the options allowed in it.

    The invariant: a plan that beats the target lies in some band of each segment, and within
    that band in some cell of each nest. An empty nest is a cell with both ends at -inf.
    """

    menu: Menu
    bands: Bands
    band: Ints  # cells are sorted by band, then nest
    nest: Ints
    low: Floats  # log W
    high: Floats
    hurdle: Floats  # (ends, cells): the multiplier ν, as the payoff that an offer must clear
    pivot: Floats  # (ends, cells): the multiplier h
    allowed: Mask  # (options, entries): a cell has an entry for each link of its nest

    @cached_property
    def entries(self) -> Runs:
        return Runs(self.menu.nests.lengths[self.nest])

    @cached_property
    def entry_link(self) -> Ints:
        return self.menu.nests.positions(self.nest)

    @cached_property
    def segment(self) -> Ints:
        return self.bands.segment[self.band]

    @cached_property
    def band_blocks(self) -> Runs:
        """The blocks of each band: one for each nest of its segment."""
        return Runs(self.menu.segments.lengths[self.bands.segment])

    @cached_property
    def block(self) -> Ints:
        first_nest = self.menu.segments.starts[self.segment]
        return self.band_blocks.starts[self.band] + self.nest - first_nest

    @cached_property
    def blocks(self) -> Runs:
        """The cells of each band and nest."""
        return Runs.of(self.block, int(self.band_blocks.lengths.sum()))

    def ties(self, entries: Ints) -> Runs:
        """The given entries, which are in order, in runs of one cell and one tie."""
        tie = self.menu.tie[self.menu.link_product[self.entry_link[entries]]]
        new = np.diff(np.array([self.entries.labels[entries], tie]), prepend=-1).any(axis=0)
        return Runs(np.diff(np.flatnonzero(new), append=len(entries)))

    def by_entry(self, link_values: Floats) -> Floats:
        return link_values.take(self.entry_link, axis=-1)

    def take(self, which: Ints) -> Cells:
        return replace(
            self,
            band=self.band[which],
            nest=self.nest[which],
            low=self.low[which],
            high=self.high[which],
            hurdle=self.hurdle[:, which],
            pivot=self.pivot[:, which],
            allowed=self.allowed.take(self.entries.positions(which), axis=1),
        )

    def keep(self, alive: Mask) -> Cells | None:
        """Drop the other cells, and any band that loses a whole nest. None if no plan is left."""
        if alive.all():
            return self
        whole = self.band_blocks.min(self.blocks.sum(alive * 1.0)) > 0
        if len(np.unique(self.bands.segment[whole])) < self.menu.n_segments:
            return None
        cells = self.take(np.flatnonzero(alive & whole[self.band]))
        return replace(cells, bands=self.bands.take(whole), band=(np.cumsum(whole) - 1)[cells.band])

    def narrow(self, menu: Menu, allowed: Mask, links: Mask) -> Cells | None:
        """These cells on the menu that `Menu.narrow` made from `allowed`."""
        options = self.allowed & allowed[:, self.menu.link_product].take(self.entry_link, axis=1)
        alive = self.entries.min(options.sum(axis=0, dtype=float)) > 0
        options = options.compress(links[self.entry_link], axis=1)
        return replace(self, menu=menu, allowed=options).keep(alive)

    def tighten(self) -> Cells | None:
        """Fit each range to the options allowed in it, and the options to the range."""
        cells = self._fit_bands() if self.menu.n_segments > 1 else self
        entries, log_weight = cells.entries, cells.by_entry(cells.menu.log_weight)
        log_base = cells.menu.log_base[cells.nest]
        allowed = cells.allowed & (log_weight <= entries.spread(cells.high))
        usable = np.where(allowed, log_weight, -np.inf)
        shift = finite_or_zero(np.maximum(entries.max(usable.max(axis=0)), log_base))
        weight = np.exp(usable - entries.spread(shift))
        base = np.exp(log_base - shift)
        floor = np.exp(np.minimum(cells.low - shift, _OUT_OF_REACH)) * (1 - PAD)
        ceiling = np.exp(np.minimum(cells.high - shift, _OUT_OF_REACH)) * (1 + PAD)

        def reach() -> tuple[Floats, Floats, Floats, Floats]:
            least = np.where(allowed, weight, _IMPOSSIBLE).min(axis=0)
            most = (weight * allowed).max(axis=0)
            return least, most, base + entries.sum(least), base + entries.sum(most)

        least, most, lightest, heaviest = reach()
        # The allowance covers cancellation in the sums, whose largest term is 1.
        allowed &= weight - least <= entries.spread(ceiling - lightest) + PAD
        allowed &= most - weight <= entries.spread(heaviest - floor) + PAD
        if cells.menu.has_ties:
            # A tie comes and goes with all its weight.
            ties = cells.ties(np.arange(allowed.shape[1]))
            gained = np.where(allowed[:-1], weight[:-1], _IMPOSSIBLE).min(axis=0) - least
            lost = np.where(allowed[-1], most, _IMPOSSIBLE)
            gained, lost = ties.spread(ties.sum(np.array([gained, lost])))
            allowed[:-1] &= gained <= entries.spread(ceiling - lightest) + PAD
            allowed[-1] &= lost <= entries.spread(heaviest - floor) + PAD
        _, _, lightest, heaviest = reach()

        smallest = entries.min(np.where(allowed & (usable > -np.inf), usable, np.inf).min(axis=0))
        smallest = np.where(log_base > -np.inf, log_base, smallest)
        attained = np.maximum(np.log(lightest * (lightest > _UNDERFLOW)) + shift, smallest)
        empty = cells.high == -np.inf
        low = np.where(empty, -np.inf, np.maximum(cells.low, attained - PAD))
        high = np.minimum(cells.high, np.log(heaviest + _UNDERFLOW) + shift + PAD)
        alive = (lightest < _IMPOSSIBLE / 10) & np.where(empty, log_base == -np.inf, low <= high)
        alive &= cells.bands.low[cells.band] <= cells.bands.high[cells.band]
        return replace(cells, low=low, high=high, allowed=allowed).keep(alive)

    def _fit_bands(self) -> Cells:
        """D is the sum of the nests' pulls, so each limits the other."""
        menu, bands = self.menu, self.bands
        sigma = menu.dissimilarity[self.nest]
        least, most = self.blocks.min(sigma * self.low), self.blocks.max(sigma * self.high)
        outside = menu.log_outside[bands.segment]
        floor = np.logaddexp(outside, np.logaddexp.reduceat(least, self.band_blocks.starts))
        ceiling = np.logaddexp(outside, np.logaddexp.reduceat(most, self.band_blocks.starts))
        bands = replace(
            bands,
            low=np.maximum(bands.low, floor - PAD),
            high=np.minimum(bands.high, ceiling + PAD),
        )

        def left_for_nest(total: Floats, everyone: Floats, own: Floats, pad: float) -> Floats:
            total, everyone = total[self.band], everyone[self.band]
            shift = finite_or_zero(np.maximum(total, everyone))
            left = np.exp(total - shift) - np.exp(everyone - shift)
            left = np.maximum(left + np.exp(own[self.block] - shift) + pad, 0)
            return (np.log(left) + shift) / sigma

        low = np.fmax(self.low, left_for_nest(bands.low, ceiling, most, -PAD))
        high = np.fmin(self.high, left_for_nest(bands.high, floor, least, PAD))
        return replace(self, bands=bands, low=low, high=high)

    def split(self, by_range: Mask, by_option: Mask, link: Ints, option: Ints) -> Cells:
        """Halve the range of some cells. Part others into "this option" and "any other".

        `link` counts from the first of each cell's nest.
        """
        copies = Runs(1 + (by_range | by_option))
        cells = self.take(copies.labels)
        first = copies.starts[by_range]
        middle = (self.low[by_range] + self.high[by_range]) / 2
        cells.high[first] = cells.low[first + 1] = middle
        first, option = copies.starts[by_option], option[by_option]
        within = link[by_option]
        taken = cells.entries.starts[first] + within
        cells.allowed[:, taken] &= np.arange(len(cells.allowed))[:, None] == option
        cells.allowed[option, cells.entries.starts[first + 1] + within] = False
        return cells

    def split_bands(self, which: Mask) -> Cells:
        copies = Runs(1 + which)
        bands = self.bands.take(copies.labels)
        first = copies.starts[which]
        bands.high[first] = bands.low[first + 1] = (self.bands.low + self.bands.high)[which] / 2
        return self.copy_to(bands, copies.labels)

    def copy_to(self, bands: Bands, parent: Ints) -> Cells:
        """Give each new band the cells of its parent."""
        members = Runs.of(self.band, len(self.bands.segment))
        cells = self.take(members.positions(parent))
        return replace(cells, bands=bands, band=Runs(members.lengths[parent]).labels)
