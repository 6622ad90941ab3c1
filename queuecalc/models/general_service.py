"""Stored pickles look for these models here. Each lives in a file of its own."""

from queuecalc.models.ggc import GGc
from queuecalc.models.mdc import MDc
from queuecalc.models.mg1 import MG1
from queuecalc.models.mg_infinity import MGInfinity

__all__ = ["MG1", "GGc", "MDc", "MGInfinity"]
