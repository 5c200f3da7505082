"""What a shrunk model tells about itself: its parameters, its warnings and its notices."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats, sum_by
from cnl_core.estimation.learned import Learned
from cnl_core.estimation.record import price_warnings
from cnl_core.estimation.shrunk import DIP, EVERYDAY, EXTRAS, PRICE, Effects, Switching
from cnl_core.notices import Findings, listed
from cnl_core.tables import Measured

FITTED = "Demand is fitted to a sales history."
ASSUMED, SHRUNK = "assumed", "shrunk"
_WORDS = {
    Measured.PRICE: "the response to price",
    Measured.SWITCHING: "which products shoppers switch between",
    Measured.RETENTION: "how much of a dropped product's sales stays",
}
_WELL_KNOWN = 0.3  # the error of a log dissimilarity below which the data have had their say


def measured_in_words(measured: Sequence[Measured]) -> str:
    parts = {
        "Measured": [words for kind, words in _WORDS.items() if kind in measured],
        "Not measured": [words for kind, words in _WORDS.items() if kind not in measured],
    }
    return " ".join(f"{name}: {'; '.join(words)}." for name, words in parts.items() if words)


def warnings_of(learned: Learned) -> tuple[str, ...]:
    study, model, measured = learned.ground.study, learned.model, learned.measured
    found = price_warnings(study.sheet, study.panel)
    if not model.trained.converged:
        found.append("The search stopped before it converged, so the estimates are rough.")
    if model.is_too_steep or not model.basis.trusts_prices:
        found.append(
            "The prices paid may follow the size of the orders, as quantity discounts do. So the "
            "elasticity is assumed, not measured."
        )
    elif Measured.PRICE not in measured:
        found.append(
            "The response to price is not identified: prices varied too little for these sales. "
            "The elasticity is assumed, not measured."
        )
    elif np.average(learned.lasting_responses(_prices(learned)), weights=model.usual.share) > -1:
        found.append(
            "Sales hardly fell as everyday prices rose, so a plan will raise them. Prices that "
            "were cut because demand was weak can look like that. Try a rise in a few stores first."
        )
    if Measured.SWITCHING not in measured and len(model.basis.grouping.live):
        found.append(
            "Too few price changes and absences show which products shoppers switch between, so "
            "the nests are the starting assumptions, not measured."
        )
    if Measured.RETENTION not in measured:
        found.append(_of_staying(learned))
    unsold = study.panel.available.any(axis=1) & ~study.panel.units.any(axis=1)
    if unsold.any():
        names = listed(np.array(study.products, object)[unsold])
        found.append(f"Never sold, so their demand is set near nothing: {names}.")
    return tuple(found)


def _of_staying(learned: Learned) -> str:
    words = "How much of a dropped product's sales stays is"
    if not learned.tells_totals:
        return f"{words} assumed, not measured."
    if learned.staying.is_sharp:
        return f"{words} inferred from price changes, not measured: few products left the shelf."
    return (
        f"{words} not measured. The evidence is weak, or comes from promotions, which also make "
        f"people stock up. So it is drawn toward the starting {learned.model.basis.retention:.0%}."
    )


def _prices(learned: Learned) -> Floats:
    return learned.ground.study.sheet.products["price"].to_numpy(float)


def tell(learned: Learned, findings: Findings) -> None:
    ground, model = learned.ground, learned.model
    names = np.array(ground.study.products, object)
    findings.notice("measured", measured_in_words(learned.measured))
    if ground.stock_outs.any():
        share = ground.stock_outs.sum() / ground.study.panel.available.sum()
        findings.notice(
            "stock_outs_found",
            f"{ground.stock_outs.sum():,} rows ({share:.1%}) sold nothing, or next to nothing, "
            "where that is too unlikely to be chance. They are taken as stock-outs, so demand is "
            "what would have sold with full shelves.",
        )
    if model.recipe.everyday:
        common = model.effects.common
        part = 1 + common[EVERYDAY] / min(common[PRICE], -1e-9)
        findings.notice(
            "everyday_price",
            f"A change of the everyday price moves sales {max(part, 0):.0%} "
            "as much as a promotion of the same depth. Plans use the everyday response.",
        )
    if (partial := learned.current & ~learned.today.where.all(axis=1)).any():
        findings.notice(
            "partial_distribution",
            "Today's sales count only the stores that carry a product, and these are not in all: "
            f"{listed(names[partial])}.",
        )
    stated = ground.study.sheet.products["current"].to_numpy(bool)
    if (gone := stated & ~learned.current).any():
        findings.notice(
            "not_on_sale",
            f"Not on sale at the end of the history, so not in today's range: "
            f"{listed(names[gone])}.",
        )
    if len(ground.study.panel.segment_names) > 1:
        findings.notice(
            "segments_pooled",
            "Each segment has its own tastes in the forecast, and the problem pools them. For a "
            "mixture, use fit with its defaults.",
        )


def parameters_of(learned: Learned) -> pd.DataFrame:
    parts = [_constants(learned), _coefficients(learned), _own_responses(learned), *_nests(learned)]
    table = pd.concat([part for part in parts if len(part)], ignore_index=True).assign(segment="")
    table.loc[table["note"] != "", "std_error"] = np.nan
    return table[["kind", "name", "segment", "estimate", "std_error", "note"]]


def _rows(kind: str, names: object, estimate: object, error: object, note: object) -> pd.DataFrame:
    columns = {"name": names, "estimate": estimate, "std_error": error, "note": note}
    return pd.DataFrame(columns).assign(kind=kind)


def _constants(learned: Learned) -> pd.DataFrame:
    """Each product's log share of usual sales."""
    share, names = learned.model.usual.share, np.array(learned.ground.study.products, object)
    effects = learned.model.effects
    level = (effects.constant + effects.drift[:, -1])[share > 0]
    return _rows("constant", names[share > 0], level - np.logaddexp.reduce(level), np.nan, SHRUNK)


