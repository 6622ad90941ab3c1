"""The names that models outside the package have imported from here. They live in `queuecalc.modelling.base`."""

from queuecalc.modelling.base import Model, Solution, cached, function_of, measure, parameter, probability, ratio_of

__all__ = ["Model", "Solution", "cached", "function_of", "measure", "parameter", "probability", "ratio_of"]
