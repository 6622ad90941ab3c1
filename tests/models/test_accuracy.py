"""Floats and digits against the defining sums, from the centre of each law to its far tail."""

import math

import mpmath
import pytest
import reference
from reference import agrees, close, mp

import queuecalc as qc

SERVERS = [1, 2, 7, 19, 20, 40, 41, 99, 101, 170, 171, 1050, 30_000, 1_000_000]


def loads(servers):
    """A thousandth to a hundred times the servers, and the few loads at which a large group's tail is a float."""
    near = [servers + spreads * math.sqrt(servers) for spreads in (-36.3, -20.1, -3.3, -0.01, 5.7)]
    far = [servers * share for share in (0.001, 0.1, 0.309, 0.311, 0.7, 1, 1.37, 2.29, 2.31, 100)]
    return [load for load in near + far if load > 0]


@pytest.mark.parametrize("servers", SERVERS)
def test_erlang_b_and_c(servers):
    for load in loads(servers):
        expected = reference.erlang_b(load, servers)
        assert agrees(qc.erlang_b(load=load, servers=servers), expected, 1e-12), load
        assert qc.log_erlang_b(load=load, servers=servers) == close(float(mp.log(expected))), load
        solution = qc.ErlangB(load=load, servers=servers).solve()
        assert agrees(solution.pmf(servers), expected, 1e-12), load
        assert agrees(solution.carried_load, load * (1 - expected), 1e-12), load
        slope = expected * (servers / mp.mpf(load) - 1 + expected)
        assert agrees(solution.derivative("load"), slope, 1e-12), load
        if load < servers:
            expected = reference.erlang_c(load, servers)
            assert agrees(qc.erlang_c(load=load, servers=servers), expected, 1e-12), load
            queue = qc.ErlangC(arrival_rate=load, service_rate=1, servers=servers).solve()
            assert agrees(queue.all_busy_probability, expected, 1e-12), load
            assert agrees(queue.mean_wait, expected / (servers - mp.mpf(load)), 1e-12), load


@pytest.mark.parametrize("servers", [1e-6, 0.02, 0.5, 1.5, 15.5, 19.99, 20.01, 400.25])
def test_real_servers(servers):
    for load in [*loads(servers), 0.99, 1.01, 3]:
        expected = mp.mpf(load) ** servers * mp.exp(-load) / mp.gammainc(mp.mpf(servers) + 1, load)
        solution = qc.ErlangB(load=load, servers=servers).solve()
        assert agrees(qc.erlang_b(load=load, servers=servers), expected, 1e-12), load
        assert agrees(solution.carried_load, load * (1 - expected), 1e-12), load


@pytest.mark.parametrize("servers", [1, 10, 171, 1050, 1_000_000])
@pytest.mark.parametrize("sources_per_server", [1.1, 4])
def test_engset(servers, sources_per_server):
    sources = int(servers * sources_per_server) + 1
    for load in loads(servers) + [servers - 10 * math.sqrt(servers), servers - 31 * math.sqrt(servers)]:
        if load <= 0:
            continue
        idle_load = load / max(sources - load, 0.5)
        case = {"sources": sources, "servers": servers, "idle_load": idle_load}
        assert agrees(qc.engset(**case), reference.engset_time(sources - 1, servers, idle_load), 1e-12), load
        assert agrees(qc.engset_time_congestion(**case), reference.engset_time(sources, servers, idle_load), 1e-12)


@pytest.mark.parametrize(
    ("sources", "servers", "load"),
    [
        (10, 5, 2),
        (2, 1, 100),
        (250, 88, 75),
        (51, 50, 5000),
        (51, 50, 50.5),
        (900, 500, 130.1),
        (3_000_000, 10**6, 971_000.3),
    ],
)
def test_engset_from_total_load(sources, servers, load):
    def excess(idle_load):
        return idle_load * (sources - load * (1 - reference.engset_time(sources - 1, servers, idle_load))) - load

    guess = qc.Engset(sources=sources, servers=servers, load=load).solve().idle_load
    idle_load = mp.findroot(excess, (guess, guess * (1 + 1e-9)), tol=1e-50)
    expected = reference.engset_time(sources - 1, servers, idle_load)
    assert agrees(qc.engset(sources=sources, servers=servers, load=load), expected, 1e-12)


