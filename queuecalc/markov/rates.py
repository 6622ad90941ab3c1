"""A chain's rates in any kind of number. The two classes have the same methods."""

from typing import TypeAlias

from queuecalc.markov.field_rates import FieldRates
from queuecalc.markov.float_rates import FloatRates

Rates: TypeAlias = FloatRates | FieldRates
