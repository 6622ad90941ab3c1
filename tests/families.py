"""Hypothesis strategies for each family of models."""

from hypothesis import strategies as st
from scipy import stats

import queuecalc as qc

seeds, counts, shares = st.integers(0, 2**32), st.integers(1, 8), st.floats(0.1, 0.9)
rates = st.floats(0.3, 3)


def laws(mean):
    return st.sampled_from(
        [
            qc.Exponential(mean=mean),
            qc.Deterministic(mean=mean),
            qc.Erlang(mean=mean, phases=3),
            qc.HyperExponential(mean=mean, scv=3),
            qc.Lognormal(mean=mean, sigma=0.6),
            qc.Empirical(values=[0.2 * mean, 0.9 * mean, 1.9 * mean]),
            stats.uniform(0, 2 * mean),
        ]
    )


def in_phases(mean):
    return st.sampled_from(
        [qc.Exponential(mean=mean), qc.Erlang(mean=mean, phases=3), qc.HyperExponential(mean=mean, scv=3)]
    )


@st.composite
def stable(draw, build):
    servers, utilisation = draw(counts), draw(st.floats(0.2, 0.8))
    return build(draw, servers * utilisation, servers)


any_law, impatience = rates.flatmap(laws), st.sampled_from(["balk", "renege"])
FAMILIES = {
    "erlang_b": st.builds(qc.ErlangB, load=st.floats(0.5, 9), servers=counts, retry=st.sampled_from([0, 0, 0.2])),
    "engset": st.builds(qc.Engset, sources=st.integers(2, 20), servers=counts, idle_load=shares),
    "common_source": st.builds(qc.CommonSource, sources=st.integers(9, 20), servers=counts, idle_load=shares),
    "pascal": st.builds(qc.LinearArrival, alpha=st.floats(1, 20), beta=st.floats(0, 0.7), servers=st.none() | counts),
    "erlang_c": stable(lambda draw, load, servers: qc.ErlangC(arrival_rate=load, service_rate=1, servers=servers)),
    "balking": st.builds(
        qc.BalkingReneging,
        arrival_rate=st.floats(1, 9),
        service_rate=rates,
        servers=counts,
        join_probability=shares | st.just(lambda present: max(0, 1 - present / 12)),
        renege_rate=rates,
        capacity=st.none() | st.integers(8, 12),
    ),
    "retrial": st.builds(
        qc.RetrialQueue,
        sources=st.integers(2, 10),
        servers=st.integers(1, 3),
        capacity=st.none() | st.integers(3, 6),
        request_rate=shares,
        service_rate=rates,
        retry_rate=rates,
        renege_rate=st.just(0) | rates,
        balking=shares,
        search_probability=st.just(0) | shares,
    ),
    "wait_balking": st.builds(
        qc.WaitBalking, arrival_rate=rates, service=rates, servers=counts, threshold=any_law, impatience=impatience
    ),
    "wait_balking_one_server": st.builds(
        qc.WaitBalking,
        arrival_rate=shares,
        service=laws(1),
        servers=st.just(1),
        threshold=laws(1.3),
        impatience=impatience,
    ),
    "ports": st.builds(qc.OrderedPorts, arrival_rate=rates, holding=any_law, ports=st.none() | counts),
    "multirate": st.builds(
        qc.MultiRate,
        capacity=st.integers(3, 20),
        loads=st.tuples(rates, rates, rates),
        sizes=st.tuples(counts, st.just(1), counts),
    ),
    "mg1": st.builds(qc.MG1, arrival_rate=st.floats(0.2, 0.7), service=laws(1)),
    "mg_infinity": st.builds(qc.MGInfinity, arrival_rate=rates, service=any_law),
    "mdc": stable(lambda draw, load, servers: qc.MDc(arrival_rate=load, service_time=1, servers=servers)),
    "ggc": stable(lambda draw, load, servers: qc.GGc(interarrival=1 / load, service=1, servers=servers)),
    "finite_source": st.builds(
        qc.FiniteSource,
        sources=st.integers(2, 20),
        servers=counts,
        request_rate=shares,
        service_rate=rates,
        capacity=st.none() | st.integers(8, 12),
    ),
    "phase_type": stable(
        lambda draw, load, servers: qc.PhaseTypeQueue(
            interarrival=draw(in_phases(1 / load)),
            service=draw(in_phases(1)),
            servers=servers,
            capacity=draw(st.none() | st.integers(8, 12)),
        )
    ),
    "priority_one_server": st.builds(
        qc.Priority,
        arrival_rates=st.tuples(*[st.floats(0.05, 0.2)] * 3),
        service=st.tuples(laws(1), laws(0.5), laws(2)),
        preemptive=st.booleans(),
    ),
    "priority": stable(
        lambda draw, load, servers: qc.Priority(
            arrival_rates=[0.6 * load, 0.2 * load],
            service=draw(st.sampled_from([1, [1, 2]])),
            servers=servers,
            preemptive=draw(st.booleans()),
        )
    ),
    "processor_sharing": st.builds(qc.ProcessorSharing, arrival_rate=st.floats(0.2, 0.8), service=laws(1)),
    "batches": stable(
        lambda draw, load, servers: qc.BatchArrivals(
            batch_rate=load / 2.5, batch_sizes={1: 0.4, 2: 0.3, 5: 0.3}, service_rate=1, servers=servers
        )
    ),
    "unequal_servers": st.builds(
        qc.UnequalServers,
        arrival_rate=st.floats(0.5, 2),
        service_rates=st.tuples(st.just(1), rates, st.just(1), rates),
        choice=st.sampled_from(["fastest", "random"]),
    ),
    "birth_death": st.builds(
        qc.BirthDeath, birth_rates=st.tuples(rates, rates, rates), death_rates=st.tuples(rates, rates, rates)
    ),
}
