"""Seeded sparse chains that nearly fall apart, each in a way of its own."""

import math
from functools import reduce

import numpy as np
from scipy import sparse


def lattice(sides):
    """A move each way between neighbours in a box."""
    lines = [sparse.diags_array([np.ones(side - 1)] * 2, offsets=[-1, 1]) for side in sides]
    return sparse.coo_array(sparse.csr_array(reduce(sparse.kronsum, lines)))


def _tangle(random, size):
    """A ring, and three moves from each state to anywhere."""
    sources = np.tile(np.arange(size), 4)
    targets = np.r_[np.roll(np.arange(size), 1), random.integers(size, size=3 * size)]
    return sources, targets


def _rates(sources, targets, values, size):
    kept = sources != targets
    return sparse.csr_array((values[kept], (sources[kept], targets[kept])), shape=(size, size))


def _rarity(random):
    return 10 ** -random.uniform(4, 16)


def blocks(random, size):
    """From 2 to 300 tangles, with a few rare moves between them."""
    count = round(2 * 150 ** random.random())
    each = size // count
    inside = sparse.block_diag(
        [_rates(*_tangle(random, each), random.uniform(0.1, 1, 4 * each), each) for _ in range(count)]
    )
    sources, targets = (each * block + random.integers(each, size=4 * count) for block in _tangle(random, count))
    return inside + _rates(sources, targets, _rarity(random) * random.uniform(0.01, 1, 4 * count), each * count)


def slow_environment(random, size):
    """Three queues whose loads depend on a mode that seldom changes."""
    modes = int(random.integers(2, 7))
    side = round((size / modes) ** (1 / 3))

    def queue():
        return sparse.diags_array([np.ones(side - 1), np.full(side - 1, random.uniform(0.3, 1.5))], offsets=[-1, 1])

    inside = sparse.block_diag([reduce(sparse.kronsum, [queue(), queue(), queue()]) for _ in range(modes)])
    switches = random.uniform(0.1, 1, (modes, modes)) * (1 - np.eye(modes)) * _rarity(random)
    return inside + sparse.kron(sparse.csr_array(switches), sparse.diags_array(random.uniform(0.1, 1, side**3)))


def time_scales(random, size):
    """A box of four dimensions, each with a speed of its own."""
    side = round(size**0.25)
    moves = lattice([side] * 4)
    dimension = np.rint(np.log(np.abs(moves.row - moves.col)) / math.log(side)).astype(int)
    speeds = _rarity(random) ** random.permutation([0, random.random(), random.random(), 1])
    return _rates(moves.row, moves.col, speeds[dimension] * random.uniform(0.3, 1, moves.nnz), side**4)


def wells(random, size):
    """No rate is small, but a few likely regions lie behind unlikely ones."""
    side = round(size ** (1 / 3))
    moves, places = lattice([side] * 3), np.indices([side] * 3).reshape(3, -1).T
    centres = random.uniform(0, side, (random.integers(2, 7), 1, 3))
    height = np.linalg.norm(places - centres, axis=2).min(axis=0) * random.uniform(30, 90) / side
    values = np.exp((height[moves.row] - height[moves.col]) / 2) * random.uniform(0.5, 1, moves.nnz)
    return _rates(moves.row, moves.col, values, side**3)


def scattered_rates(random, size):
    """A tangle whose rates are spread evenly over many powers of ten."""
    return _rates(*_tangle(random, size), _rarity(random) ** random.random(4 * size), size)


def rough_box(random, size):
    """A box of three dimensions whose rates are spread likewise."""
    side = round(size ** (1 / 3))
    moves = lattice([side] * 3)
    return _rates(moves.row, moves.col, _rarity(random) ** random.random(moves.nnz), side**3)


KINDS = [blocks, slow_environment, time_scales, wells, scattered_rates, rough_box]


def drawn(kind, seed, size):
    """For odd seeds the states are shuffled."""
    random = np.random.default_rng(seed)
    rates = sparse.csr_array(kind(random, size))
    rates.eliminate_zeros()
    order = random.permutation(rates.shape[0]) if seed % 2 else np.arange(rates.shape[0])
    return rates[order][:, order]
