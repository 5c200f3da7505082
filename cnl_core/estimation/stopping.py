"""Ending a fit early."""

from __future__ import annotations

from cnl_core.progress import Control


class StoppedError(Exception):
    """A backtest was cancelled, or ran out of time, before it had a result."""


def check_stop(control: Control) -> None:
    if control.should_stop():
        raise StoppedError("The fit was stopped before it had a result.")
