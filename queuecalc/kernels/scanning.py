"""The quick pass over a large, regular table. Anything irregular is left to the general reader."""

import cython
from cython.cimports.libc.math import pow

MISSING = cython.declare(cython.double, float("nan"))
POWERS = cython.declare(cython.double[23])
for _exponent in range(23):
    POWERS[_exponent] = float(10**_exponent)


def scan(
    text: cython.p_uchar,
    start: cython.Py_ssize_t,
    stop: cython.Py_ssize_t,
    delimiter: cython.uchar,
    point: cython.uchar,
    slots: cython.int[::1],
    numbers: cython.int,
    out: cython.double[:, ::1],
) -> bool:
    """Read lines, which each end in a newline, into the columns of `out`. False if a line or a cell is irregular.

    `slots` gives each of the table's columns its row of `out`, or -1. The first `numbers` rows take numbers, and
    the rest a code that is the same for cells of the same text.
    """
    at: cython.Py_ssize_t = start
    line: cython.Py_ssize_t
    column: cython.Py_ssize_t
    for line in range(out.shape[1]):
        for column in range(slots.shape[0]):
            is_quoted: cython.bint = text[at] == 34
            first: cython.Py_ssize_t = at + is_quoted
            closer: cython.uchar = 34 if is_quoted else delimiter
            at = first
            while text[at] != closer and text[at] != 10:
                at += 1
            last: cython.Py_ssize_t = at
            if is_quoted:
                if text[at] == 10:
                    return False
                at += 1
            if text[at] != (10 if column == slots.shape[0] - 1 else delimiter):
                return False
            at += 1
            if slots[column] >= numbers:
                out[slots[column], line] = _code(text, first, last)
            elif slots[column] >= 0:
                value = _number(text, first, last, point)
                if value == 1e308:
                    return False
                out[slots[column], line] = value
    return at == stop


@cython.cfunc
@cython.exceptval(check=False)
def _code(text: cython.p_uchar, first: cython.Py_ssize_t, last: cython.Py_ssize_t) -> float:
    code: cython.longlong = 0
    at: cython.Py_ssize_t
    for at in range(first, last):
        code = (code * 257 + text[at]) & 0xFFFFFFFFFFFFF
    return code


@cython.cfunc
@cython.exceptval(check=False)
def _number(text: cython.p_uchar, at: cython.Py_ssize_t, last: cython.Py_ssize_t, point: cython.uchar) -> float:
    """To within two roundings. Empty and NA are missing, and 1e308 marks any other text."""
    if at == last or (last == at + 2 and text[at] == 78 and text[at + 1] == 65):
        return MISSING
    is_negative: cython.bint = text[at] == 45
    at += is_negative
    digits: cython.longlong = 0
    count: cython.int = 0
    exponent: cython.int = 0
    is_fraction: cython.bint = False
    while at < last and (48 <= text[at] <= 57 or (text[at] == point and not is_fraction)):
        if text[at] == point:
            is_fraction = True
        elif digits < 100000000000000000:
            digits, count, exponent = digits * 10 + text[at] - 48, count + 1, exponent - is_fraction
        else:
            exponent += not is_fraction
        at += 1
    if at + 1 < last <= at + 5 and (text[at] == 101 or text[at] == 69):
        sign: cython.int = -1 if text[at + 1] == 45 else 1
        at += 2 if (text[at + 1] == 45 or text[at + 1] == 43) and at + 2 < last else 1
        written: cython.int = 0
        while at < last and 48 <= text[at] <= 57:
            written, at = written * 10 + text[at] - 48, at + 1
        exponent += sign * written
    if at < last or count == 0 or not -280 < exponent < 280:
        return 1e308
    value = digits / POWERS[-exponent] if -23 < exponent <= 0 else digits * pow(10.0, exponent)
    return -value if is_negative else value
