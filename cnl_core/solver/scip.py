"""Running SCIP under a solve's clock and stop signal, safely off the main thread."""

from __future__ import annotations

import threading

import pyscipopt

from cnl_core.progress import Control

_WATCH_SECONDS = 0.05  # between looks at the stop signal
_INTERRUPTIBLE = (pyscipopt.SCIP_STAGE.PRESOLVING, pyscipopt.SCIP_STAGE.SOLVING)


def new_program() -> pyscipopt.Model:
    program = pyscipopt.Model()
    program.hideOutput()
    program.setParam("misc/catchctrlc", False)
    return program


def run(program: pyscipopt.Model, control: Control) -> str:
    """Optimise without the GIL, and return SCIP's status."""
    if control.should_stop():
        return "timelimit"
    program.setParam("limits/time", min(max(control.remaining(), 0.0), 1e9))
    finished = threading.Event()

    def watch() -> None:
        while not finished.wait(_WATCH_SECONDS):
            if control.should_stop() and program.getStage() in _INTERRUPTIBLE:
                program.interruptSolve()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        program.optimizeNogil()
    except Exception:  # PySCIPOpt reports numerical failure as a bare Exception
        return "failed"
    finally:
        finished.set()
        watcher.join()
    return str(program.getStatus())
