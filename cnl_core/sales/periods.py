"""When each line was sold, as a step in the file's own calendar."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from cnl_core.arrays import Ints
from cnl_core.errors import InputError
from cnl_core.io import month_number, parse_times
from cnl_core.notices import Findings, quoted
from cnl_core.sales.columns import Cells, Times, combined
from cnl_core.tables import meaning
from cnl_core.words import DAYS_IN

_YEAR_FIRST = re.compile(r"((?:19|20)\d\d)\D*(\d\d?)")
_YEAR_LAST = re.compile(r"\D*(\d\d?)\D+((?:19|20)\d\d)")


@dataclass(frozen=True, eq=False)
class Calendar:
    """The days or periods that the file has rows for, in order."""

    labels: list[str]
    dates: Times | None
    noun: str = "period"  # what one step is, where there are no dates

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def step_days(self) -> int:
        """The days that one step stands for: 1 unless the dates are evenly spaced."""
        if self.dates is None:
            return 1
        gaps = np.diff(self.dates).astype(int)
        if len(gaps) and min(gaps) >= 28 and np.median(gaps) < 1.15 * min(gaps):
            return int(np.median(gaps))
        return int(min(gaps)) if len(gaps) and not (gaps % 7).any() else 1

    @property
    def days(self) -> int | None:
        if self.dates is None:
            return {"day": 1, "week": 7, "month": 30}.get(self.noun, 0) * len(self) or None
        return int((self.dates[-1] - self.dates[0]).astype(int)) + self.step_days

    @property
    def in_words(self) -> str:
        count, noun, days = len(self), self.noun, self.days
        if self.dates is not None and days:
            count, noun = days, "day"
            if 28 <= self.step_days <= 31:
                count, noun = round(days / DAYS_IN["month"]), "month"
            elif days % 7 == 0 or days > 56:
                count, noun = round(days / 7), "week"
        return noun if count == 1 else f"{count} {noun}s"


def from_times(times: Times) -> tuple[Calendar, Ints]:
    """The calendar, and each row's step in it or -1."""
    days = times.astype("M8[D]")
    step, distinct = pd.factorize(
        np.where(np.isnat(days), np.nan, days.astype(np.int64)), sort=True
    )
    dates = distinct.astype(np.int64).astype("M8[D]")
    return Calendar(dates.astype(str).tolist(), dates if len(dates) else None), step


def read_times(cells: Cells, day_first: bool | None, findings: Findings) -> Times:
    """Where day and month could be either way round, the reading that leaves fewer holes wins."""
    try:
        return cells.times(day_first)
    except InputError:
        readings = {first: cells.times(first) for first in (True, False)}
    first = min(readings, key=lambda first: _untidiness(readings[first]))
    findings.notice(
        "date_order_guessed",
        f"Dates such as {quoted(cells.sample[0])} could have the day or the month first. They "
        f"were read with the {'day' if first else 'month'} first. The date order (day_first) "
        "changes that.",
    )
    return readings[first]


def _untidiness(times: Times) -> tuple[int, bool, int]:
    days = np.unique(times[~np.isnat(times)].astype("M8[D]"))
    are_months = len(days) > 2 and (days == days.astype("M8[M]")).all()
    span = int(np.ptp(days.astype(int))) if len(days) else 0
    return int(np.isnat(times).sum()), not are_months, span


def from_periods(
    period: Cells, year: Cells | None, day_first: bool | None, findings: Findings
) -> tuple[Calendar, Ints]:
    """Weeks, months or other labels, with or without a column of years."""
    kind = combined(period.codes, *([year.codes] if year else []))
    rows = np.unique(kind, return_index=True)[1]
    rows = rows[period.filled[rows]]
    labels = period.labels[period.codes[rows]].tolist()
    noun = _noun(period.heading, labels)
    if year:
        years = year.labels[year.codes[rows]]
        labels = [f"{first} {label}".strip() for first, label in zip(years, labels, strict=True)]
    calendar, steps = from_labels(labels, noun, day_first, findings)
    step = np.full(kind.max() + 1, -1)
    step[kind[rows]] = steps
    return calendar, step[kind]


