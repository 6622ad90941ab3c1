"""The passes over a text's bytes: cutting it into cells, and reading a whole column of them.

The text ends in a newline. A column is given as the places where its cells start and stop, quotes and padding
included. Each pass reads only the usual spellings and marks the rest, which its caller reads in Python.
"""

import cython

NEWLINE = cython.declare(cython.uchar, 10)
SPACE = cython.declare(cython.uchar, 32)
QUOTE = cython.declare(cython.uchar, 34)
ZERO = cython.declare(cython.uchar, 48)
MISSING = cython.declare(cython.double, float("nan"))
MOST_DIGITS = cython.declare(cython.longlong, 10**17)
EXACT_DIGITS = cython.declare(cython.longlong, 2**53)
CODE_MASK = cython.declare(cython.longlong, 2**52 - 1)

# Each power of ten from -280 to 280 as a float, and what that float lacks.
POWERS = cython.declare(cython.double[561])
POWER_ERRORS = cython.declare(cython.double[561])


def _fill_powers() -> None:
    for place in range(561):
        top, bottom = int("1" + "0" * max(place - 280, 0)), int("1" + "0" * max(280 - place, 0))
        POWERS[place] = top / bottom
        near_top, near_bottom = (top / bottom).as_integer_ratio()
        POWER_ERRORS[place] = (top * near_bottom - near_top * bottom) / (bottom * near_bottom)


_fill_powers()


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _is_digit(byte: cython.uchar) -> cython.bint:
    return (byte >= 48) & (byte <= 57)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _is_padding(byte: cython.uchar) -> cython.bint:
    return byte in (9, 13, 32, 34)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _upper_half(value: cython.double) -> cython.double:
    spread: cython.double = 134217729.0 * value
    return spread - (spread - value)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _scaled(digits: cython.longlong, exponent: cython.int) -> cython.double:
    """digits * 10**exponent with one rounding: Dekker's product carries twice a float's precision until the end."""
    high: cython.double = 1.0 * digits
    if digits < EXACT_DIGITS and -22 <= exponent <= 0:  # both are exact
        return high / POWERS[280 - exponent]
    low: cython.double = digits - cython.cast(cython.longlong, high)
    power: cython.double = POWERS[280 + exponent]
    product: cython.double = high * power
    a: cython.double = _upper_half(high)
    b: cython.double = _upper_half(power)
    lost: cython.double = ((a * b - product) + a * (power - b) + (high - a) * b) + (high - a) * (power - b)
    return product + (lost + (high * POWER_ERRORS[280 + exponent] + low * power))


def count_bytes(text: cython.p_const_uchar, start: cython.int, stop: cython.int, byte: cython.uchar) -> int:
    count: cython.int = 0
    block: cython.Py_ssize_t
    at: cython.Py_ssize_t
    with cython.nogil:
        for block in range(start, stop, 240):  # a count that fits a byte lets the compiler take many bytes at once
            within: cython.uchar = 0
            for at in range(block, min(block + 240, stop)):
                within += text[at] == byte
            count += within
    return count


