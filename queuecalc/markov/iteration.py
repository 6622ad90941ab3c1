"""Balance equations of chains with many dimensions, where elimination would fill the memory.

Gauss-Seidel sweeps keep every value positive. GMRES speeds them up, working on each value relative to its
current size, so that the small ones converge with the large.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres

from queuecalc.errors import ConvergenceError
from queuecalc.kernels.sweeps import gauss_seidel
from queuecalc.progress import Progress

_TOLERANCE = 2e-14  # of each value's change in one sweep
_AGREEMENT = 1e-9
_SMALLEST = 1e-290
_MOST_ROUNDS, _PATIENCE, _SWEEPS, _KRYLOV_STEPS = 400, 40, 10, 20


def balance(inflows: sparse.csr_array, totals: np.ndarray, supply: np.ndarray | None = None) -> np.ndarray:
    """The x with x * totals = inflows @ x + supply. Without a supply, the one that sums to 1.

    A chain that almost falls apart can balance each state and still misplace its mass. So the work is done from
    two unrelated starts, the second with each total moved by one rounding, and the two must agree.
    """
    inflows = sparse.csr_array(inflows)
    arrays = inflows.indptr.astype(np.intc, copy=False), inflows.indices.astype(np.intc, copy=False), inflows.data
    starts = np.ones(len(totals)), np.random.default_rng(0).uniform(0.1, 1, len(totals))
    jostled = np.nextafter(totals, np.random.default_rng(1).choice([0, np.inf], len(totals)))
    with Progress("iterating"):
        first, second = (_iterate(arrays, each, supply, start) for each, start in zip((totals, jostled), starts))
    gap = _relative_gap(first, second)
    if gap > _AGREEMENT:
        raise ConvergenceError(
            f"the iterative method gave answers that differ by {gap:.1e} from two starts, as happens when a chain "
            "nearly falls apart; use the method 'sparse'"
        )
    return first


def _relative_gap(x: np.ndarray, y: np.ndarray) -> float:
    return float(np.max(np.abs(x - y) / np.maximum(np.maximum(x, y), _SMALLEST)))


def _iterate(arrays: tuple, totals: np.ndarray, supply: np.ndarray | None, x: np.ndarray) -> np.ndarray:
    (pointers, sources, rates), nothing = arrays, np.zeros(len(x))

    def swept(x: np.ndarray, supply: np.ndarray | None) -> np.ndarray:
        x = x.copy()
        gauss_seidel(pointers, sources, rates, totals, nothing if supply is None else supply, x)
        return x

    best, best_round = np.inf, 0
    for round_ in range(_MOST_ROUNDS):
        for _ in range(_SWEEPS):
            x = swept(x, supply)
        x = x / x.sum() if supply is None else x
        after = swept(x, supply)
        change = _relative_gap(x, after)
        if change < _TOLERANCE:
            return x
        if change < 0.9 * best:
            best, best_round = change, round_
        if round_ - best_round > _PATIENCE or not np.isfinite(change):
            break
        scale = np.maximum(np.maximum(x, after), _SMALLEST)
        operator = LinearOperator((len(x), len(x)), lambda y, s=scale: y - swept(y * s, None) / s, dtype=float)
        step, _ = gmres(operator, (after - x) / scale, rtol=1e-8, restart=_KRYLOV_STEPS, maxiter=1)
        x = np.maximum(x + scale * step, x / 100)
    raise ConvergenceError(
        f"the iterative method did not converge: states still change by {best:.1e} in a sweep; use the method 'sparse'"
    )
