"""The samples that come with the planner. sample_data/README.md says where each is from."""

from __future__ import annotations

import pandas as pd

from cnl_core.errors import InputError
from cnl_core.notices import quoted
from cnl_core.problem import Problem, Sales, load, read_sales
from cnl_core.sales import History, load_history
from cnl_core.samples import SAMPLES, sample_path


def list_samples() -> dict[str, str]:
    """The name of each sample problem, with a line on what it holds."""
    return dict(SAMPLES)


def load_sample(name: str) -> Problem:
    """A sample problem, ready to solve. None of them is real sales data.

    Args:
        name: One of `list_samples()`, such as `fashion`.
    """
    if not isinstance(name, str) or name not in SAMPLES:
        raise InputError(f"There is no sample {quoted(name)}. Use one of: {', '.join(SAMPLES)}.")
    return load(sample_path(name))


def load_grocery_history() -> History:
    """The `grocery` sample's weekly sales, prices, promotions and traffic, to `fit`."""
    return load_history(sample_path("grocery") / "more" / "history.csv")


def load_grocery_stores() -> tuple[pd.DataFrame, pd.DataFrame]:
    """The `grocery` sample's sales by store and its stores' shelf space, for `plan_chain`."""
    codes = {"store": str, "product": str}
    folder = sample_path("grocery") / "more"
    return (
        pd.read_csv(folder / "store_sales.csv", dtype=codes),
        pd.read_csv(folder / "stores.csv", dtype=codes),
    )


def load_orders() -> Sales:
    """Synthetic order lines with customers, stores and costs, as `read_sales` reads them."""
    folder = sample_path("orders")
    return read_sales(folder / "orders.csv", products=folder / "costs.csv")
