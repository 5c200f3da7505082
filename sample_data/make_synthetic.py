"""Writes the synthetic samples. Run from the project root: python sample_data/make_synthetic.py"""

from __future__ import annotations

import itertools
from pathlib import Path

import numpy as np
import pandas as pd

import cnl_core as cnl
from cnl_core.datasets import assortment_family
from cnl_core.problem import STARTING_ASSUMPTIONS

HERE = Path(__file__).parent
NOTE = "Synthetic sample: every figure is made up."
_KINDS = {
    "overcoat": "Coat",
    "pea coat": "Coat",
    "trench": "Coat",
    "blazer": "Jacket",
    "biker": "Jacket",
    "bomber": "Jacket",
    "gilet": "Gilet",
}


def fashion() -> cnl.Problem:
    """After the example in Le and Mai's paper, with a wall between women's and men's."""
    rng = np.random.default_rng(7)
    garments = {
        "Wool": {"overcoat": (220, 9), "pea coat": (190, 7), "blazer": (160, 5), "gilet": (120, 3)},
        "Leather": {"trench": (260, 9), "biker": (220, 6), "bomber": (190, 7), "gilet": (140, 3)},
    }
    colours = {"Black": 1.4, "White": 0.7, "Tan": 0.9}
    rows = []
    for gender, colour, fabric in itertools.product(["Women", "Men"], colours, garments):
        for garment, (usual, width) in garments[fabric].items():
            price = 5 * round(usual * rng.uniform(0.85, 1.15) / 5) - 1
            units = 4500 * usual**-0.75 * colours[colour] * rng.lognormal(0, 0.6)
            name = f"{gender}'s {colour.lower()} {fabric.lower()} {garment}"
            rows.append(
                (
                    name,
                    price,
                    round(price * rng.uniform(0.35, 0.65), 2),
                    round(units),
                    gender,
                    colour,
                    fabric,
                    _KINDS[garment],
                    width,
                )
            )
    products = pd.DataFrame(
        rows,
        columns=[
            "product",
            "price",
            "cost",
            "units",
            "gender",
            "colour",
            "fabric",
            "garment",
            "width",
        ],
    )
    products["current"] = rng.random(len(products)) < np.where(
        products["colour"] == "Tan", 0.4, 0.7
    )
    new = ~products["current"]
    products["units"] = products["units"].where(~new)
    in_black = products["product"].str.replace(" (tan|white) ", " black ", regex=True)
    products["like"] = in_black.where(new & in_black.isin(products["product"][~new]), "")
    products["like_multiplier"] = np.where(products["like"] != "", 0.6, np.nan)
    return cnl.Problem(
        products,
        attributes={"attribute": ["garment", "fabric", "colour"], "importance": [40, 25, 20]},
        rules=[
            {"rule": "Range size", "sum_of": "count", "max": products["current"].sum()},
            {"rule": "Shelf space", "sum_of": "width", "max": products["width"][~new].sum()},
            {"rule": "Every colour", "sum_of": "count", "min": 5, "for_each": "colour"},
            {"rule": "Enough wool", "sum_of": "count", "where": "nest=Wool", "min": 12},
            {"rule": "Few untried lines", "sum_of": "count", "where": "current=no", "max": 3},
        ],
        settings=STARTING_ASSUMPTIONS
        | {"separate_by": "gender", "currency": "€", "period": "season", "note": NOTE},
    )


def pricing() -> cnl.Problem:
    rng = np.random.default_rng(3)
    rows, levels = [], []
    brands = {"Own label": 4.0, "Harbour": 6.0, "Summit": 8.5}
    for brand, form, roast in itertools.product(
        brands, ["beans", "ground", "pods"], ["light", "medium", "dark"]
    ):
        name, price = f"{brand} {roast} {form}", round(brands[brand] * rng.uniform(0.9, 1.2)) - 0.01
        weight, steepness = 0.1 * rng.lognormal(0, 0.5), rng.uniform(1.2, 2.6)
        rows.append(
            (
                name,
                price,
                round(price * rng.uniform(0.45, 0.65), 2),
                brand,
                form,
                roast,
                roast != "light",
            )
        )
        for step in (-1, -0.5, 0, 0.5, 1):
            levels.append(
                (name, round(price + step, 2), round(weight * np.exp(-steepness * step / price), 5))
            )
    return cnl.Problem(
        pd.DataFrame(
            rows, columns=["product", "price", "cost", "brand", "form", "roast", "current"]
        ),
        weights=pd.DataFrame(levels, columns=["product", "price", "weight"]),
        attributes={
            "attribute": ["brand", "form", "roast"],
            "importance": [2, 2, 1],
            "dissimilarity": [0.6, 0.4, 0.7],
        },
        rules=[
            {"rule": "Range size", "sum_of": "count", "max": 18},
            {"rule": "Few new labels", "kind": "price_changes", "max": 8},
            {"rule": "Price index", "kind": "price_index", "max": 1},
            {
                "rule": "Own label is cheapest",
                "kind": "price_no_higher",
                "where": "brand=Own label",
                "other": "brand=Harbour",
            },
        ],
        settings={
            "convention": "power",
            "no_purchase_weight": 1,
            "objective": "profit",
            "switching_keeps": "spend",
            "shoppers": 5000,
            "currency": "£",
            "period": "week",
            "note": NOTE,
        },
    )


