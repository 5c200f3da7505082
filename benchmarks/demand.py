"""Calibration and estimation."""

from __future__ import annotations

import argparse
from functools import partial
from pathlib import Path

import numpy as np

import cnl_core as cnl
from benchmarks.output import header, row, seconds, timed
from benchmarks.public_data import swissmetro
from benchmarks.simulation import (
    PRICE_COEFFICIENT,
    PROMOTION_COEFFICIENT,
    sales_sheet,
    simulate_history,
)
from cnl_core.arrays import Floats
from cnl_core.demand import Logit, match_shares
from cnl_core.estimation import MOST_ROWS, FitOptions, Study, convex_start
from cnl_core.problem import assembly_of
from cnl_core.progress import Control
from cnl_core.samples import sample_path


def contraction(logit: Logit, shares: Floats) -> Floats:
    """The baseline: the usual damped fixed-point iteration on log shares."""
    utility, step = np.log(shares), logit.nesting.dissimilarity.min()
    for _ in range(20_000):
        found = logit.response(utility, shares > 0)[0]
        miss = np.log(shares / found * (1 - found.sum()) / (1 - shares.sum()))
        if np.abs(miss).max() < 1e-8:
            break
        utility += step * miss
    return utility


def calibration() -> None:
    header(
        "5,000 products",
        "tables to problem",
        "of which Newton",
        "fixed-point iteration",
        "largest relative error",
    )
    sheet = sales_sheet(5000)
    for convention in ("power", "linear"):
        for sigma in (0.5, 0.1):
            tables = sheet.with_settings(convention=convention, dissimilarity=sigma).tables
            whole, problem = timed(partial(cnl.Problem, **tables))
            today = cnl.evaluate(problem)
            shares = problem.products["units"].to_numpy() / today.shoppers
            times = [
                timed(partial(method, assembly_of(problem).logits[0], shares))[0]
                for method in (match_shares, contraction)
            ]
            row(
                f"{convention}, σ = {sigma}",
                seconds(whole),
                *map(seconds, times),
                f"{np.abs(today.shares / shares - 1).max():.0e}",
            )


def published(folder: Path) -> None:
    header("Swissmetro", "log-likelihood", "Biogeme's", "time")
    history, sheet = swissmetro(folder)
    for model, theirs in (
        ("cross_nested", -5214.049),
        ("nested", -5236.900),
        ("multinomial", -5331.252),
    ):
        took, fit = timed(partial(cnl.fit, history, sheet, model=model, fit_allocations=True))
        row(model, f"{fit.log_likelihood:.3f}", f"{theirs:.3f}", seconds(took))


def simulated(conic_rows: list[int]) -> None:
    history, truth = simulate_history(200, 2000, seed=0)
    took, fit = timed(lambda: cnl.fit(history))
    truth |= {"price": PRICE_COEFFICIENT, "promotion": PROMOTION_COEFFICIENT}
    found = fit.parameters.set_index("name").loc[list(truth)]
    miss = (found["estimate"] - list(truth.values())).abs()
    print(
        f"\n200 products × 2,000 markets: {seconds(took)}, largest miss {miss.max():.3f}, or "
        f"{(miss / found['std_error']).max():.1f} standard errors."
    )
    header("multinomial start", "time")
    estimator, _ = Study.of(history, None, FitOptions()).estimator(fit.model)
    for rows in conic_rows:
        start = partial(
            convex_start,
            estimator.panel,
            estimator.means,
            estimator.guess[:200],
            estimator.signs,
            rows,
        )
        row(f"CVXPY, at most {rows:,} rows", seconds(timed(start)[0]))
    polish = partial(
        estimator.maximise, estimator.first_start(), Control(), slice(estimator.shared, None)
    )
    row(f"L-BFGS-B from that start, all {len(history):,} rows", seconds(timed(polish)[0]))


def grocery() -> None:
    header("grocery sample", "parameters", "log-likelihood", "held out", "held-out error")
    scores = cnl.compare_models(
        sample_path("grocery") / "more" / "history.csv", sample_path("grocery")
    ).scores
    for model, parameters, fitted, held_out, error in scores.itertuples(index=False):
        row(model, parameters, f"{fitted:,.1f}", f"{held_out:,.1f}", f"{error:.1%}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--swissmetro", type=Path, help="the folder of swissmetro.dat")
    parser.add_argument("--conic-rows", type=int, nargs="+", default=[MOST_ROWS, 30_000, 400_000])
    options = parser.parse_args()
    if options.swissmetro:
        published(options.swissmetro)
    calibration()
    grocery()
    simulated(options.conic_rows)
