"""Averages that a simulation reported, with one figure of each measure from each replication."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from queuecalc.arithmetic.domains import SIGNED, is_array
from queuecalc.errors import InputError
from queuecalc.verification.evidence.base import Amount, Evidence, Length
from queuecalc.verification.evidence.precision import last_place
from queuecalc.verification.subjects import Key, Subject

Reported = Mapping[str, object] | Mapping[Key, object]  # a number for each measure, or several


class Figure(NamedTuple):
    values: np.ndarray
    rounding: float  # how far each may be from what was computed

    @property
    def mean(self) -> float:
        return float(self.values.mean())


@dataclass
class Figures(Evidence):
    subject: Subject
    figures: Mapping[Key, Figure]
    length: Length
    is_from_file: bool = False  # if so, a figure that cannot be judged is shown and is no error
    may_simulate: bool = True

    def __post_init__(self) -> None:
        self.about = " or ".join(map(str, self.figures))
        replications = min(len(figure.values) for figure in self.figures.values())
        self.amount = self.length.as_amount(Amount(replications, "replications"))
        self.notes = [
            f"{key} was taken as rounded to within {figure.rounding:g}; more digits would sharpen the check"
            for key, figure in self.figures.items()
            if figure.rounding > 0.01 * abs(figure.mean)
        ]


def as_reported(subject: Subject, reported: Reported, length: Length) -> Figures:
    if not isinstance(reported, Mapping) or not reported:
        raise InputError("reported maps measures to figures, such as {'mean_wait': 0.52}")
    figures: dict[Key, Figure] = {}
    for key, given in reported.items():
        listed = np.asarray(given if is_array(given) else [given])
        values = SIGNED.check_array(str(key), given if is_array(given) else [given]).ravel()
        if not len(values):
            raise InputError("each measure needs at least one figure")
        figures[key] = Figure(values, last_place(listed))
    return Figures(subject, figures, length)
