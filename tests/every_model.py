"""Seeded random cases of every model, drawn from the domains of its parameters, so that a new model needs no list."""

import dataclasses
import inspect
import os
import random
from fractions import Fraction

from scipy import stats

import queuecalc as qc
from queuecalc.arithmetic.domains import Choice, Flag, ListOf

MODELS = [
    thing
    for thing in (getattr(qc, name) for name in qc.__all__)
    if inspect.isclass(thing) and issubclass(thing, qc.Model) and thing not in (qc.Model, qc.Network, qc.LossNetwork)
]
SEED = os.environ.get("QUEUECALC_TEST_SEED", "")  # for a wider search by hand

EXACT_LAWS = [
    lambda mean: mean,
    lambda mean: qc.Exponential(mean=mean),
    lambda mean: qc.Deterministic(mean=mean),
    lambda mean: qc.Erlang(mean=mean, phases=3),
    lambda mean: qc.HyperExponential(mean=mean, scv=4),
    lambda mean: qc.HyperExponential(means=[mean, 2 * mean], probabilities=[0.7, 0.3]),
    lambda mean: qc.Empirical(values=[mean, 2 * mean, 4 * mean]),
    lambda mean: qc.Lognormal(median=mean, sigma=0.5),
    lambda mean: qc.Lognormal(mean=mean, cv=0.7),
    lambda mean: qc.Gamma(mean=mean, sd=mean / 2),
    lambda mean: qc.Uniform(low=mean / 2, high=mean),
    lambda mean: qc.Discrete(values=[mean, 2 * mean, 4 * mean]),
    lambda mean: qc.Mixture(laws=[mean, qc.Erlang(mean=2 * mean, phases=2)], probabilities=[0.7, 0.3]),
]
HARD_LAWS = [
    lambda mean: mean,
    lambda mean: qc.Deterministic(mean=mean),
    lambda mean: qc.HyperExponential(mean=mean, scv=100),
    lambda mean: qc.Lognormal(mean=mean, sigma=3),
    lambda mean: qc.Lognormal(mean=mean, sigma=0.001),
    lambda mean: stats.pareto(2.5, scale=mean),
    lambda mean: stats.weibull_min(0.4, scale=mean),
    lambda mean: stats.uniform(0, 2 * mean),
]


def draw(model, seed, *, number=Fraction, laws=EXACT_LAWS, time_scale=1):
    """The same seed gives the same case in any kind of `number`, and on any scale of time."""
    chance = random.Random(f"{SEED} {model.__name__} {seed}")

    def value(domain):
        if isinstance(domain, Choice):
            return chance.choice(domain.words)
        if isinstance(domain, Flag):
            return chance.random() < 0.5
        if domain.unit == "sizes":
            return {1: number(Fraction(7, 10)), chance.randint(2, 4): number(Fraction(3, 10))}
        if isinstance(domain, ListOf):
            return [value(domain.element), value(domain.element)]
        each = getattr(domain, "each", domain)
        if each.whole or each.high > 1 and each.high < float("inf"):
            return chance.randint(1, 2 if model is qc.PhaseTypeQueue else 6)  # its matrices are slow in digits
        tenths = Fraction(chance.randint(1, 9 if each.high == 1 else 30), 10)
        scaled = number(tenths * {"time": time_scale, "rate": 1 / Fraction(time_scale)}.get(each.unit, 1))
        return chance.choice(laws)(scaled) if domain.unit == "distribution" else scaled

    for _ in range(1000):
        fields = [f for f in dataclasses.fields(model) if f.default is dataclasses.MISSING or chance.random() < 0.6]
        try:
            case = model(**{field.name: value(field.metadata["domain"]) for field in fields})
            case.solve(digits=5) if number is Fraction and laws is EXACT_LAWS else case.solve()
        except qc.IrrationalError:
            return case
        except qc.InputError:
            continue
        return case
    raise AssertionError(f"no valid {model.__name__} was drawn")


def measures(solution, time=Fraction(3, 10), quantiles=True):
    """Every measure that has a value, by its name and argument. One that takes an argument is tried at a few."""
    calls = [(name, None) for name in solution.measure_names()]
    for name, member in inspect.getmembers(type(solution), lambda member: hasattr(member, "domain")):
        arguments = {"time": [time, 4 * time], "probability": [Fraction(9, 10)] if quantiles else []}.get(
            member.domain.unit, [1, 3]
        )
        calls += [(name, argument) for argument in arguments]
    values = {}
    for name, argument in calls:
        try:
            values[name, argument] = getattr(solution, name) if argument is None else getattr(solution, name)(argument)
        except qc.InputError as error:
            if type(error) is qc.InputError and "there " not in str(error):  # such as "there is no class 3"
                raise
    return values
