"""Mean value analysis of single servers and delays, where it has only positive terms."""

import cython

LANES = 4  # the stations come in a multiple of this, so that their sum is as many chains of additions side by side


def mean_values(
    demands: cython.double[:, ::1],
    delays: cython.double[::1],
    strides: cython.int[::1],
    present: cython.int[::1],
    populations: cython.int[::1],
    numbers: cython.double[:, ::1],
    throughputs: cython.double[::1],
) -> None:
    """Go through every vector of populations, in the order of `convolution`'s tables.

    `numbers` is a ring of rows, one longer than the longest stride. Row `place % rows` receives the mean number at each
    station, and the first comes in as zeros. `throughputs` end as those of the whole population.
    """
    rows: cython.int = numbers.shape[0]
    stations: cython.int = numbers.shape[1]
    row: cython.int = 0
    place: cython.int
    r: cython.int
    i: cython.int
    with cython.nogil:
        for place in range(1, present.shape[0]):
            row = row + 1 if row + 1 < rows else 0
            kept = 0.0  # of what the row holds: nothing at first, and then the earlier classes
            for r in range(strides.shape[0]):
                if present[place] >> r & 1:
                    seen: cython.int = row - strides[r] if row >= strides[r] else row - strides[r] + rows
                    first, second, third, fourth = delays[r], 0.0, 0.0, 0.0
                    for i in range(0, stations, 4):
                        first += demands[r, i] * (1.0 + numbers[seen, i])
                        second += demands[r, i + 1] * (1.0 + numbers[seen, i + 1])
                        third += demands[r, i + 2] * (1.0 + numbers[seen, i + 2])
                        fourth += demands[r, i + 3] * (1.0 + numbers[seen, i + 3])
                    throughput = place // strides[r] % (populations[r] + 1) / (first + second + third + fourth)
                    for i in range(stations):
                        numbers[row, i] = kept * numbers[row, i] + throughput * demands[r, i] * (1.0 + numbers[seen, i])
                    throughputs[r], kept = throughput, 1.0
