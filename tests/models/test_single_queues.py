"""The textbook's single queues, against exact values from independent high-precision solutions."""

from fractions import Fraction

import numpy as np
import pytest
from reference import close
from scipy import integrate, stats

import queuecalc as qc

E3_H2_4 = qc.PhaseTypeQueue(
    interarrival=qc.Erlang(mean=Fraction(5, 18), phases=3),
    service=qc.HyperExponential(means=[Fraction(5, 9), 5], probabilities=[0.9, 0.1]),
    servers=4,
)
E2_E3_10 = qc.PhaseTypeQueue(
    interarrival=qc.Erlang(mean=1 / 9, phases=2), service=qc.Erlang(mean=1, phases=3), servers=10
)


def test_priorities_on_one_server():
    laws = [1, qc.Gamma(mean=2, scv=0.5), qc.HyperExponential(mean=2.9, scv=4)]
    model = qc.Priority(arrival_rates=[0.3, 0.2, 0.1], service=laws)
    expected = [5.2892857142857142857, 16.297619047619047619, 1003.7333333333333333]
    assert model.solve().class_response_time([0, 1, 2]).tolist() == close(expected, 1e-12)
    assert model.replace(preemptive=True).solve().class_response_time([0, 1, 2]).tolist() == close(
        [10 / 7, 50 / 7, 1010.5], 1e-12
    )


def test_priorities_on_200_servers():
    model = qc.Priority(arrival_rates=[60, 70, 60], service=1, servers=200)
    expected = [0.00260902754688, 0.0074543644196438039872, 0.10436110187501325582]
    assert model.solve().class_wait([0, 1, 2]).tolist() == close(expected, 1e-10)
    expected = [1, 1.0000000002056735299, 1.1156668876715205737]
    assert model.replace(preemptive=True).solve().class_response_time([0, 1, 2]).tolist() == close(expected, 1e-13)


def test_processor_sharing_in_the_far_tail():
    solution = qc.ProcessorSharing(arrival_rate=0.8, service=1).solve()
    expected = [0.13817076929003122671, 0.00020448478092404892542, 5.015612881714074966e-16]
    assert solution.response_tail([10, 100, 1000]).tolist() == close(expected, 1e-11)
    assert solution.mean_response_time == close(5)


def test_machine_repair():
    solution = qc.FiniteSource(sources=1000, servers=12, request_rate=0.01, service_rate=1).solve()
    found = solution.mean_in_system, solution.throughput, solution.mean_wait, solution.all_busy_probability
    assert found == close(
        (11.754147967920311806, 9.8824585203207968819, 0.18939512306081073833, 0.41976486616815458508), 1e-12
    )
    assert solution.wait_tail([1, 10]).tolist() == close([0.045506070111774704233, 1.639544996360809576e-12], 1e-11)


def test_batches():
    solution = qc.BatchArrivals(batch_rate=1.5, batch_sizes={1: 0.4, 2: 0.3, 5: 0.3}, service_rate=1, servers=4).solve()
    found = solution.empty_probability, solution.mean_in_system, solution.mean_wait, solution.tail(1000)
    assert found == close(
        (0.019175455417066155321, 35.947651006711409396, 8.5860402684563758389, 1.1186306994065282431e-12), 1e-11
    )


@pytest.mark.parametrize(
    ("model", "waits", "mean_wait", "tails"),
    [
        (
            E3_H2_4,
            0.75422271653105546634,
            4.4683347651805869718,
            {1: 0.5899267842794512999, 50: 0.00035575473270613867816, 180: 1.1115971344486928342e-12},
        ),
        (
            E2_E3_10,
            0.57773779540774695703,
            0.25640066369829387817,
            {1: 0.056474602786691258735, 11: 1.8002776451409928454e-12},
        ),
    ],
)
def test_phases(model, waits, mean_wait, tails):
    solution = model.solve(digits=20 if model is E3_H2_4 else None)
    found = [solution.all_busy_probability, solution.mean_wait, *solution.wait_tail(list(tails))]
    assert [float(x) for x in found] == close([waits, mean_wait, *tails.values()], 1e-11)


def test_phases_in_heavy_traffic_are_pollaczek_and_khinchine():
    service = qc.HyperExponential(mean=0.9999, scv=4)
    solution = qc.PhaseTypeQueue(interarrival=1, service=service, servers=1).solve()
    assert solution.mean_wait == close(0.9999**2 * 5 / 2 / 1e-4, 1e-9)
    exponential = qc.PhaseTypeQueue(interarrival=1, service=0.9999, servers=1).solve()
    assert exponential.wait_tail(250_000) == close(0.9999 * np.exp(-250_000 * 1e-4 / 0.9999), 1e-9)


def test_a_phase_space_too_large_is_refused_at_once():
    model = qc.PhaseTypeQueue(interarrival=0.01, service=qc.Erlang(mean=1, phases=20), servers=120)
    with pytest.raises(qc.LimitError, match="GGc.*simulate"):
        model.solve()


@pytest.mark.parametrize(
    "model",
    [qc.MDc(arrival_rate=0.9, service_time=1, servers=1), qc.MG1(arrival_rate=0.9, service=qc.Deterministic(mean=1))],
)
def test_a_fixed_service_in_the_far_tail(model):
    expected = [0.55609970213015100438, 0.01481734303949222391, 1.0115758130767350118e-12]
    assert model.solve().wait_tail([2.5, 20, 133]).tolist() == close(expected, 1e-11)
    assert model.solve().response_tail([0.9, 3.5]).tolist() == close([1, expected[0]], 1e-11)
    assert model.solve().response_quantile(0.05) == 1


