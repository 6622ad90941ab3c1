"""No command may write over a file that it reads, by whatever path or link the two are named.

A command declares its outputs before it starts. Every file is held against them as it is opened, which is before
anything is written, and so a chain's companion files and a redirected standard input are covered too.
"""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import combinations

from queuecalc.errors import InputError

_OUTPUTS: ContextVar[Mapping[str, str] | None] = ContextVar("outputs", default=None)


@contextmanager
def declared_outputs(paths: Mapping[str, str]) -> Iterator[None]:
    """`paths` has each file that is to be written, by the option that names it."""
    for (first, first_path), (second, second_path) in combinations(paths.items(), 2):
        if os.path.realpath(first_path) == os.path.realpath(second_path):
            raise InputError(f"{first} and {second} both name {second_path}; give each a file of its own")
    token = _OUTPUTS.set(paths)
    try:
        yield
    finally:
        _OUTPUTS.reset(token)


def refuse_if_output(name: str, status: os.stat_result) -> None:
    for option, path in (_OUTPUTS.get() or {}).items():
        if os.path.exists(path) and os.path.samestat(status, os.stat(path)):
            raise InputError(f"{option} {path} would write over the input {name}; give the result another name")
