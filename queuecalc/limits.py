"""The stated limits on size. Work past one is refused before it starts."""

from typing import Protocol

from queuecalc.errors import LimitError

SERVERS = 10**9  # also sources and capacity
DIGITS = 5_000
FLOAT_TERMS = 200_000_000
DIGIT_TERMS = 2_000_000
EXACT_TERMS = 5_000
SYMBOLIC_TERMS = 200
LISTED_STATES = 1_000_000  # where every state's rate comes from a Python function
CHAIN_STATES = 20_000_000
DENSE_STATES = 20_000
ELIMINATION_STEPS = 20_000_000  # of a chain in fractions, digits or symbols
NETWORK_STATES = 50_000_000  # the product of each closed class's population plus 1
NETWORK_STEPS = 10_000_000_000  # of an exact solution in floats, which is under a minute
LINK_STATES = 30_000_000  # that are listed on the way to a loss network's exact solution
DIAGRAM_STATES = 500
TABLE_ROWS = 1_000_000
LOGGED_ARRIVALS = 10_000_000  # with records and a trace, they fit in 4 GB
LOGGED_ROWS = 32_000_000  # of records and trace together
FILE_BYTES = 2**30  # packed or unpacked
WORKBOOK_CELLS = 20_000_000
FORMULA_LENGTH = 500
EXPONENT = 5_000  # of a number given as text, since 1e999999999 is a large fraction


class _Size(Protocol):
    def __gt__(self, other: int, /) -> object: ...
    def __lt__(self, other: int, /) -> object: ...
    def __int__(self) -> int: ...


def enforce(size: _Size, limit: int, what: str, way_out: str = "") -> None:
    """Refuse a size past its limit."""
    if size > limit:
        shown = f"{int(size):,}" if size < 10**18 else "more than 1e18"
        raise LimitError(f"{what}: {shown} is past the limit of {limit:,}" + (f"; {way_out}" if way_out else ""))
