"""Demand learned from histories: forecasts, elasticities and claimed gains, beside baselines."""

from __future__ import annotations

import argparse
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import cnl_core as cnl
from benchmarks.output import header, row, seconds, timed
from benchmarks.shops import CASES, LADDER

_SETS = ("orange-juice", "tuna")
_KEYS = ["store", "period"]
_OWN = {*_KEYS, "product", "units", "price", "traffic"}


def split(history: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    periods = np.sort(history["period"].unique())
    is_later = history["period"] >= periods[-round(0.2 * len(periods))]
    return history[~is_later], history[is_later]


def error(predicted: pd.Series, later: pd.DataFrame) -> str:
    """Without traffic, every forecast is given each market's total."""
    if "traffic" not in later:
        sums = later.assign(predicted=predicted).groupby(_KEYS)[["units", "predicted"]]
        predicted = predicted * sums.transform("sum").eval("units / predicted")
    return f"{(predicted - later['units']).abs().sum() / later['units'].sum():.1%}"


def last_shares(earlier: pd.DataFrame, later: pd.DataFrame) -> pd.Series:
    recent = earlier[earlier["period"].isin(np.sort(earlier["period"].unique())[-8:])]
    usual = recent.groupby(["store", "product"])["units"].mean()
    own = usual.reindex(pd.MultiIndex.from_frame(later[["store", "product"]])).set_axis(later.index)
    return own.fillna(later["product"].map(earlier.groupby("product")["units"].mean()))


def regression(
    history: pd.DataFrame, fitted: pd.Index, cross: bool
) -> tuple[pd.Series, dict[str, float]]:
    """Log units on log prices, the features and the store: forecasts, and own elasticities."""
    prices = np.log(history.pivot(index=_KEYS, columns="product", values="price"))
    predicted, elasticities = [], {}
    for product, rows in history.groupby("product"):
        used = [product, *(prices.columns.drop(product) if cross else [])]
        features = rows[[name for name in rows if name not in _OWN]]
        design = np.column_stack(
            [rows[_KEYS].join(prices, _KEYS)[used], features, pd.get_dummies(rows["store"])]
        ).astype(float)
        known = rows.index.isin(fitted)
        slopes = np.linalg.lstsq(design[known], np.log(rows["units"][known]))[0]
        predicted.append(pd.Series(np.exp(design @ slopes), rows.index)[~known])
        elasticities[str(product)] = slopes[0]
    return pd.concat(predicted), elasticities


def forecasts(name: str, history: pd.DataFrame, products: pd.DataFrame) -> None:
    earlier, later = split(history)
    fits = [
        cnl.backtest(earlier, products).best,
        cnl.fit(earlier, products),
        cnl.fit(earlier, products, model="multinomial"),
    ]
    rivals = [fit.predict(later)["predicted"] for fit in fits]
    rivals += [regression(history, earlier.index, cross)[0] for cross in (False, True)]
    row(name, *(error(each, later) for each in [*rivals, last_shares(earlier, later)]))


def elasticities(problem: cnl.Problem) -> pd.Series:
    """By raising each price alone by a hundredth."""
    problem = problem.with_settings(price_ladder="+1%", keep_to_prices_seen=None)
    today, higher = cnl.evaluate(problem).offered, problem.weights.groupby("product")["price"].max()
    found = {}
    for number, (product, price, units) in enumerate(today[["product", "price", "units"]].values):
        changed = today[["product", "price"]].copy()
        changed.loc[number, "price"] = higher[product]
        after = cnl.evaluate(problem, changed).offered["units"][number]
        found[product] = np.log(after / units) / np.log(higher[product] / price)
    return pd.Series(found)


def plans(name: str, history: pd.DataFrame, products: pd.DataFrame) -> None:
    took, test = timed(partial(cnl.backtest, history, products))
    plain_took, plain = timed(partial(cnl.fit, history, products))
    for label, fit, time in (("backtest", test.best, took), ("fit's defaults", plain, plain_took)):
        problem, price = fit.to_problem(), fit.parameters.set_index("name").loc["price"]
        plan = cnl.solve(problem.with_settings(objective="profit", price_ladder=LADDER))
        gain = plan.objective / cnl.evaluate(plan.problem).objective - 1
        record = plan.offered["product"].map(
            plan.problem.products.set_index("product")["record_units"]
        )
        row(
            f"{name}, {label}",
            _span(elasticities(problem)),
            f"{price['std_error'] / -price['estimate']:.2%}",
            f"{gain:+.0%}",
            f"{(plan.offered['units'] / record).max():.1f}",
            seconds(time),
        )
    own = pd.Series(regression(history, split(history)[0].index, False)[1])
    row(f"{name}, regression", _span(own), "", "", "", "")


def _span(values: pd.Series) -> str:
    return f"{values.max():+.1f} to {values.min():+.1f}, median {values.median():+.1f}"


def simulated(seeds: int) -> None:
    header(
        f"synthetic, {seeds} seeds",
        "backtest: mean miss of the gain, in points",
        "worst",
        "found nests",
        "fit's defaults: mean",
        "worst",
        "found nests",
    )
    for name, case in CASES.items():
        misses, nested = np.zeros((2, 2, seeds))
        for seed in range(seeds):
            shops = replace(case, seed=100 + seed)
            given = shops.history, shops.products
            for number, fit in enumerate([cnl.backtest(*given).best, cnl.fit(*given)]):
                problem = fit.to_problem()
                misses[number, seed] = 100 * abs(np.subtract(*shops.gains(problem)))
                nested[number, seed] = problem.nests["dissimilarity"].min() < 0.9
        cells = [
            (f"{miss.mean():.1f}", f"{miss.max():.1f}", f"{found.sum():.0f}")
            for miss, found in zip(misses, nested, strict=True)
        ]
        row(name, *cells[0], *cells[1])


def real(folder: Path) -> None:
    sets = {
        name: [pd.read_csv(folder / name / f"{table}.csv") for table in ("history", "products")]
        for name in _SETS
    }
    rivals = "fit's defaults", "plain logit", "log-log", "with cross prices", "last 8 weeks"
    header("error on the last 20% of weeks", "backtest", *rivals)
    for name, tables in sets.items():
        forecasts(name, *tables)
    header(
        "all weeks",
        "elasticities",
        "standard error of price",
        "claimed profit, ±20% ladder",
        "most times a record week",
        "time",
    )
    for name, tables in sets.items():
        plans(name, *tables)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?", help="the folder of orange-juice and tuna")
    parser.add_argument("--seeds", type=int, default=10, help="for each synthetic case")
    options = parser.parse_args()
    if options.data:
        real(options.data)
    if options.seeds:
        simulated(options.seeds)
