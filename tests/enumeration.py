"""Small random models, and their answers by brute force."""

import itertools
from dataclasses import replace

import numpy as np
from hypothesis import strategies as st
from scipy import sparse

from cnl_core.solver.model import Model


def random_model(seed, segments=None, levels=None, wild=True, max_offers=11):
    """A tiny model. A wild one may have extreme weights and dissimilarities."""
    rng = np.random.default_rng(seed)
    levels = levels or int(rng.choice([1, 1, 2, 3]))
    segments = segments or int(rng.choice([1, 1, 2, 3]))
    products = int(rng.integers(2, max(2, max_offers // levels) + 1))
    product = np.repeat(np.arange(products), levels)
    offers, nests = len(product), int(rng.integers(1, 5))
    sigma = rng.uniform(0.2, 1, nests)
    special = [0.001, 0.01, 0.05, 1.0, 1.0, 1.4, 2.0, 2.6, 5.0] if wild else [1.0, 1.4]
    sigma = np.where(rng.random(nests) < 0.3, rng.choice(special, nests), sigma)
    member = rng.random((products, nests)) < 0.5
    member[np.arange(products), rng.integers(max(1, nests - 1), size=products)] = True
    allocation = member * rng.uniform(0.1, 1, member.shape)
    allocation = (allocation / allocation.sum(axis=1, keepdims=True))[product]
    edge_offer, edge_nest = np.nonzero(allocation)
    spread = rng.choice([0.5, 1, 5]) if wild else 0.5
    log_v = np.log(10) * rng.uniform(-spread, spread, (segments, offers))
    log_v[rng.random(log_v.shape) < 0.07] = -np.inf
    if segments > 1 and rng.random() < 0.4:
        # Walls: each product is for one segment, and now and then for others too.
        buys = rng.integers(segments, size=products) == np.arange(segments)[:, None]
        buys |= rng.random(buys.shape) < rng.choice([0, 0.3])
        log_v[~buys[:, product]] = -np.inf
    log_weight = log_v[:, edge_offer] + np.log(allocation[edge_offer, edge_nest])
    if rng.random() < 0.5:
        log_weight = log_weight / sigma[edge_nest]
    nest_outside = rng.uniform(0.2, 2, nests) * (rng.random(nests) < rng.choice([0, 0.5, 1]))
    outside = rng.uniform(0.2, 5, segments) * (rng.random() < (0.6 if nest_outside.any() else 0.93))
    payoff = rng.uniform(0, 10, offers) - rng.choice([0, 0, 3, 9])
    if rng.random() < 0.1:
        payoff = np.ones(offers)
    witness = np.zeros(offers)
    witness[np.arange(products) * levels + rng.integers(levels, size=products)] = (
        rng.random(products) < 0.5
    )
    rows, low, high = [], [], []
    for _ in range(rng.integers(0, 4)):
        amounts = [np.ones(products), rng.uniform(0, 3, products), rng.integers(-2, 3, products)]
        row = (amounts[rng.integers(3)] * (rng.random(products) < 0.8))[product]
        used, kind = row @ witness, rng.choice(["max", "max", "min", "both", "exactly"])
        room = 0 if kind == "exactly" else rng.choice([0, 0.5, 1])
        rows.append(row)
        low.append(-np.inf if kind == "max" else used - room)
        high.append(np.inf if kind == "min" else used + room)
    for _ in range(rng.choice([0, 0, 1, 3])):
        # Tie two products together, or make one need the other.
        a, b = rng.choice(products, 2, replace=False)
        row = (product == a) * 1.0 - (product == b)
        if row @ witness == 0:
            rows.append(row)
            low.append(rng.choice([0, 0, -np.inf]))
            high.append(0)
    return Model(
        payoff=payoff,
        product=product,
        share=rng.dirichlet(np.ones(segments)),
        outside=outside,
        dissimilarity=sigma,
        nest_outside=np.tile(nest_outside, (segments, 1)),
        edge_offer=edge_offer,
        edge_nest=edge_nest,
        log_weight=log_weight,
        rules=sparse.csr_array(np.array(rows, float).reshape(-1, offers)),
        rule_min=np.array(low, float),
        rule_max=np.array(high, float),
    )


def with_ties(model, seed):
    """All or none of each of some groups of products, under a cap that leaves room for some."""
    rng = np.random.default_rng(seed)
    products = model.product.max() + 1
    group = rng.integers(1 + products // 2, size=products)
    first = [np.flatnonzero(group == own)[0] for own in group]
    rows = [
        (model.product == a) * 1.0 - (model.product == b) for a, b in enumerate(first) if a != b
    ]
    width = rng.uniform(0.5, 2, products)
    return replace(
        model,
        rules=sparse.csr_array(np.array([*rows, width[model.product]])),
        rule_min=np.array([0.0] * len(rows) + [-np.inf]),
        rule_max=np.array([0.0] * len(rows) + [rng.uniform(0.5, 1) * width.sum()]),
    )


def with_twins(model, seed):
    """Copies of the first two or three products. One may differ in payoff, weight or amount."""
    rng = np.random.default_rng(seed)
    products = model.product.max() + 1
    source = rng.integers(min(products, rng.integers(2, 4)), size=products)
    offers = np.concatenate([np.flatnonzero(model.product == own) for own in source])
    edge_offer, edges = np.nonzero(offers[:, None] == model.edge_offer)
    odd = 1 + 0.3 * (rng.random((3, 1)) < [[0.5], [0.2], [0.2]]) * (model.product == 0)
    rules = np.array([odd[2], (source[model.product] == 0) - rng.uniform(0.2, 0.6)])
    return replace(
        model,
        payoff=model.payoff[offers] * odd[0],
        edge_offer=edge_offer,
        edge_nest=model.edge_nest[edges],
        log_weight=model.log_weight[:, edges] + np.log(odd[1])[edge_offer],
        rules=sparse.csr_array(rules),
        rule_min=np.array([-np.inf, 0]),
        rule_max=np.array([rng.uniform(1, products), np.inf]),
    )


def varied_model(seed, **options):
    """A random model, which may have ties between products with several prices, or twins."""
    if seed % 5 == 1:
        return with_ties(random_model(seed, **{"levels": 2, "max_offers": 12} | options), seed)
    model = random_model(seed, **options)
    return with_twins(model, seed) if seed % 5 == 2 else model


def models(**options):
    return st.integers(0, 2**31).map(lambda seed: varied_model(seed, **options))


def feasible_plans(model):
    """Every plan that meets the rules, and its exact value."""
    choices = [[-1, *np.flatnonzero(model.product == p)] for p in np.unique(model.product)]
    picks = np.array(list(itertools.product(*choices)))
    plans = (picks[:, :, None] == np.arange(model.n_offers)).any(axis=1)
    used, (below, above) = (model.rules @ plans.T.astype(float)).T, model.rule_tolerance
    plans = plans[((used >= model.rule_min - below) & (used <= model.rule_max + above)).all(axis=1)]
    return plans, values_of(model, plans)


@np.errstate(all="ignore")
def values_of(model, plans):
    """F straight from its definition, for many plans at once. Axes: plan, segment, edge or nest."""
    log_weight = np.where(plans[:, None, model.edge_offer], model.log_weight, -np.inf)
    log_total = np.tile(np.log(model.nest_outside), (len(plans), 1, 1))
    for edge, nest in enumerate(model.edge_nest):
        log_total[..., nest] = np.logaddexp(log_total[..., nest], log_weight[..., edge])
    log_pull = model.dissimilarity * log_total
    log_all = np.logaddexp(np.log(model.outside), np.logaddexp.reduce(log_pull, axis=2))
    entered = np.exp(log_pull - log_all[..., None])[..., model.edge_nest]
    bought = np.nan_to_num(entered * np.exp(log_weight - log_total[..., model.edge_nest]))
    return bought @ model.payoff[model.edge_offer] @ model.share


def optimum(model):
    return feasible_plans(model)[1].max()
