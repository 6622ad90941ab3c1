"""Gauss-Legendre sums over panels, for functions that take arrays and have known corners."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np


def nodes_and_weights(edges: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """Of every panel between the edges, in one rising row each."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (nodes + 1)).ravel(), (halves * weights).ravel()


def with_corners(edges: np.ndarray, corners: Sequence[float]) -> np.ndarray:
    corner_array = np.asarray(corners, dtype=float)
    return np.union1d(edges, corner_array[(corner_array > edges[0]) & (corner_array < edges[-1])])


def panel_integrals(
    function: Callable[[Any], Any], edges: np.ndarray, corners: Sequence[float], order: int = 5
) -> np.ndarray:
    """The integral between each pair of neighbouring edges, which must not fall."""
    if edges[0] == edges[-1]:
        return np.zeros(len(edges) - 1)
    nodes, weights = nodes_and_weights(with_corners(edges, corners), order)
    panels = np.minimum(np.searchsorted(edges, nodes, side="right") - 1, len(edges) - 2)
    return np.bincount(panels, function(nodes) * weights, minlength=len(edges) - 1)


def tail_integrals(function: Callable[[Any], Any], points: np.ndarray, corners: Sequence[float]) -> np.ndarray:
    """The integral from each of the close, rising, positive-ended points to infinity, of a function that dies away."""
    onward = points[-1] * np.r_[1, 1 + np.geomspace(1e-6, 1e14, 1200)]
    beyond = panel_integrals(function, onward, corners, 8).sum()
    return np.r_[np.cumsum(panel_integrals(function, points, corners)[::-1])[::-1], 0] + beyond