@pytest.mark.parametrize("beta", [0.003, 0.5, 0.85])
@pytest.mark.parametrize("servers", [1, 171, 1050, 1_000_000])
def test_pascal(servers, beta):
    for alpha in [
        0.001 * servers,
        0.7 * servers,
        100.1 * servers,
        abs(servers - 35.3 * math.sqrt(servers / (1 - beta))),
    ]:
        loss = qc.LinearArrival(alpha=alpha, beta=beta, servers=servers).solve()
        assert agrees(loss.time_congestion, reference.pascal_time_congestion(alpha, beta, servers), 1e-12), alpha
        unlimited = qc.LinearArrival(alpha=alpha, beta=beta).solve()
        assert agrees(unlimited.pmf(servers), reference.pascal_pmf(alpha, beta, servers), 1e-12), alpha


def test_pascal_tails_are_not_one_minus_something():
    solution = qc.LinearArrival(alpha=500, beta=0.5).solve()
    assert solution.tail(1500) == close(float(mp.betainc(1501, 500, 0, 0.5, regularized=True)))
    assert solution.cdf(20) == close(float(mp.betainc(500, 21, 0, 0.5, regularized=True)))
    assert solution.pmf(range(0, 2000, 50)) == close(
        [float(reference.pascal_pmf(500, 0.5, k)) for k in range(0, 2000, 50)]
    )


@pytest.mark.parametrize(("joins", "renege"), [(1, 0.5), (0.8, 40), (1, 0.01)])
@pytest.mark.parametrize("servers", [0, 1, 171, 5000, 1_000_000])
def test_balking_reneging(servers, joins, renege):
    size = max(servers, 1)
    for arrival in [0.001 * size, abs(size - 30.1 * math.sqrt(size)), size, 1.3 * size, 100 * size]:
        if arrival / renege > 2e8:  # the reference would need minutes
            continue
        model = qc.BalkingReneging(
            arrival_rate=arrival, service_rate=1, servers=servers, join_probability=joins, renege_rate=renege
        )
        solution = model.solve()
        for name, expected in reference.balking(arrival, 1, servers, joins, renege).items():
            assert agrees(getattr(solution, name), expected, 1e-10), (name, arrival)


def test_deep_overload_with_a_million_servers():
    solution = qc.ErlangA(arrival_rate=1e8, service_rate=1, servers=10**6, renege_rate=0.01).solve()
    assert solution.renege_probability == close(0.99)  # every server is busy all the time
    assert solution.mean_in_queue == close(0.99e8 / 0.01)


@pytest.mark.parametrize("digits", [None, 25])
@pytest.mark.parametrize(
    ("arrival", "servers", "joins", "renege", "places", "is_unlimited"),
    [
        (12, 10, 0.8, 0.5, 6, False),
        (12, 10, 1, 0, 8, False),
        (0.01, 2, 1, 0.25, 5, False),
        (500, 3, 1, 0.125, 9, False),
        (2, 3, lambda n: 1 - n / 8, 0.5, 6, True),
        (3, 3, 0.5, 4, 30, True),
        (40, 2, 1, 16, 36, True),
    ],
)
def test_waiting_times(arrival, servers, joins, renege, places, is_unlimited, digits):
    capacity = None if is_unlimited else servers + places
    model = qc.BalkingReneging(
        arrival_rate=arrival,
        service_rate=1,
        servers=servers,
        join_probability=joins,
        renege_rate=renege,
        capacity=capacity,
    )
    solution, rel = model.solve(digits=digits), 1e-11 if digits is None else 1e-24
    joining = joins if callable(joins) else lambda n: mp.mpf(str(joins))
    for time in (2.0**-20, 0.25) + (8,) * (places > 20) + (70,) * (places < 20):
        expected = reference.waits(str(arrival), 1, servers, joining, renege, places, time)
        assert agrees(solution.service_level(time), expected["service_level"], rel), time
        assert agrees(solution.wait_tail(time), expected["wait_tail"], rel), time
        assert agrees(solution.wait_cdf(time), 1 - expected["wait_tail"], rel), time
    assert agrees(solution.mean_wait_served, expected["mean_wait_served"], rel)


@pytest.mark.parametrize(
    ("arrival", "servers", "renege", "time"),
    [(150, 100, 0.5, 0.01), (1200, 1000, 0.1, 0.5), (70, 100, 2, 9), (9990, 10_000, 0.001, 0.3)],
)
def test_service_level_in_the_tails_against_the_integral(arrival, servers, renege, time):
    def density(x):
        return servers * mp.exp(-servers * x - arrival * mp.expm1(-renege * x) / renege)

    def integral(function, low, high):
        scale = max(function(x) for x in mp.linspace(low, high, 40))
        return scale * mp.quad(lambda x: function(x) / scale, mp.linspace(low, high, 40), method="gauss-legendre")

    below = 1 / reference.erlang_b(arrival, servers) - 1
    total = below + mp.hyp1f1(1, servers / mp.mpf(renege) + 1, arrival / mp.mpf(renege), maxterms=10**6)
    solution = qc.ErlangA(arrival_rate=arrival, service_rate=1, servers=servers, renege_rate=renege).solve()
    served = integral(lambda x: density(x) * mp.exp(-renege * x), 0, time)
    assert agrees(solution.service_level(time), (below + served) / total, 1e-10)
    assert agrees(solution.wait_tail(time), mp.exp(-renege * time) * integral(density, time, time + 4) / total, 1e-10)