def segments() -> cnl.Problem:
    rng = np.random.default_rng(5)
    tiers = {"table": 6, "reserve": 12, "estate": 24}
    kinds = itertools.product(
        ["French", "Italian", "Spanish", "Chilean"], ["red", "white", "sparkling"], tiers
    )
    products = pd.DataFrame(kinds, columns=["country", "style", "tier"])
    products.insert(
        0, "product", products["country"] + " " + products["tier"] + " " + products["style"]
    )
    products.insert(
        1,
        "price",
        (products["tier"].map(tiers) * rng.uniform(0.85, 1.25, len(products))).round() - 0.01,
    )
    products.insert(2, "cost", (products["price"] * rng.uniform(0.55, 0.7, len(products))).round(2))
    products["current"] = rng.random(len(products)) < 0.5
    tastes = {
        "Everyday": 1.2 * np.exp(-0.22 * products["price"]),
        "Enthusiast": 0.012 * products["price"] ** 0.8 * np.where(products["style"] == "red", 2, 1),
        "Celebrating": np.where(products["style"] == "sparkling", 0.5, 0.02),
    }
    weights = [
        pd.DataFrame(
            {
                "product": products["product"],
                "segment": name,
                "weight": np.round(taste * rng.lognormal(0, 0.4, len(products)), 5),
            }
        )
        for name, taste in tastes.items()
    ]
    return cnl.Problem(
        products,
        segments={"segment": list(tastes), "share": [0.6, 0.25, 0.15]},
        weights=pd.concat(weights),
        attributes={
            "attribute": ["style", "country"],
            "importance": [2, 1],
            "dissimilarity": [0.45, 0.7],
        },
        rules=[
            {"rule": "Range size", "sum_of": "count", "max": 16},
            {"rule": "Every country", "sum_of": "count", "min": 2, "for_each": "country"},
        ],
        settings={
            "convention": "power",
            "no_purchase_weight": 1,
            "switching_keeps": "spend",
            "shoppers": 3000,
            "currency": "€",
            "period": "week",
            "note": NOTE,
        },
    )


def shelf() -> cnl.Problem:
    """Space is shared out by habit, so today's sales are what is left after empty shelves."""
    rng = np.random.default_rng(3)
    # For each category: a price, a width in cm, the units in a facing, and a month's demand.
    categories = {
        "Coffee": (["ground", "beans", "instant", "pods", "decaf"], 4.6, 10, 7, 44),
        "Tea": (["black", "green", "herbal", "Earl Grey", "chai"], 2.7, 13, 8, 30),
        "Cocoa": (["classic", "dark", "light", "malted"], 3.4, 11, 6, 13),
    }
    brands = {"Alder": (1.25, 0.9), "Brook": (1.0, 1.4), "Own label": (0.7, 1.0)}
    rows: list[dict[str, object]] = []
    for category, (kinds, usual, width, deep, demand) in categories.items():
        for brand, (rank, kind) in itertools.product(brands, enumerate(kinds)):
            dearness, liking = brands[brand]
            price = round(usual * dearness * rng.uniform(0.9, 1.15), 1) - 0.01
            units = demand * liking * 1.7 * 0.68**rank * rng.lognormal(0, 0.45)
            rows.append(
                {
                    "product": f"{category[:3].upper()}-{len(rows) + 1:02}",
                    "name": f"{brand} {kind} {category.lower()}",
                    "category": category,
                    "brand": brand,
                    "kind": f"{kind} {category.lower()}",
                    "price": round(price, 2),
                    "cost": round(price * rng.uniform(0.58, 0.72), 2),
                    "units": units,
                    "width": width + int(rng.integers(-2, 3)),
                    "units_per_facing": deep + int(rng.integers(-1, 2)),
                    "max_facings": 10,
                }
            )
    products = pd.DataFrame(rows)
    settings = STARTING_ASSUMPTIONS | {
        "objective": "profit",
        "separate_by": "category",
        "plan_facings": "yes",
        "period_days": 28,
        "days_between_deliveries": 7,
        "width_unit": "cm",
        "currency": "£",
        "period": "4 weeks",
        "note": NOTE,
    }
    attributes = {"attribute": ["kind", "brand"], "importance": [55, 30]}
    needed = np.ceil(0.8 * products["units"] / 4 / products["units_per_facing"])
    needed += products["category"] == "Cocoa"
    today = products[["product"]].assign(
        facings=needed.clip(np.where(products["brand"] == "Alder", 2, 1), 8)
    )
    unlimited = cnl.Problem(products, attributes=attributes, settings=settings)
    sold = np.floor(cnl.evaluate(unlimited, today).offered["units"])
    products.insert(8, "facings", today["facings"])
    space = products["width"] @ products["facings"]
    return cnl.Problem(
        products.assign(units=sold),
        attributes=attributes,
        rules=[{"rule": "Shelf space", "sum_of": "width", "max": space}],
        settings=settings,
    )


if __name__ == "__main__":
    for sample in (fashion, pricing, segments, shelf):
        cnl.save(sample(), HERE / sample.__name__)
    cnl.save(assortment_family(nests=10, products=200, seed=0), HERE / "paper200")
