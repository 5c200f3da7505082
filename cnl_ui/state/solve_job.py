"""A solve on its own thread, so that the page stays alive and a refresh does not end it."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Callable
from typing import Any

import cnl_core as cnl
from cnl_ui.state.store import StoreError

_running: dict[str, SolveJob] = {}


class SolveJob:
    def __init__(
        self,
        workspace: str,
        problem: cnl.Problem,
        options: dict[str, Any],
        keep: Callable[[cnl.Solution], object],
    ) -> None:
        self.problem, self.time_limit, self.started = (
            problem,
            options["time_limit"],
            time.monotonic(),
        )
        self.steps: list[cnl.Progress] = []
        self.solution: cnl.Solution | None = None
        self.error: Exception | None = None
        self.cancel, self.done = threading.Event(), threading.Event()
        abandon(workspace)
        _running[workspace] = self
        threading.Thread(target=self._run, args=(workspace, options, keep), daemon=True).start()

    def _run(
        self, workspace: str, options: dict[str, Any], keep: Callable[[cnl.Solution], object]
    ) -> None:
        try:
            self.solution = cnl.solve(
                self.problem, **options, callback=self.steps.append, cancel=self.cancel
            )
            if _running.get(workspace) is self:
                keep(self.solution)
        except (cnl.InputError, cnl.InfeasibleError, cnl.NoPlanError, StoreError) as error:
            self.error = error
        except Exception:
            logging.getLogger(__name__).exception("A solve failed")
            self.error = RuntimeError(
                "The solve failed unexpectedly. Your inputs are safe, and the server's log has "
                "the cause."
            )
        finally:
            if _running.get(workspace) is self:
                _running.pop(workspace, None)
            self.done.set()


def abandon(workspace: str) -> None:
    """Stop the workspace's solve, and do not store its result."""
    if job := _running.pop(workspace, None):
        job.cancel.set()


def running(workspace: str) -> SolveJob | None:
    return _running.get(workspace)
