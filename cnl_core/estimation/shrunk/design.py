"""What a shrunk model is made of, and a frame laid out for it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cnl_core.arrays import Floats, Ints, Mask
from cnl_core.estimation.shrunk.choice import Choice, Nests
from cnl_core.estimation.shrunk.frame import Frame, Tally
from cnl_core.estimation.shrunk.grouping import Grouping
from cnl_core.words import Word

PRICE, EVERYDAY, DIP, EXTRAS = range(4)  # the rows of the responses
_WIDEST_PRICE = 5.0  # times the usual. Beyond it a price is a slip, or a gift.
_MOST_SPELLS, _SHORTEST_SPELL = 24, 4


class Switching(Word):
    PLAIN = "plain"
    ASSUMED = "assumed"
    LEARNED = "learned"


@dataclass(frozen=True)
class Recipe:
    """A *spread* is the standard deviation that a set of effects is shrunk by. 0 leaves it out."""

    log_price: bool = True
    store_spread: float = 0.0  # of a product's log sales between outlets
    drift_spread: float = 0.0  # of its step from one spell of periods to the next
    response_spread: float = 0.0  # of its elasticity about the common one
    everyday: bool = False  # whether the everyday price has a response of its own
    dip: bool = False  # whether sales dip after a promotion, as shoppers use up their stock
    seasons: bool = True
    robust: bool = True
    switching: Switching = Switching.PLAIN
    importances: bool = True
    keeps_units: bool = True  # or else the sizes of the `Basis`


@dataclass(frozen=True, eq=False)
class Basis:
    """What the sheet says, before any history."""

    grouping: Grouping
    size: Floats  # by product: how much one unit has of what a switching shopper keeps
    elasticity: float
    retention: float
    signs: Floats  # of the features beside the price
    trusts_prices: bool


@dataclass(frozen=True, eq=False)
class Effects:
    """A model's parameters, or something for each of them."""

    constant: Floats  # (products,)
    store: Floats  # (products, outlets + 1); the last is for an outlet not seen
    drift: Floats  # (products, spells)
    common: Floats  # (responses,)
    own: Floats  # (responses, products)
    log_dissimilarity: Floats  # (live nests,)
    importance: Floats  # (families,)

    def flat(self) -> Floats:
        return np.concatenate([part.ravel() for part in vars(self).values()])

    def shaped(self, vector: Floats) -> Effects:
        parts, start = [], 0
        for part in vars(self).values():
            parts.append(vector[start : start + part.size].reshape(part.shape))
            start += part.size
        return Effects(*parts)


