"""Which columns say what was sold, and the product that each row is about."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cnl_core.arrays import Ints
from cnl_core.io import values
from cnl_core.notices import listed, quoted
from cnl_core.sales.columns.cells import Cells
from cnl_core.sales.columns.evidence import combined, fixed_within, most_common
from cnl_core.sales.columns.export import Export
from cnl_core.sales.columns.ranking import GROUPING, RANKS, is_about_others, ranked
from cnl_core.sales.columns.roles import Role

_STRONG = 5.0  # the rank from which a heading plainly names a product code
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d+")  # what a spreadsheet makes of a barcode
_NO_VARIANT = {"", "default title", "default", "regular", "standard"}
_NO_PRODUCT = {"error", "unknown", "none", "?", "."}


@dataclass(frozen=True, eq=False)
class Identity:
    product: Ints  # of each row, or -1
    codes: list[str]
    names: list[str] | None
    parents: list[str] | None  # the names without their variants, where some have several


def find_identity(export: Export) -> None:
    names = [cells for cells in ranked(export.free, Role.NAME) if _is_words(cells)]
    if not export.the(Role.PRODUCT) and (code := _best_code(export, names)):
        export.give(code, Role.PRODUCT, "Its heading names the product.")
    names = [cells for cells in names if not export.role(cells)]
    product = export.the(Role.PRODUCT)
    if not export.the(Role.NAME):
        fitting = (c for c in names if not product or _names_it(c, product))
        if name := next(fitting, None):
            role = Role.NAME if product else Role.PRODUCT
            export.give(name, role, "It holds the products' names.")
        elif not product:
            _stand_in(export)
    for cells in ranked(export.free, Role.VARIANT):
        export.give(cells, Role.VARIANT, "It tells the variants of a product apart.")


def _is_words(cells: Cells) -> bool:
    return not cells.is_numeric and not cells.is_dates


def _names_it(name: Cells, product: Cells) -> bool:
    if RANKS[Role.NAME](name) > 6 or fixed_within(product.codes, name.codes) > 0.7:
        return True
    return name.count <= 2 * product.count and fixed_within(name.codes, product.codes) > 0.7


def _best_code(export: Export, names: list[Cells]) -> Cells | None:
    codes = [
        cells
        for cells in ranked(export.free, Role.PRODUCT)
        if not cells.is_dates and not (names and cells.mostly(_ROUNDED.fullmatch))
    ]
    strong = [cells for cells in codes if RANKS[Role.PRODUCT](cells) >= _STRONG]
    if strong:
        # A column of names is always full, and stands in wherever a code is blank.
        proper = [cells for cells in strong if cells not in names] or strong
        fullest = max(cells.filled.sum() for cells in proper)
        return next(cells for cells in proper if cells.filled.sum() >= 0.7 * fullest)
    # "Material" is the code where "Material description" holds the names.
    stems = {values.key(cells.heading).rpartition("_")[0] for cells in names[:1]} - {""}
    for cells in export.free:
        if values.key(cells.heading) in stems and fixed_within(cells.codes, names[0].codes) > 0.9:
            return cells
    has_lines = bool(export.every(Role.DATE, Role.PERIOD, Role.ORDER, Role.STORE))
    for cells in codes:
        numbers_rows = cells.count == len(export) and has_lines
        if names and numbers_rows and names[0].count < len(export):
            continue
        if names and fixed_within(cells.codes, names[0].codes) > 0.9:
            return cells
        if not names and not numbers_rows and RANKS[Role.PRODUCT](cells) > 1:
            return cells
    return None


def _stand_in(export: Export) -> None:
    """With no product column, the finest column that could describe one does its job."""
    has_lines = bool(export.every(Role.DATE, Role.ORDER))
    able = [
        cells
        for cells in export.free
        if (_is_words(cells) or cells.says("category department type id") and cells.is_whole)
        and cells.sample
        and not (is_about_others(cells) or cells.says("place"))
        and not (has_lines and cells.count == len(export) > 10)
    ]
    kinds = [cells for cells in able if cells.says("category department type")]
    unique = [cells for cells in able if cells.count == len(export) and not cells.says(GROUPING)]
    others = [cells for cells in able if not cells.says(GROUPING) or cells.says("brand trait")]
    if choice := unique[:1] or kinds or others:
        cells = max(choice, key=lambda cells: cells.count)
        export.give(cells, Role.PRODUCT, "No heading names a product, and this comes closest.")
        export.findings.notice(
            "product_guessed",
            f"No heading names a product, so each value of {quoted(cells.heading)} is planned as "
            "one. If another column is the product, say so.",
        )


def identify(export: Export) -> Identity:
    code = export.the(Role.PRODUCT) or export.the(Role.NAME)
    assert code is not None
    name = export.the(Role.NAME) or code
    variants = export.every(Role.VARIANT)
    keys = [_folded(code), _folded(name), *(cells.codes for cells in variants)]
    kind = combined(*keys)
    first = np.unique(kind, return_index=True)[1]
    table = pd.DataFrame(
        {
            "code": code.labels[keys[0][first]],
            "name": name.labels[keys[1][first]],
            "variant": [
                " / ".join(filter(None, (cells.labels[cells.codes[row]] for cells in variants)))
                for row in first
            ],
        }
    )
    table["full"] = _with_variant(table["name"], table["variant"])
    label = table["code"]
    if variants and not code.says("sku barcode variant"):
        label = _with_variant(label, table["variant"]) if name is code else _split(table)
    label = label.where(label != "", _by_name(export, table, label))
    number, codes = pd.factorize(label.where(label != ""))
    product = number[kind]
    names, parents = (_commonest(table[c], kind, product, len(codes)) for c in ("full", "name"))
    _tell_merged(export, code, keys[0])
    return Identity(
        product,
        codes.tolist(),
        None if name is code else names,
        parents if variants and len(set(parents)) < len(set(names)) else None,
    )


def _folded(cells: Cells) -> Ints:
    """Codes in which spellings that differ only in letter case take the commonest one."""
    folded = pd.Series(cells.labels, dtype="str").str.casefold()
    group, distinct = pd.factorize(folded.where(~folded.isin(_NO_PRODUCT), ""))
    usual = most_common(group[cells.codes], cells.codes, len(distinct))
    usual[0] = 0
    return usual[group[cells.codes]]


def _with_variant(names: pd.Series, variants: pd.Series) -> pd.Series:
    alone = variants.groupby(names).transform("nunique") == 1
    plain = (variants == "") | (alone & variants.str.casefold().isin(_NO_VARIANT)) | (names == "")
    return names.where(plain, names + " - " + variants)


def _split(table: pd.DataFrame) -> pd.Series:
    """A code that several variants share belongs to their parent, so each gets its own."""
    shared = table["variant"].groupby(table["code"]).transform("nunique") > 1
    return _with_variant(table["code"], table["variant"]).where(shared, table["code"])


def _by_name(export: Export, table: pd.DataFrame, label: pd.Series) -> pd.Series:
    """For rows with no code: the one code that their name has elsewhere, or else the name."""
    coded = label[label != ""].groupby(table["full"])
    known = coded.first()[coded.nunique() == 1]
    found = table["full"].map(known).astype("str").fillna(table["full"])
    uncoded = table["full"][(label == "") & (table["full"] != "")].unique()
    if len(uncoded):
        export.findings.notice(
            "named_not_coded",
            f"Rows with no product code are told apart by their name: {listed(uncoded)}.",
        )
    return found


def _commonest(texts: pd.Series, kind: Ints, product: Ints, count: int) -> list[str]:
    codes, labels = pd.factorize(texts.where(texts != ""))
    return np.append("", labels.to_numpy(object))[
        most_common(product, codes[kind] + 1, count)
    ].tolist()


def _tell_merged(export: Export, code: Cells, folded: Ints) -> None:
    merged = np.unique(code.codes[(code.codes != folded) & (folded > 0)])
    if len(merged):
        export.findings.notice(
            "spellings_merged",
            "Products that differ only in letter case were counted as one: "
            f"{listed(code.labels[merged])}.",
        )
