"""Kinds that are types in the code, and plain words everywhere else."""

from __future__ import annotations

from enum import StrEnum


class Word(StrEnum):
    """Equal to its string, and shown as it, even inside a list or a dict."""

    def __repr__(self) -> str:
        return repr(self.value)
