"""PH/PH/c from its parameters to the mean wait and its tails, beside line-solver; and the error for priorities."""

import itertools
import sys

import numpy as np
from timing import HEADER, compare

import queuecalc as qc

TIMES = [1, 50, 180]
_SECOND_CLASSES = {"fixed": qc.Deterministic(mean=2), "scv 4": qc.HyperExponential(mean=2, scv=4)}


def four_servers():
    service = qc.HyperExponential(means=[5 / 9, 5], probabilities=[0.9, 0.1])
    solution = qc.PhaseTypeQueue(interarrival=qc.Erlang(mean=5 / 18, phases=3), service=service, servers=4).solve()
    return solution.mean_wait, solution.wait_tail(TIMES)


def ten_servers():
    gap, service = qc.Erlang(mean=1 / 9, phases=2), qc.Erlang(mean=1, phases=3)
    solution = qc.PhaseTypeQueue(interarrival=gap, service=service, servers=10).solve()
    return solution.mean_wait, solution.wait_tail([1, 11])


def four_servers_by_the_peer():
    from line_solver.api.qsys import qsys_mapphc

    hidden, arriving = 10.8 * (np.eye(3, k=1) - np.eye(3)), 10.8 * np.eye(3, k=-2)
    return qsys_mapphc(hidden, arriving, [0.9, 0.1], np.diag([-1.8, -0.2]), 4, num_w_moms=1, w_points=TIMES)


def priority_errors():
    """The approximation for several servers, against five million simulated customers."""
    for preemptive, (name, second), (servers, occupancy) in itertools.product(
        (False, True), _SECOND_CLASSES.items(), ((2, 0.8), (10, 0.8))
    ):
        rates = [servers * occupancy / 2, servers * occupancy / 4]
        model = qc.Priority(
            arrival_rates=rates, service=[qc.Erlang(mean=1, phases=2), second], servers=servers, preemptive=preemptive
        )
        run, solution = qc.simulate(model, arrivals=5e6, seed=1), model.solve()
        errors = [f"{solution.class_wait(k) / run.estimates['class_wait', k].value - 1:+.0%}" for k in (0, 1)]
        print(f"preemptive={preemptive}, {name}, {servers} servers: the classes' waits are off by", *errors)


def speed():
    assert np.isclose(four_servers()[0], four_servers_by_the_peer().meanWaitingTime, rtol=1e-8)
    print(HEADER)
    compare("E3/H2/4, the mean wait and three tails", four_servers, "line-solver", four_servers_by_the_peer, 5)
    compare("E2/E3/10, the mean wait and two tails", ten_servers, "our own E3/H2/4", four_servers, 0.1)


if __name__ == "__main__":
    priority_errors() if sys.argv[1:] == ["errors"] else speed()
