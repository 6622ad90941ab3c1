"""Anderson's method, which extrapolates an iteration to the mixture of its last results whose changes cancel best."""

import numpy as np

_LONGEST_JUMP = 2.0  # far from the solution, the iteration is too far from linear for more


class Anderson:
    def __init__(self, size: int, memory: int) -> None:
        self._change_steps, self._result_steps = np.empty((2, memory, size))
        self._products, self._count = np.zeros((memory, memory)), 0
        self._last: tuple[np.ndarray, np.ndarray] | None = None

    def forget(self) -> None:
        self._count, self._last = 0, None

    def jump(self, change: np.ndarray) -> np.ndarray:
        """How far to go on from a result, given how far it is from the point that it came from."""
        jump = np.zeros_like(change) if self._last is None else self._extrapolated(change, *self._last)
        self._last = change, jump
        return jump

    def _extrapolated(self, change: np.ndarray, last_change: np.ndarray, last_jump: np.ndarray) -> np.ndarray:
        memory = len(self._products)
        row, rows = self._count % memory, min(self._count + 1, memory)
        self._count += 1
        np.subtract(change, last_change, out=self._change_steps[row])
        np.add(change, last_jump, out=self._result_steps[row])
        steps = self._change_steps[:rows]
        # einsum keeps clear of BLAS, whose threads would take the core of another iteration that runs beside this one.
        self._products[row, :rows] = self._products[:rows, row] = np.einsum("ij,j", steps, steps[row])
        lengths = np.sqrt(self._products.diagonal()[:rows]) + 1e-100
        cosines = self._products[:rows, :rows] / np.outer(lengths, lengths)
        shares = np.linalg.lstsq(cosines, np.einsum("ij,j", steps, change) / lengths, rcond=1e-12)[0] / lengths
        jump: np.ndarray = np.einsum("i,ij", -shares, self._result_steps[:rows])
        longest = max(jump.max(), -jump.min())
        return jump if longest <= _LONGEST_JUMP else jump * (_LONGEST_JUMP / longest)