def split(
    text: cython.p_const_uchar,
    at: cython.Py_ssize_t,
    size: cython.Py_ssize_t,
    delimiter: cython.uchar,
    bounds: cython.int[::1],
    ends: cython.int[::1],
    lines: cython.int[::1],
) -> int:
    """From `at` up to `size`, find where each cell starts; and for each row, the cells and the lines up to its end.

    A space as the delimiter stands for any run of spaces and tabs. The result is the number of rows, or minus the
    line of a quote that is never closed.
    """
    cell: cython.int = 0
    row: cython.int = 0
    line: cython.int = 0
    cells_above: cython.int = 0
    stops_at = cython.declare(cython.uchar[256])
    byte: cython.int
    for byte in range(256):
        stops_at[byte] = byte in (NEWLINE, delimiter) or (byte == 9 and delimiter == SPACE)
    with cython.nogil:
        while at < size:
            start: cython.Py_ssize_t = at
            while text[at] == SPACE or (delimiter == SPACE and text[at] in (9, 13)):
                at += 1
            if not (delimiter == SPACE and text[at] == NEWLINE and cell > cells_above):  # else spaces end the line
                bounds[cell] = start
                cell += 1
            while text[at] == QUOTE:  # a doubled quote closes the text and opens it again
                at += 1
                while at < size and text[at] != QUOTE:
                    line += text[at] == NEWLINE
                    at += 1
                if at == size:
                    break
                at += 1
            if at == size:
                row = -1 - (lines[row - 1] if row else 0)
                break
            while at + 3 < size and not (
                stops_at[text[at]] | stops_at[text[at + 1]] | stops_at[text[at + 2]] | stops_at[text[at + 3]]
            ):
                at += 4
            while not stops_at[text[at]]:
                at += 1
            if text[at] == NEWLINE:
                line, cells_above = line + 1, cell
                ends[row], lines[row] = cell, line
                row += 1
            at += 1
    return row


def find_kinds(
    text: cython.p_const_uchar, starts: cython.int[::1], stops: cython.int[::1], kinds: cython.schar[::1]
) -> None:
    """0 for a blank cell, 1 for one that begins as a number or a time does, and 2 for any other."""
    cell: cython.Py_ssize_t
    with cython.nogil:
        for cell in range(starts.shape[0]):
            at: cython.Py_ssize_t = starts[cell]
            while at < stops[cell] and _is_padding(text[at]):
                at += 1
            if at >= stops[cell]:
                kinds[cell] = 0
                continue
            while at + 1 < stops[cell] and text[at] in (39, 43, 44, 45, 46, 58):  # ' + , - . :
                at += 1
            kinds[cell] = 1 if _is_digit(text[at]) else 2


def find_first_bytes(
    text: cython.p_const_uchar, starts: cython.int[::1], stops: cython.int[::1], firsts: cython.uchar[::1]
) -> None:
    cell: cython.Py_ssize_t
    with cython.nogil:
        for cell in range(starts.shape[0]):
            at: cython.Py_ssize_t = starts[cell]
            while at < stops[cell] and text[at] <= SPACE:
                at += 1
            firsts[cell] = text[at] if at < stops[cell] else 0


def find_byte(
    text: cython.p_const_uchar,
    starts: cython.int[::1],
    stops: cython.int[::1],
    byte: cython.uchar,
    places: cython.int[::1],
) -> None:
    """The place of its first in each cell, or where the cell stops."""
    cell: cython.Py_ssize_t
    with cython.nogil:
        for cell in range(starts.shape[0]):
            at: cython.Py_ssize_t = starts[cell]
            while at < stops[cell] and text[at] != byte:
                at += 1
            places[cell] = at


