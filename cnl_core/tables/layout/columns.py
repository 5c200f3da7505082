"""Whole columns seen as text, as numbers and as filled or blank, without a loop over rows."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cnl_core.arrays import Floats, Mask
from cnl_core.io import values

_VISIBLE = r"[^\s\pZ\x00-\x1f\x7f\x{85}\x{200b}\x{feff}\x{fffe}\x{ffff}]"
_PLAIN = r"^-?[0-9]{1,15}(\.[0-9]{1,20})?$"


def texts_of(column: pd.Series) -> Any:
    """An Arrow array, with empty text for every cell that is not text."""
    if isinstance(column.dtype, pd.StringDtype):
        texts = pa.array(column)
        texts = texts.combine_chunks() if isinstance(texts, pa.ChunkedArray) else texts
        return pc.fill_null(texts, "") if texts.null_count else texts
    kind = pd.api.types.infer_dtype(column)
    if kind == "string":
        return pc.fill_null(pa.array(column, pa.string()), "")
    if kind not in ("mixed", "mixed-integer"):
        return pa.repeat("", len(column))
    return pa.array([cell if type(cell) is str else "" for cell in column.tolist()], pa.string())


def as_mask(flags: Any) -> Mask:
    return flags.to_numpy(zero_copy_only=False).copy()


def filled_in(column: pd.Series, texts: Any) -> Mask:
    filled = pc.binary_length(texts).to_numpy() > 0
    # Only text that starts with something other than a plain character can be invisible.
    first = _first_bytes(texts) if filled.any() else np.zeros(len(texts), np.uint8)
    odd = filled & ((first <= ord(" ")) | (first > ord("~")))
    if odd.any():
        filled[odd] = as_mask(pc.match_substring_regex(texts.filter(odd), _VISIBLE))
    if isinstance(column.dtype, pd.StringDtype):
        return filled
    others = column.notna().to_numpy() & as_mask(pc.equal(texts, ""))
    return filled | (others & (column.to_numpy() != "") if column.dtype == object else others)


def _first_bytes(texts: Any) -> Any:
    """Read in place. That of an empty cell is its neighbour's."""
    _, offsets, content = texts.buffers()
    kind: Any = np.int64 if pa.types.is_large_string(texts.type) else np.int32
    starts = np.frombuffer(offsets, kind, len(texts) + texts.offset)[texts.offset :]
    return np.frombuffer(content, np.uint8).take(starts, mode="clip")


def matching(texts: Any, pattern: str) -> Mask:
    """Which cells match, in any letter case. Each distinct text is tried once."""
    distinct = pc.unique(texts)
    found = distinct.filter(pc.match_substring_regex(distinct, pattern, ignore_case=True))
    return as_mask(pc.is_in(texts, found)) if len(found) else np.zeros(len(texts), bool)


def decimal_marks(sample: Iterable[Any]) -> list[str]:
    """The marks that a column may be read with: both, if that matters and nothing settles it."""
    found = [values.readings(cell) for cell in sample if values.text(cell)]
    if settled := values.decimal_marks(found):
        return sorted(settled)
    return [".", ","] if any(len(set(cell.values())) > 1 for cell in found) else ["."]


def numbers_in(column: pd.Series, mark: str) -> Floats:
    """NaN for a cell that is no number."""
    if column.dtype.kind in "fiu":
        numbers = column.to_numpy(float)
    elif isinstance(column.dtype, pd.StringDtype):
        codes, distinct = pd.factorize(column, use_na_sentinel=False)
        numbers = _parsed(texts_of(pd.Series(distinct)), mark)[codes]
    else:
        codes, distinct = pd.factorize(column.to_numpy(object), use_na_sentinel=False)
        numbers = np.array([_number(cell, mark) for cell in distinct.tolist()], float)[codes]
    return np.where(np.abs(numbers) < 1e100, numbers, np.nan)


def _parsed(texts: Any, mark: str) -> Floats:
    bare = pc.replace_substring(texts, "," if mark == "." else ".", "")
    bare = pc.replace_substring(pc.utf8_trim(bare, " $€£"), ",", ".")
    plain = as_mask(pc.match_substring_regex(bare, _PLAIN))
    numbers = np.full(len(texts), np.nan)
    numbers[plain] = bare.filter(plain).cast(pa.float64()).to_numpy(zero_copy_only=False)
    numbers[~plain] = [_number(cell, mark) for cell in texts.filter(~plain).to_pylist()]
    return numbers


def _number(cell: Any, mark: str) -> float:
    found = values.readings(cell)
    return found.get(mark, next(iter(found.values()), np.nan))
