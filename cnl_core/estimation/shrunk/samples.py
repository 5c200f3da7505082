"""A frame made ready to fit: its noise measured, and its stock-outs found."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit

from cnl_core.arrays import Floats, Mask
from cnl_core.estimation.shrunk.design import Basis, Design, Effects, Recipe, Usual
from cnl_core.estimation.shrunk.discounts import steadiness
from cnl_core.estimation.shrunk.frame import Frame, Tally
from cnl_core.estimation.shrunk.noise import Noise, common_shocks
from cnl_core.estimation.shrunk.training import Sample, Trained, train
from cnl_core.progress import Control

PILOT = Recipe(store_spread=0.5, drift_spread=0.05, response_spread=0.3)
_PILOT_STEPS = 25  # a pilot need only be near
_CLEARLY_ABSENT = -7.0  # the log chance of selling nothing that only an empty shelf explains
_STEADY = 0.6
_TRICKLE, _BRISK = 0.04, 50  # this share of such usual sales is the last of the stock


@dataclass(frozen=True, eq=False)
class Prepared:
    sample: Sample
    noise: Noise
    pilot: Trained


def prepare(
    frame: Frame, basis: Basis, control: Control, robust: bool = True, start: Effects | None = None
) -> Prepared:
    """A pilot fit tells the noise, and the noise what each cell should count for."""
    rough = 1 / (1 + 0.05 * robust * frame.units.sum() / max(frame.available.sum(), 1))
    sample = Sample(frame, Usual.of(frame), basis, np.full(frame.units.shape, rough), 1.0, control)
    noise = Noise()
    for _ in range(2 if robust else 1):
        pilot = train(sample, PILOT, start, _PILOT_STEPS)
        start, expected = pilot.effects, pilot.fitted
        if robust:
            noise = Noise.of(frame.units, expected, frame.available, _freedom(sample))
            weight = noise.weight(expected)
            repeats = common_shocks(frame, weight * (frame.units - expected))
            sample = replace(sample, weight=weight, repeats=repeats)
    return Prepared(sample, noise, pilot)


def _freedom(sample: Sample) -> float:
    """Each market's total and each outlet's tastes use up a cell."""
    frame = sample.frame
    used = frame.units.shape[1] + sample.usual.ranged.sum() / 2
    return max(1 - used / frame.available.sum(), 0.3)


def stock_outs(frame: Frame, basis: Basis, control: Control) -> Mask:
    """The cells that sold nothing, or next to nothing, where that is too unlikely to be chance."""
    empty = frame.available & (frame.units == 0) & frame.units.any(axis=0)
    found = _trickles(frame)
    if not empty.any():
        return found
    # At first every zero of a product that usually sells well and steadily is in doubt.
    brisk = _usual_when_selling(frame) > 5 * min(frame.units[frame.units > 0].min(), 1)
    doubted = found | (empty & brisk & (steadiness(frame) > _STEADY)[:, frame.outlet])
    start = None
    for _ in range(3):
        ready = prepare(frame.without(doubted), basis, control, start=start)
        start = ready.pilot.effects
        expected = _had_it_been_there(ready.pilot, doubted)
        chance = ready.noise.log_chance_of_none(expected)
        before, doubted = doubted, found | _unlikely_runs(frame, empty, chance)
        if (before == doubted).all():
            break
    return doubted


def _usual_when_selling(frame: Frame) -> Floats:
    """Each cell's product's geometric mean in its outlet, over the markets where it sold."""
    sold = frame.units > 0
    by_outlet = Tally(frame.outlet)
    logs = by_outlet(np.log(np.where(sold, frame.units, 1))) / np.maximum(by_outlet(sold), 1)
    return np.exp(logs)[:, frame.outlet]


def _trickles(frame: Frame) -> Mask:
    usual = _usual_when_selling(frame)
    brisk = frame.available & (frame.units > 0) & (usual > _BRISK)
    # A quiet market is quiet for all of its products.
    busy = frame.units.sum(axis=0) / ((usual * frame.available).sum(axis=0) + 1e-300)
    return brisk & (frame.units < _TRICKLE * usual * np.minimum(busy, 1)) & frame.timed


def _had_it_been_there(pilot: Trained, cells: Mask) -> Floats:
    sample = pilot.objective.sample
    design = Design(
        replace(sample.frame, available=sample.frame.available | cells),
        sample.usual,
        sample.basis,
        PILOT,
    )
    pull, by_aisle = design.pull(design.choice(pilot.effects)), design.grouping.links.by_aisle
    others = by_aisle.down(pull * ~cells)
    scale = by_aisle.down(sample.frame.units) / np.where(others > 0, others, np.inf)
    return pull * scale[by_aisle.labels]


def _unlikely_runs(frame: Frame, empty: Mask, log_chance: Floats) -> Mask:
    """Zeros in a row are judged together, against how often this history's shelves are empty."""
    order = np.lexsort((frame.clock, frame.outlet))
    zero, gap = empty[:, order], ~frame.available[:, order]
    begins = ~(zero | gap) | (np.diff(frame.outlet[order], prepend=-1) != 0) | (not frame.timed)
    run = np.cumsum(begins).reshape(zero.shape)
    together = np.bincount(run.ravel(), (log_chance[:, order] * zero).ravel())[run]
    telling = frame.available & (log_chance < -4)
    excess = (empty[telling].sum() - 2 * np.exp(log_chance[telling]).sum()) / (telling.sum() + 20)
    rate = np.clip(excess, 1e-4, 0.5)
    likelier = expit(logit(rate) - together) > 0.7
    # Among very many slow sellers, some long runs of zeros come by chance.
    single = log_chance[:, order] < -2.5
    clear = together < min(_CLEARLY_ABSENT, -np.log(zero.sum() + 1) - 3)
    return (zero & ((likelier & single) | clear))[:, np.argsort(order)]