@dataclass(frozen=True, eq=False)
class Usual:
    """What changes are measured from. It is taken from the periods that are fitted."""

    price: Floats  # (products, outlets + 1)
    ranged: Mask  # (products, outlets + 1)
    extras: Floats  # (extras, products)
    extra_scale: Floats  # (extras,)
    share: Floats  # (products,), of all units
    spell_starts: Floats

    @classmethod
    def of(cls, frame: Frame) -> Usual:
        by_outlet, on = Tally(frame.outlet, frame.outlets + 1), frame.available
        priced = on & (frame.everyday > 0)
        logs, count = by_outlet(np.log(np.where(priced, frame.everyday, 1))), by_outlet(priced)
        chain = logs.sum(axis=1) / np.where(priced.any(axis=1), priced.sum(axis=1), np.nan)
        ranged = by_outlet(on) > 0
        ranged |= frame.seen[:, None] & ~ranged.any(axis=0)  # a new outlet is like the chain
        extras = (frame.extras * on).sum(axis=2) / np.maximum(on.sum(axis=1), 1)
        squares = ((frame.extras - extras[:, :, None]) ** 2 * on).sum(axis=(1, 2))
        scale = 2 * np.sqrt(squares / max(on.sum(), 1))
        times = np.unique(frame.clock)
        spells = int(np.clip(len(times) // _SHORTEST_SPELL, 1, _MOST_SPELLS if frame.timed else 1))
        return cls(
            np.exp(np.where(count > 0, logs / np.maximum(count, 1), chain[:, None])),
            ranged,
            extras,
            np.where(scale > 1e-9 * np.abs(extras).max(axis=1, initial=0), scale, np.inf),
            frame.units.sum(axis=1) / max(frame.units.sum(), 1e-300),
            times[np.arange(spells) * len(times) // spells],
        )

    @cached_property
    def price_unit(self) -> float:
        """The price at which a linear response has the common elasticity."""
        return float(np.nansum(self.share * self.price[:, -1])) or 1.0


class Design:
    def __init__(self, frame: Frame, usual: Usual, basis: Basis, recipe: Recipe) -> None:
        self.frame, self.usual, self.grouping = frame, usual, basis.grouping
        self.is_nested = recipe.switching is not Switching.PLAIN and len(self.grouping.live) > 0
        self.size = (np.ones(len(basis.size)) if recipe.keeps_units else basis.size)[:, None]
        self.outlet: Ints = frame.outlet % (frame.outlets + 1)
        self.spell = np.maximum(np.searchsorted(usual.spell_starts, frame.clock, "right") - 1, 0)
        known = usual.ranged.take(self.outlet, axis=1)
        self.ranged = known | frame.available
        self.known = None if (known == self.ranged).all() else known
        # An outlet's own level of prices goes with its tastes, and says nothing of elasticity.
        zone = self.outlet if recipe.store_spread else np.full(len(self.outlet), -1)
        centre = usual.price.take(zone, axis=1)
        prices = np.array([frame.price, frame.everyday])
        ratio = np.clip(np.nan_to_num(prices / centre, nan=1), 1 / _WIDEST_PRICE, _WIDEST_PRICE)
        moved = (
            np.log(ratio)
            if recipe.log_price
            else (ratio - 1) * np.nan_to_num(centre) / usual.price_unit
        )
        extras = (frame.extras - usual.extras[:, :, None]) / usual.extra_scale[:, None, None]
        features = np.concatenate([moved, [frame.last_cut], np.nan_to_num(extras)])
        features[:EXTRAS] *= basis.trusts_prices
        self.features = features * frame.available

    def nests(self, effects: Effects) -> Nests | None:
        if not self.is_nested:
            return None
        return self.grouping.nests(effects.log_dissimilarity, effects.importance)

    def damping(self, nests: Nests | None) -> float:
        """Nests steepen every response. Undoing that on average keeps a response an elasticity."""
        if nests is None:
            return 1.0
        links = self.grouping.links
        steeper = nests.share * (1 / nests.dissimilarity[links.pocket] - 1)
        return 1 / (1 + float(self.usual.share[links.product] @ steeper))

    def choice(self, effects: Effects) -> Choice:
        nests = self.nests(effects)
        level = np.exp(effects.constant[:, None] + effects.store) * self.size
        usual = level.take(self.outlet, axis=1)
        usual *= np.exp(effects.drift).take(self.spell, axis=1)
        usual *= self.ranged
        response = (effects.common[:, None] + effects.own) * self.damping(nests)
        change = np.einsum("kp,kpm->pm", response, self.features)
        return Choice(self.grouping.links, nests, usual, change, self.frame.available, self.known)

    def pull(self, choice: Choice) -> Floats:
        """In proportion to the units sold, within an aisle of a market."""
        return choice.usual * choice.ratio / self.size

    def fitted(self, pull: Floats, weight: Floats | float = 1.0) -> Floats:
        """The units expected, given what each aisle of each market sold."""
        by_aisle = self.grouping.links.by_aisle
        total = by_aisle.down(weight * self.frame.units) / (by_aisle.down(weight * pull) + 1e-300)
        return pull * (total if len(total) == 1 else total[by_aisle.labels])


def widened(usual: Usual, effects: Effects, more: int) -> tuple[Usual, Effects]:
    """With room for products that the fit has not met."""

    def wider(cells: Floats | Mask, axis: int = 0, fill: float = 0) -> Floats:
        room = [(0, more * (k == axis)) for k in range(cells.ndim)]
        return np.pad(cells, room, constant_values=fill)

    typical = float(np.median(effects.constant[usual.share > 0]))
    return replace(
        usual,
        price=wider(usual.price, fill=np.nan),
        ranged=wider(usual.ranged) > 0,
        extras=wider(usual.extras, 1),
        share=wider(usual.share),
    ), replace(
        effects,
        constant=wider(effects.constant, fill=typical),
        store=wider(effects.store),
        drift=wider(effects.drift),
        own=wider(effects.own, 1),
    )
