"""Plain Erlang B for many cases at once, in floats: what solving each `ErlangB` gives, a hundred times as fast.

Only ordinary cases are answered. Each function gives NaN for the others, which are for the model itself to settle:
no load, no servers, a fraction of a server, or a blocking so near its target that rounding could decide.
"""

import numpy as np

from queuecalc.kernels import erlang as kernel
from queuecalc.kernels.linear_law import FloatLaw

_LEAST_LOAD, _MOST_LOAD = 1e-6, 1e7
_LEAST_TARGET, _MOST_TARGET = 1e-100, 0.9
_TIE = 1e-11


def _blocking(load: np.ndarray, servers: np.ndarray) -> np.ndarray:
    blocking = np.empty(len(load))
    kernel.erlang_b_each(load, servers, blocking)
    return blocking


def _is_load(load: np.ndarray) -> np.ndarray:
    return (load > _LEAST_LOAD) & (load < _MOST_LOAD)


def _is_count(servers: np.ndarray) -> np.ndarray:
    return (servers >= 1) & (servers < 2 * _MOST_LOAD) & (servers == np.floor(servers))


def _is_target(target: np.ndarray) -> np.ndarray:
    return (target > _LEAST_TARGET) & (target < _MOST_TARGET)


def least_servers(load: np.ndarray, target: np.ndarray) -> np.ndarray:
    found, is_ordinary = np.full(len(load), np.nan), _is_load(load) & _is_target(target)
    load, target = load[is_ordinary], target[is_ordinary]
    # Fewer servers than the load to be carried are too few. The step is doubled until there are enough.
    too_few, step = np.floor(load * (1 - target) * (1 - _TIE)), np.ceil(np.sqrt(load))
    while (is_short := _blocking(load, too_few + step) > target).any():
        too_few, step = np.where(is_short, too_few + step, too_few), np.where(is_short, 2 * step, step)
    enough = too_few + step
    while (enough - too_few > 1).any():
        middle = np.ceil((too_few + enough) / 2)
        is_short = _blocking(load, middle) > target
        too_few, enough = np.where(is_short, middle, too_few), np.where(is_short, enough, middle)
    is_clear = (_blocking(load, too_few) > target * (1 + _TIE)) & (_blocking(load, enough) < target * (1 - _TIE))
    found[is_ordinary] = np.where(is_clear, enough, np.nan)
    return found


def greatest_load(servers: np.ndarray, target: np.ndarray) -> np.ndarray:
    found, is_ordinary = np.full(len(servers), np.nan), _is_count(servers) & _is_target(target)
    pairs, places = np.unique(servers[is_ordinary] + 1j * target[is_ordinary], return_inverse=True)
    servers, target = pairs.real.copy(), pairs.imag.copy()
    # Positive floats are in the order of their bits, so halving those ends at two neighbours.
    light, heavy = np.full(len(pairs), _LEAST_LOAD).view(np.int64), (2 * servers / (1 - target)).view(np.int64)
    while (heavy - light > 1).any():
        middle = light + (heavy - light) // 2
        is_met = _blocking(middle.view(float), servers) <= target
        light, heavy = np.where(is_met, middle, light), np.where(is_met, heavy, middle)
    load = light.view(float)
    found[is_ordinary] = np.where(_is_load(load), load, np.nan)[places]
    return found


def measures(load: np.ndarray, servers: np.ndarray) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Which cases are ordinary, and the measures of those."""
    is_ordinary = _is_load(load) & _is_count(servers)
    load, servers = load[is_ordinary], servers[is_ordinary]
    pairs = list(zip(load.tolist(), servers.tolist()))
    blocking = _blocking(load, servers)
    carried = load * np.array([kernel.erlang_b_complement(*pair) for pair in pairs])
    laws = (FloatLaw(birth, 0.0, 0.0, 1.0, 1.0, top) for birth, top in pairs)
    empty, variance = np.array([(law.first, law.variance) for law in laws]).reshape(-1, 2).T
    return is_ordinary, {
        "blocking": blocking,
        "time_congestion": blocking,
        "all_busy_probability": blocking,
        "total_load": load,
        "lost_load": load * blocking,
        "mean_in_system": carried,
        "throughput": carried,
        "carried_load": carried,
        "occupancy": np.minimum(carried / servers, 1),
        "empty_probability": empty,
        "variance_in_system": variance,
    }
