"""Dates in their common spellings, without guessing between day and month."""

from __future__ import annotations

import datetime
import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from dateutil import parser
from numpy.typing import NDArray

from cnl_core.errors import InputError

_WEEK = re.compile(r"(\d{4})[- ]?W(\d{1,2})", re.IGNORECASE)
_SHORT = re.compile(r"(\d{1,2})[./-](\d{1,2})[./-](\d{4}|\d{2})(?!\d)")
_EXCEL_DAYS = range(20_000, 80_000)  # 1954 to 2119
_YEARS = range(1900, 2200)
_CLOCK = (
    r"^(?P<day>.*?)(?:(?:^|[T ,]+)(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d))?"
    r"(?:[.,]\d+)? ?(?P<half>[AaPp]\.?[Mm])?\.? ?[A-Z]{0,4}(?:[-+][\d:]{1,5})?)?$"
)
_MONTH_NAMES = (
    "january januar janvier janv enero ene gennaio gen janeiro januari jan jän",
    "february februar février fevrier févr fév febrero febbraio fevereiro fev februari feb",
    "march märz maerz mär mrz mars marzo março maart mrt mar",
    "april avril avr abril abr aprile apr",
    "may mai mayo maggio mag maio mei maj",
    "june juni juin junio giugno giu junho jun",
    "july juli juillet juil julio luglio lug julho jul",
    "august août aout agosto ago augustus augusti aug",
    "september septembre septiembre settembre setembro set sept sep",
    "october oktober okt octobre octubre ottobre ott outubro oct",
    "november novembre noviembre novembro nov",
    "december dezember dez décembre decembre déc diciembre dicembre dic dezembro dec",
)
_MONTHS = {name: k for k, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_LETTERS = re.compile(r"[^\W\d_]{3,}")


def parse_dates(spellings: list[str], day_first: bool | None) -> dict[str, str | None]:
    """Each spelling in ISO form, or None where it is no date."""
    short = [match for match in map(_SHORT.match, spellings) if match]
    if day_first is None:
        by_day = any(int(match[1]) > 12 for match in short)
        by_month = any(int(match[2]) > 12 for match in short)
        unclear = [match[0] for match in short if int(match[1]) != int(match[2])]
        if by_day == by_month and unclear and not all("." in spelling for spelling in unclear):
            raise InputError(
                f'"{unclear[0]}" could have the day or the month first, and the other dates do not '
                "settle it. Write dates as 2026-02-01, or set the date order (day_first)."
            )
        day_first = not by_month
    return {spelling: _parse(spelling, day_first) for spelling in spellings}


def month_number(word: str) -> int | None:
    return _MONTHS.get(word.casefold().rstrip("."))


def year_and_month(spelling: str) -> tuple[int, int] | None:
    """A whole month, as in Jan-26, März 2026, 2026 Jan and 03/2026."""
    parts = re.split(r"[-/ .'_]+", spelling)
    if len(parts) != 2:
        return None
    for month, year in (parts, parts[::-1]):
        number = month_number(month)
        if number and re.fullmatch("[0-9]{2}", year) and month == parts[0]:
            return 2000 + int(year), number
        number = number or (int(month) if re.fullmatch("0?[1-9]|1[0-2]", month) else None)
        if number and re.fullmatch("[0-9]{4}", year) and int(year) in _YEARS:
            return int(year), number
    return None


def parse_times(spellings: pa.Array, day_first: bool | None) -> NDArray[np.datetime64]:
    """Many dates with or without a time of day, to the second. NaT where it is no date.

    Each distinct day is parsed once. Time zones are dropped, which leaves the shop's own clock.
    """
    parts = pc.extract_regex(spellings, _CLOCK)
    days = pc.dictionary_encode(parts.field("day").fill_null(""))
    written = [_in_english(day) for day in days.dictionary.to_pylist()]
    parsed = parse_dates(written, day_first)
    iso = [(parsed[day] or "")[:10] for day in written]
    dates = np.array([day if day and int(day[:4]) in _YEARS else "NaT" for day in iso], "M8[s]")
    return dates[days.indices.to_numpy()] + _since_midnight(parts)


def _since_midnight(parts: pa.StructArray) -> NDArray[np.timedelta64]:
    hour, minute, second = (
        pc.cast(pc.utf8_lpad(parts.field(name).fill_null(""), 1, "0"), pa.int64()).to_numpy()
        for name in ("hour", "minute", "second")
    )
    half = pd.Series(pc.utf8_lower(parts.field("half")), dtype="str").str[:1]
    hour = np.where(half.isin(["a", "p"]), hour % 12 + 12 * (half == "p"), hour)
    return np.minimum(3600 * hour + 60 * minute + second, 86_399).astype("m8[s]")


def _in_english(spelling: str) -> str:
    if month := year_and_month(spelling):
        return f"{month[0]}-{month[1]:02}-01"

    def translated(word: re.Match[str]) -> str:
        number = month_number(word[0])
        return _MONTH_NAMES[number - 1].split()[0] if number else word[0]

    return _LETTERS.sub(translated, spelling.replace(" de ", " "))


def _parse(spelling: str, day_first: bool) -> str | None:
    try:
        if week := _WEEK.fullmatch(spelling):
            return datetime.date.fromisocalendar(int(week[1]), int(week[2]), 1).isoformat()
        if re.fullmatch(r"\d{5}(\.\d+)?", spelling) and int(spelling[:5]) in _EXCEL_DAYS:
            return (datetime.date(1899, 12, 30) + datetime.timedelta(int(spelling[:5]))).isoformat()
        if re.fullmatch(r"[0-9]{4}-(0[1-9]|1[0-2])-[0-9]{2}", spelling):  # slow in dateutil
            return datetime.date.fromisoformat(spelling).isoformat()
        if len(spelling) > 60:
            return None
        day_first = day_first and bool(_SHORT.match(spelling))
        # With two defaults, a missing year shows itself.
        first, second = (
            parser.parse(
                spelling, default=datetime.datetime(year, 1, 1), dayfirst=day_first, ignoretz=True
            )
            for year in (2000, 2004)
        )
    except (ValueError, ArithmeticError):
        return None
    if first != second:
        return None
    return first.date().isoformat() if first.time() == datetime.time() else first.isoformat()
