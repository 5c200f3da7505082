"""The shrunk model with the options of `fit`, where `backtest` would choose them."""

from __future__ import annotations

import numpy as np

from cnl_core.estimation.groundwork import Groundwork
from cnl_core.estimation.learned import Learned
from cnl_core.estimation.shrunk import Frame, Model, Recipe, Switching, candidates, prepare, tuned
from cnl_core.progress import Control


def recipe_for(ground: Groundwork, frame: Frame, control: Control) -> Recipe:
    """What is asked for is in the model, and how far it is shrunk is tuned."""
    options = ground.study.options
    spreads = {
        "store_spread": 0.3 * options.store_tastes,
        "drift_spread": 0.04 * options.seasons,
        "response_spread": 0.25 * options.product_responses,
    }
    recipe = Recipe(
        options.price_curve == "log",
        spreads["store_spread"],
        spreads["drift_spread"],
        spreads["response_spread"],
        seasons=options.seasons,
        robust=options.robust,
        importances=options.fit_importances,
    )
    names = [name for name, spread in spreads.items() if spread]
    return tuned(frame, ground.basis, recipe, names, control) if names else recipe


def learn(
    ground: Groundwork, frame: Frame, recipe: Recipe, model: str, control: Control
) -> Learned:
    grounds = _by_one_attribute(ground) if model == "nested" else [ground]
    found = []
    for number, own in enumerate(grounds):
        part = control.part(number / len(grounds), (number + 1) / len(grounds))
        ready = prepare(frame, own.basis, part, recipe.robust)
        switching = Switching.PLAIN if model == "multinomial" else Switching.LEARNED
        tried = candidates(ready, recipe, part, switching)
        found.append(Learned(own, tried.models[tried.chosen], tried.tells_switching))
    return max(found, key=lambda each: log_likelihood(each.model, frame))


def _by_one_attribute(ground: Groundwork) -> list[Groundwork]:
    attributes = ground.basis.grouping.nesting.attributes
    if len(attributes) < 2:
        return [ground]
    table = ground.start.tables["attributes"]
    rows = table[table["importance"].fillna(1) > 0] if "importance" in table else table
    rows = rows.sort_values("attribute")
    return [
        ground.starting_from(ground.start.replace(attributes=rows.iloc[[k]], nests=None))
        for k in range(len(rows))
    ]


def log_likelihood(model: Model, frame: Frame) -> float:
    """With every unit counted as one choice, as the plain likelihood counts it."""
    expected, sold = model.units(frame), frame.units.sum(axis=0)
    if frame.traffic is None:
        return float(
            (frame.units * np.log(expected / (expected.sum(axis=0) + 1e-300) + 1e-300)).sum()
        )
    chance = expected / (frame.traffic + 1e-300)
    leaving = (frame.traffic - sold) @ np.log(np.maximum(1 - chance.sum(axis=0), 1e-9))
    return float((frame.units * np.log(chance + 1e-300)).sum() + leaving)
