"""Kendall's notation picks the right model."""

import pickle
from fractions import Fraction

import pytest
from reference import close

import queuecalc as qc

RATES = {"arrival_rate": 0.5, "service_rate": 1}
LOGNORMAL = {"arrival_rate": 0.5, "service": qc.Lognormal(mean=1, cv=2)}


@pytest.mark.parametrize(
    ("notation", "given", "model", "measure", "expected"),
    [
        ("M/M/1", RATES, qc.BalkingReneging, "mean_wait", 1),
        ("mm1", RATES, qc.BalkingReneging, "mean_in_system", 1),
        ("m/m/c", RATES | {"servers": 2}, qc.BalkingReneging, "all_busy_probability", 0.1),
        ("M/M/1/2", RATES, qc.BalkingReneging, "blocking", 1 / 7),
        ("M/M/c/c", RATES | {"servers": 2}, qc.BalkingReneging, "blocking", 1 / 13),
        ("M/G/2/2", LOGNORMAL, qc.ErlangB, "blocking", 1 / 13),
        ("M/G/∞", LOGNORMAL, qc.MGInfinity, "mean_in_system", 0.5),
        ("M/G/1", LOGNORMAL, qc.MG1, "mean_wait", 2.5),
        ("M/G/1", RATES | {"service_scv": 4}, qc.MG1, "mean_wait", 2.5),
        ("M/G/1", RATES | {"service_cv": 2}, qc.MG1, "mean_wait", 2.5),
        ("M/G/1", {"arrival_rate": 0.25, "service": 2, "service_sd": 4}, qc.MG1, "mean_wait", 5),
        ("M/G/1", RATES | {"service_sd": 0}, qc.MDc, "mean_wait", 0.5),
        ("M|M|1", RATES, qc.BalkingReneging, "mean_wait", 1),
        ("(M/M/1)", RATES, qc.BalkingReneging, "mean_wait", 1),
        ("(M/M/1):(GD/2/∞)", RATES, qc.BalkingReneging, "blocking", 1 / 7),
        ("(M|M|1) : (2|∞|FIFO)", RATES, qc.BalkingReneging, "blocking", 1 / 7),
        ("(M/M/1):(2/FCFS)", RATES, qc.BalkingReneging, "blocking", 1 / 7),
        ("M/M/1/FCFS/2/∞", RATES, qc.BalkingReneging, "blocking", 1 / 7),
        ("M/M/1/GD/2/2", RATES, qc.FiniteSource, "empty_probability", 0.4),
        ("M/G/1/∞/∞/PS", LOGNORMAL, qc.ProcessorSharing, "mean_response_time", 2),
        ("M/H2/1", RATES | {"service_scv": 4}, qc.MG1, "mean_wait", 2.5),
        ("M/E_2/1", RATES, qc.MG1, "mean_wait", 0.75),
        ("M/D/1", {"arrival_rate": 0.5, "service_time": 1}, qc.MDc, "mean_wait", 0.5),
        ("E2/M/1", RATES, qc.PhaseTypeQueue, "all_busy_probability", (3 - 5**0.5) / 2),
        ("M/M/1/inf/2", RATES, qc.FiniteSource, "empty_probability", 0.4),
        ("M/M/1//N", RATES | {"population": 2}, qc.FiniteSource, "empty_probability", 0.4),
        ("M/G/1/1/2", LOGNORMAL, qc.Engset, "time_congestion", 0.5),
        ("M/M/1+M", RATES | {"patience": 1}, qc.BalkingReneging, "mean_in_system", 0.5),
        ("M/G/1-PS", LOGNORMAL, qc.ProcessorSharing, "mean_response_time", 2),
        (
            "M[X]/M/1",
            {"batch_rate": 0.25, "service_rate": 1, "batch_sizes": 2},
            qc.BatchArrivals,
            "mean_in_system",
            1.5,
        ),
    ],
)
def test_the_exact_model_is_picked(notation, given, model, measure, expected):
    picked = pickle.loads(pickle.dumps(qc.queue(notation, **given)))
    assert type(picked) is model and picked.solve().approximation is None
    assert getattr(picked.solve(), measure) == close(expected, 1e-12)


@pytest.mark.parametrize(
    ("notation", "given"),
    [
        ("M/G/2", LOGNORMAL),
        ("M/G/2", RATES | {"service_scv": 0.5}),
        ("D/M/1", RATES),
        ("M/D/2+M", RATES | {"renege_rate": 1}),
    ],
)
def test_an_approximation_is_named(notation, given):
    assert qc.queue(notation, **given).solve().approximation


def test_kinds_of_number_pass_through():
    assert qc.queue("M/E3/1", arrival_rate=Fraction(1), service_rate=3).solve().mean_wait == Fraction(1, 9)
    assert str(qc.queue("M/E3/1", arrival_rate=1, service_rate=3.0).solve(digits=25).mean_wait) == "0." + "1" * 25


@pytest.mark.parametrize(
    ("notation", "given", "words"),
    [
        ("M/X/1", RATES, "not Kendall's notation"),
        ("M/M", RATES, "not Kendall's notation"),
        ("M/M/1/LIFO", RATES, "no model of the order LIFO"),
        ("(M/M/1):(NPRP/∞/∞)", RATES, "has priorities"),
        ("M/M/1/FCFS/PS", RATES, "not Kendall's notation"),
        ("M/G/1", RATES | {"service_sd": 1, "service_scv": 1}, "say the same"),
        ("M/G/1", LOGNORMAL | {"service_sd": 1}, "leave service_sd out"),
        ("M/M/c", RATES, "needs servers"),
        ("M/M/1", {"arrival_rate": 1}, "needs service_rate"),
        ("M/M/2", RATES | {"servers": 3}, "has servers 2"),
        ("M/M/1", RATES | {"service": 1}, "say the same"),
        ("M/M/1", RATES | {"renege_rate": 1}, "takes no renege_rate"),
        ("M/M/1", LOGNORMAL, "which is not M"),
        ("M/G/1", RATES, "a mean is not enough"),
        ("M/G/1/5", LOGNORMAL, "no model or approximation"),
        ("M/M/1", {"arrival_rate": 2, "service_rate": 1}, "unstable"),
    ],
)
def test_what_does_not_fit_is_refused(notation, given, words):
    with pytest.raises(qc.InputError, match=words):
        qc.queue(notation, **given)
