"""A column of an export as text, numbers or times, with each distinct cell converted once."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cnl_core.arrays import Floats, Ints, Mask
from cnl_core.io import parse_times, values
from cnl_core.tables import meaning

Times = NDArray[np.datetime64]
_SAMPLED = 300
_MOSTLY = 0.8
_LEAST, _MOST = 1e-9, 1e15  # so that sums of products and quotients stay within the limits
_BLANKS = pa.array(sorted(values.NO_VALUE - {"na", "none"} | {"\\n", "(blank)", "(not set)"}))
_PLAIN_NUMBER = r"^-?\d{1,15}(\.(\d{1,2}|\d{4,20}))?$"  # three decimals could be thousands
_CURRENCY = re.compile(r"[A-Z]{0,2}\$|[€£¥₹₩₽₺₪฿₫]|\b(?:[A-Z]{3}|kr|zł|Kč)\b")
_DATE_LIKE = re.compile(r"\d[-/. ]\w+[-/. ]+\d|[^\W\d]{3}.*\d\d|\d{4}[-/ ]?W?\d|\d/\d{4}")


class Cells:
    """`mark` is the decimal mark of cells such as 1.900, where the column does not settle it."""

    def __init__(self, heading: str, series: pd.Series) -> None:
        self.heading, self.series = heading, series
        self.ideas = meaning(heading)
        self.mark = "."

    def __len__(self) -> int:
        return len(self.series)

    def says(self, ideas: str) -> bool:
        """Whether the heading has any of these ideas."""
        return not self.ideas.isdisjoint(ideas.split())

    @cached_property
    def _distinct(self) -> tuple[Ints, pa.Array]:
        try:
            codes, cells = pd.factorize(self.series)
        except TypeError:  # lists and the like
            codes, cells = pd.factorize(self.series.map(values.text))
        texts = _as_text(cells)
        blank = pc.is_in(pc.utf8_lower(texts), _BLANKS)
        texts = pa.concat_arrays([pa.array([""]), pc.if_else(blank, "", texts)])
        merged = pc.dictionary_encode(texts)
        return merged.indices.to_numpy()[codes + 1], merged.dictionary

    @property
    def codes(self) -> Ints:
        """Each row's place among the labels. A blank is 0."""
        return self._distinct[0]

    @cached_property
    def labels(self) -> NDArray[np.object_]:
        return self._distinct[1].to_numpy(zero_copy_only=False)

    @property
    def count(self) -> int:
        """Distinct values, blanks aside."""
        return len(self._distinct[1]) - 1

    @cached_property
    def filled(self) -> Mask:
        return self.codes > 0

    @cached_property
    def sample(self) -> list[str]:
        """Filled cells from all over the column, found without reading it all."""
        present = self.series
        for _ in range(2):
            cells = present.iloc[:: max(len(present) // _SAMPLED, 1)].tolist()
            texts = [text for text in map(values.text, cells) if text]
            if len(texts) > _SAMPLED / 10 or len(cells) == len(present):
                break
            present = self.series[self.filled]
        return [text for text in texts if text.casefold() not in values.NO_VALUE]

    def mostly(self, test: Callable[[str], Any]) -> bool:
        passed = sum(count for text, count in Counter(self.sample).items() if test(text))
        return passed > 0 and passed >= min(_MOSTLY * len(self.sample), len(self.sample) - 1)

    def where(self, test: Callable[[str], Any]) -> Mask:
        return np.array([bool(test(label)) for label in self.labels], bool)[self.codes]

    @cached_property
    def is_numeric(self) -> bool:
        return self.mostly(_readings)

    @cached_property
    def is_flag(self) -> bool:
        return bool(self.sample) and all(values.flag(text) is not None for text in self.sample)

    @cached_property
    def is_dates(self) -> bool:
        if self.is_numeric:
            return False
        some = [text for text in self.sample[:: 1 + len(self.sample) // 20] if len(text) < 40]
        if not some or not self.mostly(_DATE_LIKE.search):
            return False
        return bool((~np.isnat(parse_times(pa.array(some), True))).mean() > 0.6)

    @cached_property
    def is_whole(self) -> bool:
        known = self.numbers[~np.isnan(self.numbers)]
        return len(known) > 0 and bool((known == np.round(known)).mean() > 0.98)

    @cached_property
    def currency(self) -> str:
        found = Counter(match[0] for match in map(_CURRENCY.search, self.sample) if match)
        return found.most_common(1)[0][0] if found and self.is_numeric else ""

    @property
    def is_percent(self) -> bool:
        return self.says("percent") or self.mostly(lambda text: text.endswith("%"))

    @cached_property
    def _read(self) -> tuple[Floats, Floats, Ints]:
        """The distinct cells under a decimal point and a decimal comma, and each row's place."""
        if self.series.dtype.kind in "fiu":
            numbers = self.series.to_numpy(float, na_value=np.nan)
            return numbers, numbers, np.arange(len(numbers))
        texts = self._distinct[1]
        plain = pc.match_substring_regex(texts, _PLAIN_NUMBER)
        point = pc.cast(pc.if_else(plain, texts, "nan"), pa.float64()).to_numpy().copy()
        comma = np.where(pc.match_substring(texts, ".").to_numpy(False), np.nan, point)
        rest = np.flatnonzero(~plain.to_numpy(False))
        for place, text in zip(rest, texts.take(rest).to_pylist(), strict=True):
            found = _readings(text)
            point[place], comma[place] = found.get(".", np.nan), found.get(",", np.nan)
        if self.series.dtype == object:  # a workbook's own numbers are never in doubt
            typed = self.series.map(type).isin([float, int]).to_numpy()
            comma[self.codes[typed]] = point[self.codes[typed]]
        return point, comma, self.codes

    @property
    def own_mark(self) -> str | None:
        """The decimal mark that most of the cells which allow only one have."""
        point, comma, _ = self._read
        lead = int(np.isnan(comma).sum() - np.isnan(point).sum())
        return None if not lead else "." if lead > 0 else ","

    @property
    def unclear(self) -> list[str]:
        """Cells that read two ways, unless others in the column settle it."""
        point, comma, _ = self._read
        two_ways = np.abs(np.nan_to_num(point) - np.nan_to_num(comma)) > 0
        return [] if self.own_mark or not two_ways.any() else self.labels[two_ways].tolist()

    @cached_property
    def numbers(self) -> Floats:
        """NaN where a cell is blank, no number, or too large to be one."""
        point, comma, places = self._read
        first, second = (point, comma) if (self.own_mark or self.mark) == "." else (comma, point)
        numbers = np.where(np.isnan(first), second, first)
        size = np.abs(numbers)
        return np.select([size < _LEAST, size < _MOST], [0.0, numbers], np.nan)[places]

    def times(self, day_first: bool | None) -> Times:
        if isinstance(self.series.dtype, pd.DatetimeTZDtype):
            return self.series.dt.tz_localize(None).to_numpy("M8[s]")
        if self.series.dtype.kind == "M":
            return self.series.to_numpy("M8[s]")
        if self.is_numeric and not self.mostly(re.compile(r"(19|20)\d{6}").fullmatch):
            return _from_serials(self.numbers)
        return parse_times(self._distinct[1], day_first)[self.codes]


def _readings(text: str) -> dict[str, float]:
    return values.readings(text) or values.readings(re.sub(r"^Rs\.? ?| ?(pcs|Stk\.?)$", "", text))


def _as_text(cells: pd.Index) -> pa.Array:
    if cells.dtype.kind in "iu":
        return pc.cast(pa.array(cells.to_numpy()), pa.string())
    if cells.dtype == object and pd.api.types.infer_dtype(cells, skipna=False) == "integer":
        with suppress(OverflowError):
            return _as_text(cells.astype(np.int64))
    if not isinstance(cells.dtype, pd.StringDtype):
        return pa.array([values.text(cell) for cell in cells.tolist()], pa.string())
    texts = pa.array(cells.array, pa.string())
    texts = texts.combine_chunks() if isinstance(texts, pa.ChunkedArray) else texts
    odd = pc.invert(pc.ascii_is_printable(texts))
    mended = pa.array([values.text(text) for text in texts.filter(odd).to_pylist()], pa.string())
    return pc.utf8_trim_whitespace(pc.replace_with_mask(texts, odd, mended))


def _from_serials(numbers: Floats) -> Times:
    """Excel's days since 1899, and Unix seconds or milliseconds."""
    seconds = np.select(
        [
            (numbers > 2e4) & (numbers < 8e4),
            (numbers > 3e8) & (numbers < 5e9),
            (numbers > 3e11) & (numbers < 5e12),
        ],
        [(numbers - 25_569) * 86_400, numbers, numbers / 1000],
        np.nan,
    )
    return np.round(seconds).astype("M8[s]")
