"""The samples, and generators of synthetic problems."""

from cnl_core.datasets import generators
from cnl_core.datasets.generators import assortment_family, mixture_family, pricing_family
from cnl_core.datasets.samples import SAMPLES, project_root, sample_path

__all__ = [
    "SAMPLES",
    "assortment_family",
    "generators",
    "mixture_family",
    "pricing_family",
    "project_root",
    "sample_path",
]
