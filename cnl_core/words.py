"""Kinds that are types in the code and plain words elsewhere, and the words for periods."""

from __future__ import annotations

from enum import StrEnum


class Word(StrEnum):
    """Equal to its string, and shown as it, even inside a list or a dict."""

    def __repr__(self) -> str:
        return repr(self.value)


DAYS_IN = {"day": 1.0, "week": 7.0, "month": 30.44}  # on average
