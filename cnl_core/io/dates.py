"""Dates in their common spellings, without guessing between day and month."""

from __future__ import annotations

import datetime
import re

from dateutil import parser

from cnl_core.errors import InputError

_WEEK = re.compile(r"(\d{4})[- ]?W(\d{1,2})", re.IGNORECASE)
_SHORT = re.compile(r"(\d{1,2})[./-](\d{1,2})[./-](\d{4}|\d{2})(?!\d)")
_EXCEL_DAYS = range(20_000, 80_000)  # 1954 to 2119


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


def _parse(spelling: str, day_first: bool) -> str | None:
    try:
        if week := _WEEK.fullmatch(spelling):
            return datetime.date.fromisocalendar(int(week[1]), int(week[2]), 1).isoformat()
        if re.fullmatch(r"\d{5}(\.\d+)?", spelling) and int(spelling[:5]) in _EXCEL_DAYS:
            return (datetime.date(1899, 12, 30) + datetime.timedelta(int(spelling[:5]))).isoformat()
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