@pytest.mark.parametrize("digits", [1, 17, 50, 1000])
def test_every_digit_is_right(digits):
    context = mpmath.MPContext()
    context.dps = digits + 30
    tenth, before = context.mpf(1) / 10, mpmath.mp.prec
    queue = qc.BalkingReneging(arrival_rate=12, service_rate=1, servers=10, join_probability="0.8", renege_rate=0.1)
    pairs = [
        (qc.erlang_b(load=0.1, servers=15, digits=digits), reference.erlang_b(tenth, 15, context)),
        (qc.erlang_b(load="0.1", servers=15, digits=digits), reference.erlang_b(tenth, 15, context)),
        (qc.erlang_b(load=3000, servers=9000, digits=digits), reference.erlang_b(3000, 9000, context)),
        (
            qc.erlang_b(load=10, servers=15.5, digits=digits),
            10 ** context.mpf(15.5) / context.exp(10) / context.gammainc(16.5, 10),
        ),
        (qc.erlang_b(load=900, servers=0.5, digits=digits), 30 / context.exp(900) / context.gammainc(1.5, 900)),
        (
            qc.LinearArrival(alpha=150, beta=0.7).solve(digits=digits).pmf(3),
            reference.pascal_pmf(150, 7 * tenth, 3, context),
        ),
        (
            queue.solve(digits=digits).mean_in_queue,
            reference.balking(12, 1, 10, 8 * tenth, tenth, context)["mean_in_queue"],
        ),
    ]
    for value, expected in pairs:
        assert str(value) == context.nstr(expected, digits)
    assert mpmath.mp.prec == before


def test_roots_to_many_digits():
    load = qc.erlang_b_load(servers=15, blocking=0.01, digits=40)
    assert agrees(reference.erlang_b(load, 15), mp.mpf("0.01"), 1e-39)
    blocking = mp.mpf(qc.erlang_b(load=15, servers=10, retry=0.2, digits=40))
    assert agrees(reference.erlang_b(15 / (1 - blocking / 5), 10), blocking, 1e-39)


@pytest.mark.parametrize(("load", "servers"), [(10, 15), (10, 15.5), (0.01, 60), (5000, 3)])
def test_derivatives(load, servers):
    def blocking(a, n):
        return a**n * mp.exp(-a) / mp.gammainc(n + 1, a)

    for by, order in (("load", (1, 0)), ("servers", (0, 1))):
        expected = mp.diff(blocking, (mp.mpf(load), mp.mpf(servers)), order)
        assert agrees(qc.erlang_b_derivative(load=load, servers=servers, by=by), expected, 1e-12)


def test_published_values():
    assert str(qc.erlang_b(load=10, servers=15, digits=50)) == "0.036496945472370793151892668418495526507513318426824"
    assert qc.erlang_b(load=1e6, servers=10**6) == close(7.97460306855561e-4)
    assert str(qc.erlang_b(load=1, servers=1000, digits=16)) == "9.142422677620557e-2569"
    assert qc.erlang_b(load=1500, servers=1000, retry=0.2) == close(0.3857412094, 1e-9)
    assert qc.Engset(sources=40, servers=10, idle_load=0.1).solve().carried_load == close(3.6312523184583)
    assert qc.LinearArrival(alpha=500, beta=0.99).solve().pmf(1500) == close(6.399489021472773e-6)
    solution = qc.BalkingReneging(
        arrival_rate=12, service_rate=1, servers=10, join_probability=0.8, renege_rate=0.5
    ).solve()
    assert solution.empty_probability == close(7.76388007830793e-6)
    assert solution.service_level(0.25) == close(0.533127153338759)
    centre = {"arrival_rate": 10 / 180, "service_rate": 1 / 180, "servers": 14}
    assert qc.ErlangC(**centre).solve().service_level(20) == close(0.888350019179467)
    assert qc.ErlangA(**centre, renege_rate=1 / 300).solve().service_level(20) == close(0.9167920919, 1e-9)
