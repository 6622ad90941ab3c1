"""The kanban line of Ciardo and Tilgner (1996): four cells, of which the middle two work side by side.

A cell's state is the number of parts being machined, to be done again, and finished. Its other cards are free.
"""

from functools import reduce
from itertools import product

import numpy as np
from scipy import sparse

ENTER, LEAVE, SPLIT, JOIN, BACK = 1.0, 0.9, 0.4, 0.5, 0.3
SPOILT, GOOD = (0.36, 0.42, 0.39, 0.33), (0.84, 0.98, 0.91, 0.77)


def kanban(cards):
    """The rates among the states that an empty line leads to, in the order of a breadth-first search."""
    cell = {
        state: place for place, state in enumerate(s for s in product(range(cards + 1), repeat=3) if sum(s) <= cards)
    }

    def change(*by):
        pairs = [(place, cell[after]) for state, place in cell.items() if (after := tuple(np.add(state, by))) in cell]
        return sparse.csr_array((np.ones(len(pairs)), tuple(zip(*pairs))), shape=(len(cell),) * 2)

    take, give, same = change(1, 0, 0), change(0, 0, -1), change(0, 0, 0)
    moves = [(ENTER, {0: take}), (SPLIT, {0: give, 1: take, 2: take}), (JOIN, {1: give, 2: give, 3: take})]
    moves.append((LEAVE, {3: give}))
    for i in range(4):
        work = SPOILT[i] * change(-1, 1, 0) + GOOD[i] * change(-1, 0, 1) + BACK * change(1, -1, 0)
        moves.append((1, {i: work}))
    rates = sum(
        rate * reduce(lambda a, b: sparse.kron(a, b, format="csr"), [changes.get(i, same) for i in range(4)])
        for rate, changes in moves
    )
    found = sparse.csgraph.breadth_first_order(rates, 0, return_predecessors=False)
    return rates[found][:, found]
