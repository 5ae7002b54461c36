"""Small real data sets, and simulated spectra of any size."""

from xpls.datasets.bundled import amino_acids, tecator
from xpls.datasets.simulated import mixtures

__all__ = ["amino_acids", "mixtures", "tecator"]