def _noun(heading: str, labels: list[str]) -> str:
    first = labels[0].casefold() if labels else ""
    if any(map(month_number, re.findall(r"[^\W\d_]+", first))):
        return "month"
    if re.search(r"(^|[\W\d])w ?\d", first):
        return "week"
    ideas = meaning(heading) | meaning(first)
    numbers = [int(label[-2:]) for label in labels if re.fullmatch(r"[0-9]{6}|[0-9]{1,2}", label)]
    if len(numbers) == len(labels) and 12 < max(numbers, default=0) <= 53:
        ideas |= {"week"} if not heading or len(first) == 6 else set()
    return next((noun for noun in ("week", "month", "day") if noun in ideas), "period")


def from_labels(
    labels: list[str], noun: str | None, day_first: bool | None, findings: Findings
) -> tuple[Calendar, Ints]:
    """Distinct labels, as dates if they all are, else by their numbers, else as they come."""
    noun = noun or _noun("", labels)
    if not labels:
        return Calendar([], None), np.zeros(0, np.intp)
    spellings = [_as_date(label, noun) for label in labels]
    cells = Cells("", pd.Series(spellings, dtype="str"))
    if not cells.is_numeric or cells.mostly(re.compile(r"\d{5}|\d{8}").fullmatch):
        times = read_times(cells, day_first, Findings())
        # A week that no date stands for is still a week, whereas a bad date is no period.
        if np.isnat(times).mean() <= (0.5 if spellings == labels else 0):
            return from_times(read_times(cells, day_first, findings))
    order = _in_order(labels)
    if order is None:
        order = list(range(len(labels)))
        findings.notice(
            "periods_in_file_order",
            "The periods are not dates, so they are taken to be in the file's order.",
        )
    ordered = [labels[k] for k in order]
    if all(map(str.isdecimal, ordered)) and ordered != sorted(ordered, key=int):
        ordered = [f"{noun} {label}" for label in ordered]  # bare numbers would be sorted again
    return Calendar(ordered, None, noun), np.argsort(order)


def _as_date(label: str, noun: str) -> str:
    if match := _YEAR_FIRST.fullmatch(label):
        year, number = map(int, match.groups())
    elif match := _YEAR_LAST.fullmatch(label):
        number, year = map(int, match.groups())
    else:
        return label
    if noun == "week":
        # A trading year may have a week 53, or a week 0, that the ISO year lacks.
        monday = pd.Timestamp.fromisocalendar(year, 1, 1) + pd.Timedelta(weeks=number - 1)
        in_year = monday.isocalendar()[0] == year
        return monday.date().isoformat() if in_year else label
    is_month = noun == "month" or (noun == "period" and not re.search("[A-Za-z]", label))
    return f"{year}-{number:02}-01" if is_month and 1 <= number <= 12 else label


def _in_order(labels: list[str]) -> list[int] | None:
    keys = [
        [
            month_number(part) or int(part[:9])
            for part in re.findall(r"[0-9]+|[^\W\d_]+", label)
            if part.isascii() and part.isdigit() or month_number(part)
        ]
        for label in labels
    ]
    if not labels or not all(keys):
        return None
    keys = [sorted(key, key=lambda number: number < 1900) for key in keys]  # years first
    order = sorted(range(len(labels)), key=keys.__getitem__)
    numbers = np.array([keys[k][0] for k in order])
    # Weeks 51, 52, 1 and 2 run over the new year, and so do months that start in July.
    if numbers[0] == 1 and numbers[-1] in (12, 52, 53) and all(len(key) == 1 for key in keys):
        steps = np.diff(numbers)
        start = int(steps.argmax()) + 1 if steps.max() > 3 else order.index(0)
        turned = order[start:] + order[:start]
        if steps.max() > 3 or turned == sorted(turned):
            return turned
    return order


def with_clock(times: Times, clock: Cells) -> Times:
    """Add a separate column's time of day."""
    day = np.datetime64("2000-01-01", "s")
    spellings = pa.array([f"2000-01-01 {label}".strip() for label in clock.labels], pa.string())
    since = (parse_times(spellings, True) - day)[clock.codes]
    return np.where(np.isnat(since), times, times.astype("M8[D]") + since)
