"""Synthetic order lines from three shops, and a file of costs that misses one product."""

import numpy as np
import pandas as pd


def catalogue():
    number = np.arange(30)
    category = np.array(["Tea", "Coffee", "Cocoa"])[number % 3]
    brand = np.array(["Acme", "Birch", "Cove", "Dale"])[number % 4]
    return pd.DataFrame(
        {
            "SKU": [f"S{k:03}" for k in number],
            "Item name": [
                f"{b} {c} no. {k}" for b, c, k in zip(brand, category, number, strict=True)
            ],
            "Category": category,
            "Brand": brand,
            "Unit price": 2.5 + number % 7,
        }
    )


def order_lines(count=3000):
    """The last line is postage."""
    random, products = np.random.default_rng(0), catalogue()
    appeal = 1 / (1 + np.arange(len(products))) ** 1.2
    lines = products.iloc[random.choice(len(products), count, p=appeal / appeal.sum())]
    order = np.arange(count) // 2
    lines = lines.assign(
        Order=1000 + order,
        Date=pd.Timestamp("2026-01-05") + pd.to_timedelta(order * 168 // count, "D"),
        Store=np.array(["North", "South", "East"])[order % 3],
        Quantity=random.integers(1, 4, count),
    )
    postage = lines.tail(1).assign(SKU="POST", Category="", Brand="", **{"Item name": "Postage"})
    return pd.concat([lines, postage], ignore_index=True)


def costs():
    products = catalogue()
    known = pd.DataFrame({"SKU": products["SKU"], "Unit cost": 0.6 * products["Unit price"]})
    return pd.concat([known[:-1], pd.DataFrame({"SKU": ["GONE"], "Unit cost": [1.0]})])
