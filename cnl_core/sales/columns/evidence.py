"""What the contents of columns say about each other. Long files are judged by a part."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cnl_core.arrays import Floats, Ints

_ROWS = 200_000
_PACKS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 16, 18, 20, 24, 25, 30, 36, 48, 50, 100)


def ratio(top: Floats, bottom: Floats) -> Floats:
    """The quotients that are finite and not 0."""
    with np.errstate(all="ignore"):
        found = top[:_ROWS] / bottom[:_ROWS]
    return found[np.isfinite(found) & (found != 0)]


def typical(numbers: Floats) -> float:
    return float(np.median(numbers)) if len(numbers) else np.nan


def share_near_one(quotients: Floats, within: float = 0.02) -> float:
    return float((np.abs(quotients - 1) <= within).mean()) if len(quotients) else 0.0


def share_whole(quotients: Floats) -> float:
    return float((np.abs(quotients - quotients.round()) < 0.01).mean()) if len(quotients) else 0.0


def neighbours(group: Ints) -> tuple[Ints, Ints]:
    """Pairs of rows that follow each other within a group. Group 0 is blank."""
    order = np.argsort(group[:_ROWS], kind="stable")
    same = (group[order[1:]] == group[order[:-1]]) & (group[order[1:]] > 0)
    return order[:-1][same], order[1:][same]


def fixed_within(group: Ints, codes: Ints) -> float:
    """1 if each group keeps to one code, and 0 if it does so no more than chance."""
    first, second = neighbours(np.where(codes > 0, group, 0))
    if not len(first):
        return 1.0
    shares = np.bincount(codes[np.append(first, second)]) / (2 * len(first))
    chance, agree = float(shares @ shares), float((codes[first] == codes[second]).mean())
    return 1.0 if agree == 1 else (agree - chance) / (1 - chance)


def is_per_unit(amounts: Floats, units: Floats, product: Ints) -> bool | None:
    """Whether a product's amount stays put as its units vary, or follows them. None if unclear."""
    first, second = neighbours(np.where((np.abs(amounts) > 0) & (units > 0), product, 0))
    more = np.log(units[second] / units[first])
    dearer = np.log(np.abs(amounts[second] / amounts[first]))[np.abs(more) > 0.05]
    more = more[np.abs(more) > 0.05]
    if len(more) < 2:
        return None
    as_each, as_total = typical(np.abs(dearer)), typical(np.abs(dearer - more))
    return True if as_each < 0.5 * as_total else False if as_total < 0.5 * as_each else None


def looks_like_packs(numbers: Floats, product: Ints) -> bool:
    known = numbers[~np.isnan(numbers)]
    codes = pd.factorize(numbers)[0] + 1
    return bool(np.isin(known, _PACKS).all()) and fixed_within(product, codes) > 0.99


def rank_correlation(first: Floats, second: Floats) -> float:
    ranks = pd.DataFrame({"first": first, "second": second}).dropna().rank()
    if (ranks.nunique() < 2).any():
        return 0.0
    return float(ranks["first"].corr(ranks["second"]))


def most_common(group: Ints, codes: Ints, groups: int) -> Ints:
    """Each group's commonest code other than 0. Among equals, the one that came last."""
    size = int(codes.max(initial=0)) + 1
    kept = (codes > 0) & (group >= 0)
    place, pairs = pd.factorize((group[kept].astype(np.int64) * size + codes[kept])[::-1])
    order = np.argsort(-np.bincount(place), kind="stable")[::-1]
    found = np.zeros(groups, np.intp)
    found[pairs[order] // size] = pairs[order] % size
    return found


def combined(*codes: Ints) -> Ints:
    """A number for each distinct combination."""
    found = np.zeros(len(codes[0]), np.intp)
    for part in codes:
        found = pd.factorize(found * (int(part.max(initial=0)) + 2) + part + 1)[0]
    return found
