"""The quick pass over a large, regular table. Anything irregular is left to the general reader."""

import cython
from cython.cimports.libc.math import pow

MISSING = cython.declare(cython.double, float("nan"))
MOST_DIGITS = cython.declare(cython.longlong, 10**17)
CODE_MASK = cython.declare(cython.longlong, 2**52 - 1)
POWERS = cython.declare(cython.double[23])
for _exponent in range(23):
    POWERS[_exponent] = float(10**_exponent)


def count_lines(text: cython.p_const_uchar, start: cython.Py_ssize_t, stop: cython.Py_ssize_t) -> int:
    count: cython.int = 0
    at: cython.Py_ssize_t
    with cython.nogil:
        for at in range(start, stop):
            count += text[at] == 10
    return count


def scan(
    text: cython.p_const_uchar,
    at: cython.Py_ssize_t,
    delimiter: cython.uchar,
    point: cython.uchar,
    slots: cython.int[::1],
    numbers: cython.int,
    out: cython.double[:, :],
) -> bool:
    """Read lines, which each end in a newline, into the columns of `out`. False if a line or a cell is irregular.

    `slots` gives each of the table's columns its row of `out`, or -1. The first `numbers` rows take numbers, to
    within two roundings, and the next a code that is the same for cells of the same text. The last row takes the
    place at which each line starts.
    """
    line: cython.Py_ssize_t = 0
    column: cython.Py_ssize_t = 0
    with cython.nogil:
        while line < out.shape[1]:
            if column == 0:
                out[out.shape[0] - 1, line] = at
            is_quoted: cython.bint = text[at] == 34
            at += is_quoted
            first: cython.Py_ssize_t = at
            digits: cython.longlong = 0
            if not 0 <= slots[column] < numbers:
                closer: cython.uchar = 34 if is_quoted else delimiter
                while text[at] != closer and text[at] != 10 and text[at] != 13:
                    digits = (digits * 257 + text[at]) & CODE_MASK
                    at += 1
                value = 1.0 * digits
            elif text[at] == 78 and text[at + 1] == 65:  # NA
                value, at = MISSING, at + 2
            else:
                is_negative: cython.bint = text[at] == 45
                at += is_negative
                exponent: cython.int = 0
                while 48 <= text[at] <= 57 and digits < MOST_DIGITS:
                    digits, at = digits * 10 + (text[at] - 48), at + 1
                has_digits: cython.bint = at > first + is_negative
                if text[at] == point:
                    at += 1
                    after_point: cython.Py_ssize_t = at
                    while 48 <= text[at] <= 57 and digits < MOST_DIGITS:
                        digits, at = digits * 10 + (text[at] - 48), at + 1
                    exponent, has_digits = after_point - at, has_digits or at > after_point
                    while 48 <= text[at] <= 57:
                        at += 1
                if text[at] | 32 == 101 and (
                    48 <= text[at + 1] <= 57 or (text[at + 1] in (43, 45) and 48 <= text[at + 2] <= 57)
                ):
                    sign: cython.int = -1 if text[at + 1] == 45 else 1
                    written: cython.int = 0
                    at += 1 + (text[at + 1] < 48)
                    while 48 <= text[at] <= 57 and written < 1000:
                        written, at = written * 10 + (text[at] - 48), at + 1
                    exponent += sign * written
                if (at > first and not has_digits) or not -280 < exponent < 280:
                    break
                value = digits / POWERS[-exponent] if -23 < exponent <= 0 else digits * pow(10.0, exponent)
                value = MISSING if at == first else -value if is_negative else value
            if is_quoted and text[at] != 34:
                break
            at += is_quoted
            at += text[at] == 13 and text[at + 1] == 10
            if text[at] != (10 if column == slots.shape[0] - 1 else delimiter):
                break
            if slots[column] >= 0:
                out[slots[column], line] = value
            at, column = at + 1, column + 1
            if column == slots.shape[0]:
                line, column = line + 1, 0
    return line == out.shape[1]
