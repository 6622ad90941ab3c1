"""Running a pass of `kernels.scanning` over the parts of a large text at once. The passes release the GIL."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_Part = TypeVar("_Part")
_Result = TypeVar("_Result")
_MOST_THREADS = 4


def even_parts(count: int, least: int) -> list[slice]:
    """One for each thread, but none of fewer than `least`, which would not repay starting it."""
    parts = max(1, min(_MOST_THREADS, os.cpu_count() or 1, count // least))
    return [slice(count * part // parts, count * (part + 1) // parts) for part in range(parts)]


def on_threads(work: Callable[[_Part], _Result], parts: Sequence[_Part]) -> list[_Result]:
    if len(parts) == 1:
        return [work(parts[0])]
    with ThreadPoolExecutor(len(parts)) as pool:
        return list(pool.map(work, parts))
