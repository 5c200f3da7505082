"""The errors that a caller is expected to handle."""

from __future__ import annotations


class InputError(ValueError):
    """The input cannot be used. The message says where, and what to do about it."""


class InfeasibleError(Exception):
    """No plan can meet all the rules."""


class NoPlanError(Exception):
    """Time ran out, or the solve was cancelled, before any plan that meets the rules was found."""
