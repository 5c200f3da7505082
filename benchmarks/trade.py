"""The auto method under trade rules, on synthetic sales, beside plain SCIP and another checkout."""

from __future__ import annotations

import argparse
import json
import os
import pickle
import subprocess
import sys
from dataclasses import fields
from pathlib import Path
from statistics import median

from benchmarks.output import header, row, seconds
from benchmarks.plain_scip import solve_with_plain_scip
from benchmarks.trade_problems import ROWS
from cnl_core.problem import assembly_of
from cnl_core.solver import Model

# Each checkout's solver gets the same arrays, so that other starting assumptions cannot flatter it.
_SOLVE = """
import json, pickle, sys, time
from cnl_core.solver.model import Model
from cnl_core.solver.search import solve_auto

Control = solve_auto.__globals__["Control"]  # its module differs between versions
every, guarantee, limit = pickle.load(sys.stdin.buffer)
runs = []
for arrays in every:
    model, started = Model(**arrays), time.process_time()
    result = solve_auto(model, guarantee, Control(limit))
    runs.append([time.process_time() - started, model.value(result.plan), result.upper_bound])
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(json.dumps([runs, int(peak.split()[1]) / 1024]))
"""


def run_auto(
    checkout: Path, models: list[Model], guarantee: float, limit: float
) -> tuple[list[str], list[float]]:
    """A row's cells and the plans' values, from a new process that imports that checkout."""
    arrays = [{part.name: getattr(model, part.name) for part in fields(model)} for model in models]
    done = subprocess.run(
        [sys.executable, "-c", _SOLVE],
        input=pickle.dumps((arrays, guarantee, limit)),
        stdout=subprocess.PIPE,
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": str(checkout.resolve()), "OPENBLAS_NUM_THREADS": "1"},
        check=True,
    )
    runs, memory = json.loads(done.stdout)
    times, values, _ = zip(*runs, strict=True)
    proved = [value / bound for _, value, bound in runs]
    count = f"{sum(share >= guarantee for share in proved)} of {len(runs)}"
    if min(proved) < guarantee:
        count += f", worst {min(proved):.2%}"
    return [count, seconds(median(times)), seconds(max(times)), f"{memory:.0f} MB"], list(values)


def run_scip(model: Model, value: float, guarantee: float, limit: float) -> tuple[float, bool]:
    """Weights here span far more than SCIP's tolerances allow for. So its proof counts only if it
    does not also "prove" a bound below the known plan.
    """
    took, proved = solve_with_plain_scip(model, value / guarantee, limit)
    return took, proved and not solve_with_plain_scip(model, value * guarantee, limit)[1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--limit", type=float, default=8, help="seconds for each solve")
    parser.add_argument("--scip-limit", type=float, default=5)
    parser.add_argument("--scip-seeds", type=int, default=1)
    parser.add_argument("--only", default="", help="the rows whose name holds this text")
    parser.add_argument("--other", type=Path, help="another checkout, whose solver is timed too")
    options = parser.parse_args()
    checkouts = {"auto": Path(__file__).parents[1]}
    if options.other:
        checkouts["other"] = options.other
    each = ("median CPU", "slowest", "peak memory")
    titles = [title for name in checkouts for title in (f"{name}: proved", *each)]
    header("problem", "to prove", *titles, "SCIP: proved", "median")
    for name, (family, guarantee) in ROWS.items():
        if options.only not in name:
            continue
        models = [assembly_of(family(seed)).model for seed in range(options.seeds)]
        runs = [run_auto(path, models, guarantee, options.limit) for path in checkouts.values()]
        plain = [
            run_scip(model, value, guarantee, options.scip_limit)
            for model, value in zip(models[: options.scip_seeds], runs[0][1], strict=False)
        ]
        row(
            name,
            f"{100 * guarantee:g}%",
            *(cell for cells, _ in runs for cell in cells),
            f"{sum(proved for _, proved in plain)} of {len(plain)}",
            seconds(median(took for took, _ in plain)) if plain else "",
        )


if __name__ == "__main__":
    main()
