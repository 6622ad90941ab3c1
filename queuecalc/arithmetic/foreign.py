"""Values from other libraries that carry more than a number: durations, dates, units, masks and extra digits.

NumPy would hand over the bare number inside each, so that 30 minutes became 1,800,000,000,000 of something.
"""

import datetime
import sys
from decimal import Decimal
from typing import TYPE_CHECKING

from queuecalc.errors import InputError

if TYPE_CHECKING:
    import numpy as np


def plain_number(name: str, value: object, *, is_time: bool) -> object:
    """A Python number in place of NumPy's, and seconds in place of a duration. Anything else comes back as it is."""
    _refuse_unit_or_mask(name, value)
    if getattr(value, "ndim", None) == 0:
        value = _item(name, value, is_time)
    if isinstance(value, datetime.timedelta):
        _require_time(name, is_time)
        return value.total_seconds() + getattr(value, "nanoseconds", 0) / 1e9
    return value


def plain_array(name: str, values: object, *, is_time: bool = False) -> "np.ndarray":
    """The values as an array, with durations in seconds."""
    import numpy as np

    _refuse_unit_or_mask(name, values)
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths; give a rectangular array") from None
    if array.dtype.kind == "M":
        raise InputError(f"{name} must be a number or a duration, not a date")
    if array.dtype.kind != "m":
        return array
    _require_time(name, is_time)
    if isinstance(values, list | tuple):  # NumPy would give a plain number the unit of its neighbours
        return np.array([plain_array(name, value, is_time=True) for value in values])
    if np.datetime_data(array.dtype)[0] in ("Y", "M", "generic"):
        raise InputError(f"{name} is a {array.dtype}, which has no fixed length; give it in days or a shorter unit")
    return np.asarray(array / np.timedelta64(1, "s"))


def _item(name: str, value: object, is_time: bool) -> object:
    array = plain_array(name, value, is_time=is_time)
    item = array.item()
    if isinstance(item, sys.modules["numpy"].longdouble):
        return float(item) if float(item) == item else Decimal(str(item))
    return item


def _require_time(name: str, is_time: bool) -> None:
    if not is_time:
        raise InputError(f"{name} is not a time, so it cannot be a timedelta; give a plain number")


def _refuse_unit_or_mask(name: str, value: object) -> None:
    kind = type(value)
    if kind.__name__ == "Quantity" or (hasattr(kind, "units") and hasattr(kind, "ndim")):  # pint, astropy and kin
        raise InputError(f"{name} has a unit that would be dropped; give plain numbers, with all times in one unit")
    masked = sys.modules.get("numpy.ma")
    if masked is not None and masked.is_masked(value):
        raise InputError(f"{name} has masked values; fill them in, or leave them out")
