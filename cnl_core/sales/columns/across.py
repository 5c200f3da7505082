"""Periods or stores that run across the columns, with one or more measures for each."""

from __future__ import annotations

import re
from collections import defaultdict

import numpy as np

from cnl_core.arrays import Floats
from cnl_core.io import month_number
from cnl_core.notices import listed
from cnl_core.sales.columns.cells import Cells
from cnl_core.sales.columns.evidence import rank_correlation, ratio, share_near_one, share_whole
from cnl_core.sales.columns.export import Export
from cnl_core.sales.columns.ranking import ranked, unknown
from cnl_core.sales.columns.roles import PERIODS_ACROSS, STORES_ACROSS, Role
from cnl_core.tables import meaning

_YEAR = r"(?:19|20)\d\d"
_PERIOD = re.compile(
    rf"\d{{1,4}}[-/.]\d\d?[-/.]\d{{1,4}}(?:[ T]00:00:00)?"
    rf"|(?<![^\W_])(?:{_YEAR}[-_ /]?)?"
    r"(?:week|wk|w|kw|woche|semaine|semana|sem|month|m|period|p|quarter|q|day|d)[-_ .]*\d{1,4}"
    rf"(?:[-_ /]{_YEAR})?(?![^\W_])"
    rf"|(?<!\d)(?:{_YEAR}[-_/.]?\d\d|\d\d?[-/.]{_YEAR})(?!\d)",
    re.IGNORECASE,
)
_NAMED_MONTH = re.compile(
    rf"(?:(?:{_YEAR}|\d\d?)[-_ .]*)?(?P<word>[^\W\d_]{{3,}})\.?(?:[-_ ',]*\d{{1,4}}\b){{0,2}}"
)
_BARE = re.compile(rf"[0-4]?\d|5[0-3]|{_YEAR}")
_UNITS = frozenset(["quantity", "sold", "unit", "product", "plural", "volume", "container"])
_VALUE = frozenset(["sale", "revenue", "value", "amount", "money"])
_MEASURE = _UNITS | _VALUE | {"price", "net", "gross", "total", "average", "this"}
_NEUTRAL = {"week", "date", "month", "sum", "?wc", "?we", "?w", "?c", "?e"}


def period_in(heading: str) -> tuple[str, str] | None:
    """The period that a heading names, and the rest of it."""
    if _BARE.fullmatch(heading):
        return heading, ""
    match = _PERIOD.search(heading)
    for word in re.finditer(r"\d+|[^\W\d_]+", heading if match is None else ""):
        found = _NAMED_MONTH.match(heading, word.start())
        if found and month_number(found["word"]):
            match = found
            break
    return match and (match[0], f"{heading[: match.start()]} {heading[match.end() :]}")


def label_of(cells: Cells, role: Role) -> str:
    """The period or store that a column is for."""
    if role in PERIODS_ACROSS and (found := period_in(cells.heading)):
        return found[0]
    words = re.split(r"[\s_]+", cells.heading)
    kept = [word for word in words if not meaning(word) or not meaning(word) <= _MEASURE]
    return " ".join(kept).strip(" -:()")


def find_across(export: Export) -> None:
    if export.every(*PERIODS_ACROSS, *STORES_ACROSS, Role.UNITS):
        return
    able = [cells for cells in export.free if cells.is_numeric or not cells.sample]
    by_period = defaultdict(list)
    for cells in able:
        if found := period_in(cells.heading):
            by_period[meaning(found[1]) - _NEUTRAL].append(cells)
    by_period = defaultdict(list, {k: same for k, same in by_period.items() if len(same) > 1})
    if _take(export, by_period, PERIODS_ACROSS):
        for cells in (cells for same in by_period.values() for cells in same):
            if not export.role(cells):
                export.give(cells, Role.IGNORE, "It is not this period's units, value or price.")
    elif not export.the(Role.ORDER) and not export.the(Role.STORE):
        _take(export, _by_store(export, able), STORES_ACROSS)