def read_numbers(
    text: cython.p_const_uchar,
    starts: cython.int[::1],
    stops: cython.int[::1],
    point: cython.uchar,
    values: cython.double[::1],
    is_read: cython.uchar[::1],
) -> None:
    """Read cells such as -12.5e3 to the nearest float, by their first 18 digits. Blank cells are read as NaN."""
    cell: cython.Py_ssize_t
    with cython.nogil:
        for cell in range(starts.shape[0]):
            at: cython.Py_ssize_t = starts[cell]
            stop: cython.int = stops[cell]
            while at < stop and _is_padding(text[at]):
                at += 1
            values[cell], is_read[cell] = MISSING, at >= stop
            if at >= stop:
                continue
            is_negative: cython.bint = text[at] == 45
            at += is_negative
            first: cython.Py_ssize_t = at
            digits: cython.longlong = 0
            exponent: cython.int = 0
            while _is_digit(text[at]) and digits < MOST_DIGITS:
                digits, at = digits * 10 + (text[at] - ZERO), at + 1
            has_digits: cython.bint = at > first
            if text[at] == point and at < stop:
                at += 1
                first = at
                while _is_digit(text[at]) and digits < MOST_DIGITS:
                    digits, at = digits * 10 + (text[at] - ZERO), at + 1
                exponent, has_digits = first - at, has_digits or at > first
                while _is_digit(text[at]):
                    at += 1
            if text[at] in (69, 101):  # E or e
                sign: cython.int = -1 if text[at + 1] == 45 else 1
                at += 2 if text[at + 1] in (43, 45) else 1
                has_digits = has_digits and _is_digit(text[at])
                written: cython.int = 0
                while _is_digit(text[at]) and written < 1000:
                    written, at = written * 10 + (text[at] - ZERO), at + 1
                exponent += sign * written
            while at < stop and _is_padding(text[at]):
                at += 1
            if has_digits and at == stop and -280 < exponent < 280:
                value: cython.double = _scaled(digits, exponent)
                values[cell], is_read[cell] = -value if is_negative else value, True


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _are_alike(
    text: cython.p_const_uchar,
    start: cython.Py_ssize_t,
    length: cython.int,
    other: cython.Py_ssize_t,
    other_stop: cython.int,
    digits_are_alike: cython.bint,
) -> cython.bint:
    if other_stop - other != length:
        return False
    differs: cython.uchar = 0
    at: cython.Py_ssize_t
    for at in range(length):  # without a branch, which costs more than looking at every byte
        ours: cython.uchar = text[start + at]
        theirs: cython.uchar = text[other + at]
        differs |= (ours != theirs) & (1 - (digits_are_alike & _is_digit(ours) & _is_digit(theirs)))
    return differs == 0


def find_distinct(
    text: cython.p_const_uchar,
    starts: cython.int[::1],
    stops: cython.int[::1],
    digits_are_alike: cython.bint,
    slots: cython.int[::1],
    firsts: cython.int[::1],
    places: cython.int[::1],
) -> int:
    """Count the distinct cells, and find the first of each and every cell's place among them.

    `slots` is a hash table of zeros, whose size is a power of two above the number of cells.
    """
    count: cython.int = 0
    mask: cython.longlong = slots.shape[0] - 1
    cell: cython.Py_ssize_t
    at: cython.int
    with cython.nogil:
        for cell in range(starts.shape[0]):
            start: cython.int = starts[cell]
            length: cython.int = stops[cell] - start
            if cell and _are_alike(text, start, length, starts[cell - 1], stops[cell - 1], digits_are_alike):
                places[cell] = places[cell - 1]
                continue
            code: cython.longlong = 0
            for at in range(start, start + length):
                byte: cython.uchar = ZERO if digits_are_alike and _is_digit(text[at]) else text[at]
                code = (code * 131 + byte) & CODE_MASK
            code = ((code ^ (code >> 26)) & 0x7FFFFFFF) * 1_234_567_891
            slot: cython.longlong = (code >> 24) & mask
            while slots[slot]:
                other: cython.int = firsts[slots[slot] - 1]
                if _are_alike(text, start, length, starts[other], stops[other], digits_are_alike):
                    break
                slot = (slot + 1) & mask
            if not slots[slot]:
                firsts[count] = cell
                count += 1
                slots[slot] = count
            places[cell] = slots[slot] - 1
    return count


def read_digit_runs(
    text: cython.p_const_uchar, starts: cython.int[::1], stops: cython.int[::1], runs: cython.int[:, :]
) -> None:
    """Read the first, second and later runs of digits in each cell into the rows of `runs`, nine digits at most."""
    cell: cython.Py_ssize_t
    run: cython.Py_ssize_t
    with cython.nogil:
        for cell in range(starts.shape[0]):
            at: cython.Py_ssize_t = starts[cell]
            for run in range(runs.shape[0]):
                while at < stops[cell] and not _is_digit(text[at]):
                    at += 1
                first: cython.Py_ssize_t = at
                value: cython.int = 0
                while at < stops[cell] and _is_digit(text[at]):
                    if at < first + 9:
                        value = value * 10 + (text[at] - ZERO)
                    at += 1
                runs[run, cell] = value
