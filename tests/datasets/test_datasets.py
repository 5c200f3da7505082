import numpy as np
import pytest

import cnl_core as cnl
from cnl_core import datasets
from cnl_core.cli import main


def test_the_version_is_the_commands(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out.strip() == cnl.__version__
    assert all(part.isdigit() for part in cnl.__version__.split("."))


@pytest.mark.parametrize("name", datasets.list_samples())
def test_every_listed_sample_loads_from_any_folder(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert len(datasets.load_sample(name).products) > 20


@pytest.mark.parametrize("name", ["Fashion", "", "grocery/more", None, ["fashion"]])
def test_an_unknown_sample_lists_the_known(name):
    with pytest.raises(cnl.InputError, match="Use one of: fashion, grocery"):
        datasets.load_sample(name)


def test_the_grocery_files_name_the_samples_products():
    products = set(datasets.load_sample("grocery").products["product"])
    sales, stores = datasets.load_grocery_stores()
    assert set(datasets.load_grocery_history().table["product"]) == products
    assert set(sales["product"]) <= products
    assert set(sales["store"]) == set(stores["store"])


def test_the_order_lines_have_costs_a_history_and_customers():
    sales = datasets.load_orders()
    assert sales.products["cost"].notna().any()
    assert len(sales.history.table) > len(sales.products)
    assert sales.purchases["customer"].nunique() > 100


def test_a_seed_gives_the_problem_that_the_release_drew():
    assert datasets.assortment_family(10, 200, seed=0) == datasets.load_sample("paper200")
    assert datasets.assortment_family(10, 200, seed=1) != datasets.load_sample("paper200")


def test_the_families_have_the_sizes_asked_for():
    assert len(datasets.pricing_family(3, np.int64(8), levels=4, seed=0).weights) == 32
    assert len(datasets.mixture_family(3, 8, segments=5, seed=0).weights) == 40
    assert len(datasets.shelf_family(6, 20, seed=0).memberships) == 60
    dissimilarity = datasets.assortment_family(40, 400, 0, 2).nests["dissimilarity"]
    assert 0.25 <= dissimilarity.min() < 1 < dissimilarity.max() <= 2


@pytest.mark.parametrize("nests", [1, 9])
def test_the_smallest_problems_can_be_solved(nests):
    for problem in (
        datasets.assortment_family(nests, 1, 0),
        datasets.pricing_family(nests, 1, 1, 0),
        datasets.mixture_family(nests, 1, 1, 0),
        datasets.shelf_family(nests + 2, 1, 0),
    ):
        assert cnl.solve(problem, 1).status == "optimal"


@pytest.mark.parametrize(
    ("family", "arguments", "words"),
    [
        (datasets.assortment_family, (0, 10, 0), "nests must be a whole number from 1"),
        (datasets.assortment_family, (3, 2.5, 0), "products must be"),
        (datasets.assortment_family, (3, "10", 0), "products must be"),
        (datasets.assortment_family, (3, True, 0), "products must be"),
        (datasets.assortment_family, (3, 10**9, 0), "to 100,000"),
        (datasets.assortment_family, (2000, 100_000, 0), "too large"),
        (datasets.assortment_family, (3, 10, -1), "seed must be"),
        (datasets.assortment_family, (3, 10, None), "seed must be"),
        (datasets.assortment_family, (3, 10, 0, 0.1), "top_dissimilarity"),
        (datasets.assortment_family, (3, 10, 0, float("nan")), "top_dissimilarity"),
        (datasets.pricing_family, (3, 10, 51, 0), "levels must be"),
        (datasets.mixture_family, (3, 10, 0, 0), "segments must be"),
        (datasets.mixture_family, (3, 100_000, 100, 0), "too large"),
        (datasets.shelf_family, (2, 10, 0), "3 or more"),
    ],
)
def test_bad_arguments(family, arguments, words):
    with pytest.raises(cnl.InputError, match=words):
        family(*arguments)