def test_integrals_agree_with_phases_in_the_far_tail():
    in_phases = qc.MG1(arrival_rate=0.8, service=qc.Erlang(mean=1, phases=2)).solve()
    integrated = qc.MG1(arrival_rate=0.8, service=stats.gamma(2, scale=0.5)).solve()
    for name in ("wait_tail", "wait_cdf", "response_tail", "response_cdf"):
        times = [0.001, 1, 10, 100]
        assert getattr(integrated, name)(times).tolist() == close(getattr(in_phases, name)(times).tolist(), 1e-9)


def test_the_response_of_erlang_c():
    assert qc.ErlangC(arrival_rate=40, service_rate=6, servers=8).solve().response_quantile(0.95) == close(
        0.626191, 1e-6
    )
    one_server = qc.ErlangC(arrival_rate=4, service_rate=5, servers=1).solve()
    assert (one_server.response_tail(30), one_server.response_cdf(1e-12)) == close((np.exp(-30), 1e-12), 1e-11)


def test_two_unequal_servers():
    solution = qc.UnequalServers(arrival_rate=Fraction(2), service_rates=[2, 1]).solve()
    chain = qc.CTMC.from_rules(initial=(0, 0, 0), moves=two_servers)
    law = dict(zip(chain.states, chain.stationary()))
    assert float(solution.all_busy_probability) == close(sum(p for s, p in law.items() if s[0] and s[1]))
    assert float(solution.server_occupancy(1)) == close(sum(p for s, p in law.items() if s[1]))


def two_servers(state):
    fast, slow, waiting = state
    if waiting < 120:
        yield ((1, slow, 0) if not fast else (1, 1, waiting + slow)), 2.0
    if waiting:
        yield (1, 1, waiting - 1), 3.0
    else:
        yield (0, slow, 0), 2.0 * fast
        yield (fast, 0, 0), 1.0 * slow


def test_birth_and_death_with_servers_is_a_queue():
    chain = qc.BirthDeath(birth_rates=3, death_rates=lambda k: min(k, 4), servers=4).solve()
    queue = qc.ErlangC(arrival_rate=3, service_rate=1, servers=4).solve()
    for name in ("mean_wait", "mean_in_queue", "all_busy_probability", "time_congestion", "occupancy"):
        assert getattr(chain, name) == close(getattr(queue, name))
    assert (chain.wait_tail(30), chain.response_tail(30)) == close(
        (queue.wait_tail(30), queue.response_tail(30)), 1e-11
    )
    with pytest.raises(qc.UndefinedError, match="give servers"):
        qc.BirthDeath(birth_rates=1, death_rates=2).solve().wait_tail(1)
    with pytest.raises(qc.UndefinedError, match="who leaves next"):
        qc.BirthDeath(birth_rates=1, death_rates=lambda k: k, servers=1).solve().wait_tail(1)


WITH_BOTH_LAWS = [
    qc.ErlangC(arrival_rate=3, service_rate=1, servers=4),
    qc.ErlangA(arrival_rate=5, service_rate=1, servers=4, renege_rate=0.4),
    qc.ErlangA(arrival_rate=2, service_rate=1, servers=1, renege_rate=3),
    qc.BalkingReneging(arrival_rate=5, service_rate=1, servers=3, renege_rate=0.4, capacity=7, join_probability=0.8),
    qc.MMcK(arrival_rate=2, service_rate=1, servers=1, capacity=5),
    qc.WaitBalking(arrival_rate=4, service=1, servers=3, threshold=2),
    qc.WaitBalking(arrival_rate=1, service=1, servers=3, threshold=2, impatience="renege"),
    qc.WaitBalking(arrival_rate=4, service=1, servers=3, threshold=qc.Erlang(mean=1, phases=2), impatience="renege"),
    qc.WaitBalking(arrival_rate=1, service=qc.Uniform(low=0, high=2), servers=1, threshold=2),
    qc.MG1(arrival_rate=0.5, service=qc.Uniform(low=0, high=2)),
    qc.MG1(arrival_rate=0.5, service=qc.HyperExponential(mean=1, scv=2)),
    qc.MDc(arrival_rate=2.4, service_time=1, servers=3),
    qc.FiniteSource(sources=9, servers=2, request_rate=0.3, service_rate=1, capacity=6),
    qc.BatchArrivals(batch_rate=0.8, batch_sizes={1: 0.5, 4: 0.5}, service_rate=1, servers=3),
    qc.UnequalServers(arrival_rate=2, service_rates=[2, 1, 0.5], choice="random"),
    qc.UnequalServers(arrival_rate=2, service_rates=[2, 1, 1]),
    qc.PhaseTypeQueue(
        interarrival=qc.Erlang(mean=0.7, phases=2), service=qc.HyperExponential(mean=1, scv=2), servers=2
    ),
    qc.PhaseTypeQueue(interarrival=0.4, service=qc.Erlang(mean=1, phases=2), servers=2, capacity=5),
]


@pytest.mark.parametrize("model", WITH_BOTH_LAWS, ids=lambda model: type(model).__name__)
@pytest.mark.parametrize(("law", "mean"), [("wait", "mean_wait"), ("response", "mean_response_time")])
def test_a_tail_adds_up_to_its_mean(model, law, mean):
    solution = model.solve()
    tail, cdf, quantile = (getattr(solution, f"{law}_{name}") for name in ("tail", "cdf", "quantile"))
    edges = [0, 1, 2, 3, 4, 5, 6, 8, 12, 20, 35, 60, 100, 200]
    area = sum(integrate.fixed_quad(tail, low, high, n=8)[0] for low, high in zip(edges, edges[1:]))
    assert area == close(getattr(solution, mean), 1e-7)
    assert cdf(0.7) + tail(0.7) == close(1, 1e-10)
    assert tail(quantile(0.999)) == close(0.001, 1e-8) or quantile(0.999) == 2