def _by_store(export: Export, able: list[Cells]) -> dict[frozenset[str], list[Cells]]:
    found = defaultdict(list)
    for cells in able:
        label = label_of(cells, Role.STORE_UNITS)
        rest = {idea for idea in cells.ideas - _MEASURE if idea[0] != "?"}
        is_year = re.search(_YEAR, label) and not cells.says("store")
        is_name = cells.says("store") or (unknown(cells) and not cells.says("id"))
        is_place = is_name and len(label) > 1 and rest <= {"store", "place", "id"}
        if is_place and not is_year and cells.sample:
            found[cells.ideas & _MEASURE].append(cells)
    return {
        ideas: same
        for ideas, same in found.items()
        if len(same) > 1 and (ideas or _are_stores(export, same))
    }


def _are_stores(export: Export, columns: list[Cells]) -> bool:
    """Bare names head stores if their numbers rise and fall together, or add up to a total."""
    if all(cells.says("store") for cells in columns):
        return True
    total = _sum(columns)
    if any(_is_their_sum(cells, total) for cells in export.free if cells not in columns):
        return True
    alike = [rank_correlation(c.numbers, total - np.nan_to_num(c.numbers)) for c in columns]
    return all(cells.is_whole for cells in columns) and float(np.mean(alike)) > 0.4


def _sum(columns: list[Cells]) -> Floats:
    return np.nansum([cells.numbers for cells in columns], axis=0)


def _is_their_sum(cells: Cells, total: Floats) -> bool:
    return cells.is_numeric and share_near_one(ratio(cells.numbers, total)) > 0.8


def _take(
    export: Export, groups: dict[frozenset[str], list[Cells]], roles: tuple[Role, ...]
) -> bool:
    chosen: dict[Role, list[Cells]] = {}
    has_units = any(ideas & _UNITS and ideas <= _MEASURE for ideas in groups)
    for ideas, columns in sorted(groups.items(), key=lambda group: "net" not in group[0]):
        if ideas <= _MEASURE and (place := _measure(export, ideas, columns, has_units)) < len(
            roles
        ):
            chosen.setdefault(roles[place], columns)
    sold = chosen.get(roles[0]) or chosen.get(roles[1])
    if sold is None:
        return False
    taken = {cells for columns in groups.values() for cells in columns}
    others = [cells for cells in export.free if cells not in taken]
    whole = ranked(others, Role.UNITS, numeric=True)[:1]
    if whole and roles[0] in chosen and not _is_their_sum(whole[0], _sum(sold)):
        return False
    if whole and roles[0] not in chosen:
        return False
    for cells in others:
        if _is_their_sum(cells, _sum(sold)) and not cells.says("id sku price"):
            export.give(cells, Role.IGNORE, "It is the sum of the columns beside it.")
    noun = "period" if roles is PERIODS_ACROSS else "store"
    for role, columns in chosen.items():
        for cells in columns:
            export.give(cells, role, f"It is one of {len(columns)} columns with a {noun} each.")
    export.findings.notice(
        "columns_across",
        f"These columns were read as the {'units' if roles[0] in chosen else 'sales value'} of one "
        f"{noun} each, and added up: {listed(cells.heading for cells in sold)}.",
    )
    return True


def _measure(export: Export, ideas: frozenset[str], columns: list[Cells], has_units: bool) -> int:
    """0 for units, 1 for value and 2 for price."""
    if "price" in ideas:
        return 2
    if ideas & _UNITS:
        return 0
    if ideas & {"revenue", "value", "money"} or has_units or any(c.currency for c in columns):
        return 1
    if not ideas & _VALUE:
        return 0
    prices = ranked(export.free, Role.PRICE, numeric=True)
    divides = prices and share_whole(ratio(_sum(columns), prices[0].numbers)) > 0.9
    return int(bool(divides) or not all(cells.is_whole for cells in columns if cells.sample))
