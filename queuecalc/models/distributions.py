"""Stored pickles look for the distributions here. They live in `queuecalc.modelling.distributions`."""

from queuecalc.modelling.distributions import (
    Deterministic,
    Distribution,
    Empirical,
    Erlang,
    Exponential,
    HyperExponential,
    Lognormal,
)
from queuecalc.modelling.distributions.from_scipy import FromScipy as _FromScipy

__all__ = [
    "Deterministic",
    "Distribution",
    "Empirical",
    "Erlang",
    "Exponential",
    "HyperExponential",
    "Lognormal",
    "_FromScipy",
]
