"""The event loop that plays out a Markov chain, from buffers of draws that Python fills."""

import cython


def walk(
    pointers: cython.int[::1],
    targets: cython.int[::1],
    rates: cython.double[::1],
    method: cython.int,
    chances: cython.double[::1],
    delays: cython.double[::1],
    state: cython.int,
    now: float,
    last_time: float,
    time_in: cython.double[::1],
    trace: cython.double[:, ::1],
) -> tuple[int, float, int]:
    """Make a move for each chance, or stop at a time. Returns the state, the time and the number of moves.

    Method 0 stays for a time drawn from the total rate, 1 races one clock for each move, and 2 takes steps of length
    1. A state without moves keeps its place for one unit of time.
    """
    moves: cython.Py_ssize_t = 0
    drawn: cython.Py_ssize_t = 0
    entry: cython.int
    with cython.nogil:
        while moves < chances.shape[0] and now < last_time:
            target: cython.int = state
            stay = 1.0
            if method == 1:
                for entry in range(pointers[state], pointers[state + 1]):
                    clock = delays[drawn] / rates[entry]
                    drawn += 1
                    if entry == pointers[state] or clock < stay:
                        stay, target = clock, targets[entry]
            else:
                total = 0.0
                for entry in range(pointers[state], pointers[state + 1]):
                    total += rates[entry]
                if method == 0 and total > 0.0:
                    stay = delays[moves] / total
                left = chances[moves] * total
                for entry in range(pointers[state], pointers[state + 1]):
                    target = targets[entry]
                    left -= rates[entry]
                    if left < 0.0:
                        break
            if now + stay > last_time:  # the rest of the stay is forgotten, as a Markov chain allows
                time_in[state] += last_time - now
                now = last_time
                break
            time_in[state] += stay
            now, state = now + stay, target
            if trace.shape[0]:
                trace[moves, 0], trace[moves, 1] = now, state
            moves += 1
    return state, now, moves
