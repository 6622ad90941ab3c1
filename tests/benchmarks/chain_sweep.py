"""Every public method of CTMC and DTMC at a usual size and at ten times it. Give kinds of chain to run only those."""

import sys
import time
from functools import partial, reduce

import numpy as np
from scipy import sparse
from stiff_chains import line
from timing import readable

import queuecalc as qc


def queue(size):
    return line(size, 1, 1.001)


def grid(size, dimensions=2):
    return reduce(sparse.kronsum, [line(round(size ** (1 / dimensions)), 0.9, 1 + k / 20) for k in range(dimensions)])


def many_queues(size):
    return grid(size, 5)


def full(size):
    return np.random.default_rng(1).random((size, size)) * (1 - np.eye(size)) / size


def many_classes(size):
    """A walk that may stop for good at each place."""
    return sparse.block_array([[queue(size // 2), sparse.eye_array(size // 2)], [None, 0 * queue(size // 2)]])


USUAL_SIZES = {queue: 10_000, grid: 10_000, many_queues: 8_000, full: 200, many_classes: 400}


def calls(rates):
    """Each is asked of a fresh chain, so that none gains from what another has worked out."""
    size, last = rates.shape[0], rates.shape[0] - 1
    chain = qc.CTMC(rates)
    steps, moves = chain.uniformized(), chain.transitions()
    rules = {state: [] for state in range(size)}
    for source, target, rate in moves:
        rules[source].append((target, rate))
    ending = sparse.diags_array(np.r_[0, np.ones(last)]) @ rates
    yield "CTMC", lambda: qc.CTMC(rates)
    yield "from_transitions", lambda: qc.CTMC.from_transitions(moves)
    yield "from_rules", lambda: qc.CTMC.from_rules(initial=0, moves=rules.get)
    questions = {
        "stationary": [0],
        "stationary_by_class": [],
        "long_run_reward": [np.arange(size), 0],
        "flows": [0],
        "mean_return_times": [],
        "mean_first_passage": [0],
        "transient": [np.full(size, 1 / size), np.linspace(1, 100, 20)],
        "time_in_states": [0, 100],
        "communicating_classes": [],
        "closed_classes": [],
        "find_state": [f" {last} "],
        "exit_rates": [],
        "jump_chain": [],
        "uniformized": [],
        "matrix": [],
        "transitions": [],
    }
    for name, arguments in questions.items():
        yield name, partial(getattr(qc.CTMC(rates), name), *arguments)
    for name in ("absorption_probabilities", "absorption_times"):
        yield name, getattr(qc.CTMC(ending), name)
    yield "DTMC's transient", partial(steps.transient, 0, range(0, 200, 10))
    yield "DTMC's time_in_states", partial(steps.time_in_states, 0, 200)
    yield "period", partial(chain.jump_chain().period, last)
    if not sparse.issparse(rates):
        yield "n_step", partial(steps.n_step, 1000)


def times(rates):
    taken = {}
    for name, call in calls(rates):
        start = time.process_time()
        call()
        taken[name] = time.process_time() - start
    return taken


def main(names):
    times(full(5))  # loads what is imported on first use
    for kind, size in USUAL_SIZES.items():
        if kind.__name__ in names or not names:
            small, large = kind(size), kind(10 * size)
            print(f"\n| {kind.__name__} | {small.shape[0]:,} states | {large.shape[0]:,} | growth |\n|---|--:|--:|--:|")
            for (name, usual), longer in zip(times(small).items(), times(large).values()):
                print(f"| `{name}` | {readable(usual)} | {readable(longer)} | {longer / usual:.0f} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