def _coefficients(learned: Learned) -> pd.DataFrame:
    """In utility, for a unit of the feature or of the logarithm of the price."""
    model, design = learned.model, learned.model.trained.objective.design
    per_price = 1.0 if model.recipe.log_price else model.usual.price_unit
    scale = np.append([per_price, per_price, 1], model.usual.extra_scale)

    def figures(effects: Effects) -> Floats:
        common = effects.common.copy()
        common[EVERYDAY] += common[PRICE]
        return common * design.damping(design.nests(effects)) / scale

    names = [
        "price",
        "everyday price",
        "last promotion",
        *learned.ground.study.panel.feature_names[1:],
    ]
    notes = np.where(np.isfinite(scale), "", "not identified").astype(object)
    notes[:EXTRAS] = "" if model.measures_price else ASSUMED
    table = _rows("coefficient", names, figures(model.effects), model.spread.errors(figures), notes)
    unused = {EVERYDAY: not model.recipe.everyday, DIP: not model.recipe.dip}
    return table.drop(index=[row for row, is_unused in unused.items() if is_unused])


def _own_responses(learned: Learned) -> pd.DataFrame:
    model, names = learned.model, np.array(learned.ground.study.products, object)
    own = (model.usual.share > 0) & (model.recipe.response_spread > 0)
    response = (model.effects.common[PRICE] + model.effects.own[PRICE]) * learned.damping
    per_price = 1.0 if model.recipe.log_price else model.usual.price_unit
    return _rows("price response", names[own], response[own] / per_price, np.nan, SHRUNK)


def _nests(learned: Learned) -> list[pd.DataFrame]:
    model, grouping = learned.model, learned.model.basis.grouping
    if learned.is_plain:
        return []
    nesting, sigma = grouping.nesting, np.exp(model.effects.log_dissimilarity)
    error = model.spread.errors(lambda effects: effects.log_dissimilarity)
    known = (error > 0) & (error < _WELL_KNOWN) & learned.tells_switching
    names = np.array(nesting.names.names, object)[grouping.live]
    parts = [_rows("dissimilarity", names, sigma, sigma * error, np.where(known, "", ASSUMED))]

    def importances(effects: Effects) -> Floats:
        through = grouping.shares(effects.importance) * model.usual.share[nesting.product]
        return sum_by(grouping.family[nesting.nest] + 1, through, grouping.families + 1)[1:]

    if nesting.attributes:
        learns = model.recipe.switching is Switching.LEARNED and model.recipe.importances
        figures = importances(model.effects), model.spread.errors(importances)
        parts.append(_rows("importance", nesting.attributes, *figures, "" if learns else ASSUMED))
    return parts
