"""Chains, built and solved. The large ones run in processes of their own, so that peak memory can be compared."""

import json
import resource
import subprocess
import sys
import time
from functools import reduce

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve
from timing import HEADER, compare, readable, report

import queuecalc as qc

CAP = 120  # seconds that a peer may take where it is not expected to finish


def with_diagonal(rates):
    return sparse.csr_array(rates - sparse.diags_array(rates.sum(axis=1)))


def network(places, queues, moves):
    """A generator from moves, each a rate and the change that it makes to some queues."""
    shifts = {change: sparse.eye_array(places, k=change) for change in (-1, 0, 1)}
    terms = (rate * reduce(sparse.kron, [shifts[changes.get(i, 0)] for i in range(queues)]) for rate, changes in moves)
    return with_diagonal(sum(map(sparse.csr_array, terms)))


def tandem():
    return network(1000, 2, [(0.9, {0: 1}), (1.0, {0: -1, 1: 1}), (1.1, {1: -1})]), None


def six_queues():
    """Customers also move between neighbours, at rates in detailed balance with the product of geometric laws."""
    loads = [0.3, 0.45, 0.6, 0.7, 0.8, 0.9]
    moves = [move for i, load in enumerate(loads) for move in ((load, {i: 1}), (1.0, {i: -1}))]
    for i in range(5):
        moves += [(loads[i + 1], {i: -1, i + 1: 1}), (loads[i], {i: 1, i + 1: -1})]
    law = reduce(np.kron, [load ** np.arange(10) for load in loads])
    return network(10, 6, moves), law / law.sum()


def pinned(generator):
    law = np.r_[1, spsolve(generator[1:, 1:].T.tocsc(), -generator[[0], 1:].toarray().ravel())]
    return law / law.sum()


def symbolic_generator():
    """A retrial queue of 30 states: 11 sources, 2 servers, retries at twice the request rate."""
    import sympy

    lam, mu = sympy.symbols("lambda mu", positive=True)
    model = qc.RetrialQueue(sources=11, servers=2, request_rate=lam, service_rate=mu, retry_rate=2 * lam)
    return sympy.Matrix(model.chain().matrix())


def measure(problem, solver):
    generator, expected = (symbolic_generator(), None) if problem == "symbolic" else globals()[problem]()
    solve = {"ours": lambda q: qc.CTMC(q).stationary(), "pinned": pinned, "nullspace": lambda q: q.T.nullspace()}[
        solver
    ]
    start = time.perf_counter()
    law = solve(generator)
    result = {"time": time.perf_counter() - start, "GB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6}
    if expected is not None:
        result["error"] = np.max(np.abs(law / expected - 1))
    print(json.dumps(result | {"first": str(law[0])[:30]}))


def apart(problem, solver, cap=None):
    try:
        done = subprocess.run([sys.executable, __file__, problem, solver], capture_output=True, check=True, timeout=cap)
    except subprocess.TimeoutExpired:
        return {"time": cap, "capped": True}
    return json.loads(done.stdout)


def main():
    from quantecon import gth_solve

    print(HEADER)
    rates = np.random.default_rng(1).random((2000, 2000)) * np.geomspace(1, 1e-30, 2000)
    np.fill_diagonal(rates, 0)
    generator = rates - np.diag(rates.sum(axis=1))
    error = np.max(np.abs(qc.CTMC(generator).stationary() / gth_solve(generator) - 1))
    work = f"dense, 2,000 states (they agree to {error:.0e})"
    compare(work, lambda: qc.CTMC(generator).stationary(), "quantecon", lambda: gth_solve(generator), 10, rounds=3)

    ours, theirs = apart("tandem", "ours"), apart("tandem", "pinned")
    np.testing.assert_allclose(float(ours["first"]), float(theirs["first"]), rtol=1e-8)
    work = f"tandem, a million states ({ours['GB']:.2f} GB, {ours['GB'] / theirs['GB']:.2f} of the peer's; goal 0.6)"
    report(work, ours["time"], "SciPy's spsolve", theirs["time"], 2.5)

    ours = apart("six_queues", "ours")
    work = f"six queues, a million states ({ours['GB']:.2f} GB; worst relative error {ours['error']:.0e})"
    print(f"| {work} | {readable(ours['time'])} | the product form | | | 1e-9, under 2 GB |", flush=True)

    ours, theirs = apart("symbolic", "ours"), apart("symbolic", "nullspace", CAP)
    peer = "SymPy's nullspace" + ", stopped unfinished" * ("capped" in theirs)
    report("symbolic, 30 states in two symbols", ours["time"], peer, theirs["time"], 10)


if __name__ == "__main__":
    measure(*sys.argv[1:]) if sys.argv[1:] else main()
