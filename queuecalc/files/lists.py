"""Lists as they are typed."""

import re

from queuecalc.errors import InputError


def split_outside_brackets(text: str) -> list[str]:
    items, depth, start = [], 0, 0
    for place, character in enumerate(text):
        depth += (character in "([") - (character in ")]")
        if character == "," and depth <= 0:
            items.append(text[start:place].strip())
            start = place + 1
    return [*items, text[start:].strip()]


def split_list(text: str) -> list[str]:
    """Split at the commas that are outside brackets, unless one may be part of a number."""
    items = split_outside_brackets(text)
    has_leading_zero = any(re.fullmatch(r"0\d+\D*", item) for item in items[1:])
    if has_leading_zero or re.fullmatch(r"(0,\d+|\d,\d{3})\D*", text.strip()):
        raise InputError(
            f"{text!r} is ambiguous, since commas separate a list; write numbers like 1000 or 0.5, "
            "or quote a list with spaces, like '0, 5'"
        )
    return items
