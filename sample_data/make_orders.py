"""Writes the synthetic order lines. Run from the project root: python sample_data/make_orders.py"""

from __future__ import annotations

import itertools
from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).parent / "orders"
FIRST_DAY, DAYS, CUSTOMERS = pd.Timestamp("2026-01-05"), 182, 1400
STORES = {"High Street": 0.36, "Market Hall": 0.2, "Station": 0.16, "Web shop": 0.28}
LAUNCH_DAY, SOLD_OUT = 119, range(63, 98)
# For each category: its share of trade, products, sizes in grams, the price of 100 g of each type,
# and how dear each brand is.
RANGE = {
    "Coffee": (
        0.45,
        72,
        (250, 500, 1000),
        {"Espresso beans": 2.9, "Filter beans": 3.2, "Ground": 2.7, "Decaf": 3.1, "Instant": 3.6},
        {"Harbour": 0.8, "Kestrel": 1, "Old Mill": 0.9, "Redgate": 1.15, "Tall Pine": 1.35},
    ),
    "Tea": (
        0.3,
        56,
        (50, 125, 250),
        {"Breakfast": 3.4, "Earl Grey": 3.9, "Green": 4.6, "Rooibos": 3.7, "Peppermint": 4.1},
        {"Harbour": 0.8, "Lantern": 1.05, "Mistvale": 1.3, "Two Rivers": 0.95},
    ),
    "Chocolate": (
        0.25,
        44,
        (45, 100, 200),
        {"Dark": 3.1, "Milk": 2.7, "Hazelnut": 3.2, "Sea salt": 3.3, "White": 2.8},
        {"Harbour": 0.8, "Bramble": 1, "Copper Pan": 1.25, "Northlight": 1.45},
    ),
}


def catalogue(rng: np.random.Generator) -> pd.DataFrame:
    parts = []
    for category, (share, count, sizes, types, brands) in RANGE.items():
        every = pd.DataFrame(
            itertools.product(brands, types, sizes), columns=["Brand", "Type", "Size (g)"]
        )
        part = every.sample(count, random_state=rng).sort_index().assign(Category=category)
        step = part["Size (g)"] / sizes[0]
        usual = part["Type"].map(types) * part["Brand"].map(brands) * sizes[0] / 100 * step**0.88
        part["price"] = (usual * rng.uniform(0.94, 1.06, count) * 5).round() / 5 - 0.05
        appeal = rng.lognormal(0, 1.15, count) / step**0.6
        part["appeal"] = share * appeal / appeal.sum()
        part["SKU"] = [f"{category[:3].upper()}-{101 + k}" for k in range(count)]
        parts.append(part)
    items = pd.concat(parts, ignore_index=True)
    grams = items["Size (g)"].astype(str)
    return items.assign(Product=items["Brand"] + " " + items["Type"] + " " + grams + " g")


def tastes(items: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
    """Each customer leans strongly to some types, and less to some brands."""
    appeal = np.tile(items["appeal"].to_numpy(), (CUSTOMERS, 1))
    for column, spread in (("Type", 1.4), ("Brand", 0.9)):
        codes, labels = pd.factorize(items[column])
        appeal *= rng.lognormal(0, spread, (CUSTOMERS, len(labels)))[:, codes]
    return appeal


def order_lines(items: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    appeal = tastes(items, rng)
    home = rng.choice(list(STORES), CUSTOMERS, p=list(STORES.values()))
    visits = rng.gamma(1.2, size=CUSTOMERS)
    launched, sold_out = items[items["Category"] == "Coffee"]["appeal"].nlargest(3).index[1:]
    rows, number = [], itertools.count(10_001)
    for day in range(DAYS):
        if day % 14 == 0:
            on_offer = rng.random(len(items)) < 0.07
        pull = np.where(on_offer, 1.8, 1.0)
        pull[launched] *= day >= LAUNCH_DAY
        pull[sold_out] *= day not in SOLD_OUT
        price = (items["price"].to_numpy() * np.where(on_offer, 0.8, 1)).round(2)
        count = rng.poisson(26 * (1.4 if day % 7 == 5 else 0.7 if day % 7 == 6 else 1))
        for customer in rng.choice(CUSTOMERS, count, p=visits / visits.sum()):
            weight = appeal[customer] * pull
            basket = rng.choice(len(items), 1 + rng.poisson(1), False, weight / weight.sum())
            order = (next(number), day, home[customer], f"C{1001 + customer}")
            rows += [(*order, k, 1 + rng.poisson(0.3), price[k]) for k in basket]
    columns = ["Order", "day", "Store", "Customer", "item", "Quantity", "Unit price"]
    lines = pd.DataFrame(rows, columns=columns)
    return lines.join(items.drop(columns=["price", "appeal"]), on="item")


def with_the_usual_noise(lines: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Returns, postage on web orders, and a few bars of chocolate given away."""
    returns = lines[lines["day"] < DAYS - 5].sample(frac=0.012, random_state=rng)
    returns = returns.assign(day=returns["day"] + 5, Quantity=-1)
    web = lines[lines["Store"] == "Web shop"].drop_duplicates("Order")
    postage = web[["Order", "day", "Store", "Customer"]].assign(
        SKU="POST", Product="Postage", Quantity=1, **{"Unit price": 3.5}
    )
    free = lines[lines["Category"] == "Chocolate"].sample(12, random_state=rng)
    free = free.assign(Quantity=1, **{"Unit price": 0.0})
    lines = pd.concat([lines, free, postage, returns]).sort_values(["day", "Order"], kind="stable")
    return lines.assign(
        Date=FIRST_DAY + pd.to_timedelta(lines["day"], "D"),
        **{"Line total (£)": lines["Quantity"] * lines["Unit price"]},
    ).astype({"Size (g)": "Int64"})


def costs(items: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    margin = np.where(items["Brand"] == "Harbour", 0.5, 0.38) + rng.normal(0, 0.05, len(items))
    width = (3 + items["Size (g)"] ** 0.5 / 3).round().astype(int)
    table = {"SKU": items["SKU"], "Unit cost": items["price"] * (1 - margin), "Width": width}
    return pd.DataFrame(table)


def main() -> None:
    rng = np.random.default_rng(11)
    items = catalogue(rng)
    lines = with_the_usual_noise(order_lines(items, rng), rng)
    columns = ["Order", "Date", "Store", "Customer", "SKU", "Product", "Category", "Type", "Brand"]
    columns += ["Size (g)", "Quantity", "Unit price", "Line total (£)"]
    FOLDER.mkdir(exist_ok=True)
    known = costs(items, rng)[items["SKU"].isin(lines["SKU"])]
    for name, table in (("orders", lines[columns]), ("costs", known)):
        table.to_csv(FOLDER / f"{name}.csv", index=False, float_format="%.2f", lineterminator="\n")


if __name__ == "__main__":
    main()
