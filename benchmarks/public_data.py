"""Readers for third-party test problems, which are not part of this repository."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import cnl_core as cnl


def cardinality_problems(folder: Path) -> Iterator[tuple[dict[str, object], cnl.Problem]]:
    """Zhang, Sharif Azadeh and Jiang's instances: each row of reference.csv, and its problem."""
    for row in pd.read_csv(folder / "reference.csv").to_dict("records"):
        numbers = np.array((folder / row["instance"]).read_text().split(), float)
        nests, products = numbers[:2].astype(int)
        sigma, pairs, allocation = np.split(numbers[2:], [nests, nests + 2 * products])
        allocation = allocation.reshape(products, nests)
        product, nest = np.nonzero(allocation)
        yield (
            row,
            cnl.Problem(
                {"product": range(products), "price": pairs[::2], "weight": pairs[1::2]},
                nests={"nest": range(nests), "dissimilarity": sigma},
                memberships={
                    "product": product,
                    "nest": nest,
                    "allocation": allocation[product, nest],
                },
                rules=[{"sum_of": "count", "max": row["max_products"]}],
                settings={"convention": "power", "no_purchase_weight": 10},
            ),
        )


def mixed_logit_problems(folder: Path) -> Iterator[tuple[str, float, cnl.Problem]]:
    """The hard instances of wch444/Assortment-Benchmark: name, best known revenue, problem."""
    for instance in json.loads((folder / "hard_instances.json").read_text()):
        weight = np.array(instance["u"])
        segment, product = np.indices(weight.shape).reshape(2, -1)
        yield (
            instance["name"],
            instance["best_known_revenue"],
            cnl.Problem(
                {"product": range(weight.shape[1]), "price": instance["price"][0]},
                segments={
                    "segment": range(len(weight)),
                    "share": instance["omega"],
                    "no_purchase_weight": instance["v0"],
                },
                weights={"product": product, "segment": segment, "weight": weight.ravel()},
            ),
        )


def swissmetro(folder: Path) -> tuple[pd.DataFrame, cnl.Problem]:
    """The survey as Biogeme's examples prepare it: a history, and the modes in their nests."""
    survey = pd.read_csv(folder / "swissmetro.dat", sep="\t")
    survey = survey[survey["PURPOSE"].isin([1, 3]) & (survey["CHOICE"] != 0)]
    modes = []
    for choice, mode in enumerate(["TRAIN", "SM", "CAR"], 1):
        pays = 1 if mode == "CAR" else survey["GA"] == 0
        offered = True if mode == "SM" else survey["SP"] != 0
        columns = {
            "market": survey.index,
            "product": mode,
            "units": (survey["CHOICE"] == choice) * 1,
        }
        columns |= {"price": survey[f"{mode}_CO"] * pays / 100, "time": survey[f"{mode}_TT"] / 100}
        modes.append(pd.DataFrame(columns | {"available": (survey[f"{mode}_AV"] == 1) & offered}))
    sheet = cnl.Problem(
        {"product": ["TRAIN", "SM", "CAR"], "price": 1, "weight": 1},
        memberships={
            "product": ["TRAIN", "CAR", "TRAIN", "SM"],
            "nest": ["existing", "existing", "public", "public"],
        },
    )
    return pd.concat(modes, ignore_index=True), sheet
