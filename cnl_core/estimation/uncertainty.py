"""Standard errors from the observed information, and which parameters the data cannot tell."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import sparse

from cnl_core.arrays import Floats, Mask
from cnl_core.estimation.estimator import Estimator
from cnl_core.progress import Control

AT_BOUND, NOT_IDENTIFIED, NEVER_SOLD, REFERENCE = (
    "at a bound",
    "not identified",
    "never sold",
    "reference",
)
_STEP = 1e-5  # in rough standard errors
_FLAT = 1e-6  # curvature below this share of the usual counts as none


def parameter_table(
    estimator: Estimator, vector: Floats, products: list[str], nests: list[str], control: Control
) -> pd.DataFrame:
    near = 1e-6 * estimator.scale
    at_bound = estimator.free & (
        (vector <= estimator.lower + near) | (vector >= estimator.upper - near)
    )
    inside = estimator.free & ~at_bound
    curvature, directions = np.linalg.eigh(_information(estimator, vector, inside, control))
    firm = curvature > _FLAT
    table, jacobian = _reported(estimator, vector, products, nests)
    jacobian = jacobian[:, np.flatnonzero(inside)] * estimator.scale[inside]
    loadings = (jacobian @ directions) ** 2
    table["std_error"] = np.sqrt(loadings[:, firm] @ (1 / curvature[firm]))
    loose = loadings[:, ~firm].sum(axis=1) > 1e-4 * loadings.sum(axis=1)
    plain = table["note"] == ""
    table.loc[plain & loose, "note"] = NOT_IDENTIFIED
    table.loc[plain & at_bound[table["position"]], "note"] = AT_BOUND
    table.loc[table["note"] != "", "std_error"] = np.nan
    return table[["kind", "name", "segment", "estimate", "std_error", "note"]]


def _information(estimator: Estimator, vector: Floats, inside: Mask, control: Control) -> Floats:
    """Minus the Hessian, by differences of the analytic gradient, in scaled parameters."""
    own, shared, scale = estimator.own, estimator.shared, estimator.scale
    position = np.arange(len(vector))
    block = np.where(position < shared, position // own, -1)[inside]
    # Segments do not interact, so one evaluation moves the same parameter in all of them.
    probe = np.where(position < shared, position % own, position)[inside]
    base, information = estimator.evaluate(vector)[1], np.zeros((len(probe), len(probe)))
    step = _STEP * np.sqrt(max(np.median(1 / scale[:own]), 1.0))
    probes = np.unique(probe)
    for done, number in enumerate(probes):
        control.advance(done / len(probes))
        moved = vector.copy()
        moved[position[inside][probe == number]] += step * scale[inside][probe == number]
        change = ((base - estimator.evaluate(moved)[1]) * scale)[inside] / step
        for column in np.flatnonzero(probe == number):
            information[:, column] = change * ((block == block[column]) | (block[column] < 0))
    information[np.ix_(block < 0, block >= 0)] = information[np.ix_(block >= 0, block < 0)].T
    return (information + information.T) / 2


def _reported(
    estimator: Estimator, vector: Floats, products: list[str], nests: list[str]
) -> tuple[pd.DataFrame, sparse.csr_array]:
    """The parameters as people know them, and their derivatives in the vector."""
    rows: list[tuple[str, str, str, float, str, int]] = []
    slopes: list[dict[int, float]] = []
    panel, structure, count = estimator.panel, estimator.structure, estimator.products
    for t, (segment, part) in enumerate(zip(panel.segment_names, estimator.parts, strict=True)):
        start, sold = t * estimator.own, part.units.sum(axis=1)
        reference = int(sold.argmax()) if part.leaving is None else None
        for product in np.flatnonzero(panel.available.any(axis=1)).tolist():
            means = estimator.means[:, product] - (
                0 if reference is None else estimator.means[:, reference]
            )
            slope = {start + count + k: -mean for k, mean in enumerate(means.tolist())} | {
                start + product: 1.0
            }
            if reference is not None:
                slope[start + reference] = slope.get(start + reference, 0.0) - 1
            note = REFERENCE if product == reference else "" if sold[product] else NEVER_SOLD
            rows.append(
                (
                    "constant",
                    products[product],
                    segment,
                    sum(vector[k] * s for k, s in slope.items()),
                    note,
                    start + product,
                )
            )
            slopes.append(slope)
        for k, feature in enumerate(panel.feature_names, start + count):
            rows.append(
                (
                    "coefficient",
                    feature,
                    segment,
                    vector[k],
                    "" if estimator.free[k] else NOT_IDENTIFIED,
                    k,
                )
            )
            slopes.append({k: 1.0})
    for k, nest in enumerate(nests, estimator.shared):
        if estimator.free[k]:
            rows.append(("dissimilarity", nest, "", vector[k], "", k))
            slopes.append({k: 1.0})
    allocation = np.exp(estimator.tastes(vector)[0].log_allocation)
    free = estimator.free[estimator.odds :]
    for member in np.flatnonzero(np.isin(structure.product, structure.product[free])).tolist():
        siblings = np.flatnonzero(structure.product == structure.product[member]).tolist()
        name = f"{products[structure.product[member]]} in {nests[structure.nest[member]]}"
        note = AT_BOUND if not 0.001 < allocation[member] < 0.999 else ""
        rows.append(("allocation", name, "", allocation[member], note, estimator.odds + member))
        slopes.append(
            {
                estimator.odds + k: allocation[member] * ((k == member) - allocation[k])
                for k in siblings
            }
        )
    jacobian = sparse.dok_array((len(rows), len(vector)))
    for row, slope in enumerate(slopes):
        for column, value in slope.items():
            jacobian[row, column] = value
    return pd.DataFrame(
        rows, columns=["kind", "name", "segment", "estimate", "note", "position"]
    ), jacobian.tocsr()
