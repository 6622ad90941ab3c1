"""The errors and the one warning that queuecalc raises."""


class QueueCalcError(Exception):
    """The base of every error that queuecalc raises."""


class InputError(QueueCalcError, ValueError):
    """A value or a file that cannot be used. The message names it and the way out."""


class UnstableError(InputError):
    """The queue grows without end, so it has no steady state."""


class ConflictError(InputError):
    """Two parameters do not fit one another, such as a capacity below the servers."""


class LimitError(InputError):
    """The work is past one of the stated limits on size."""


class IrrationalError(InputError):
    """The answer has no form in the kind of number asked for."""


class UndefinedError(InputError):
    """The measure means nothing for these parameters, such as the occupancy of no servers."""


class UnreachableError(InputError):
    """No value of the parameter meets the target. The message says what can be reached."""


class ConvergenceError(QueueCalcError, ArithmeticError):
    """A method did not reach the promised accuracy, so there is no result."""


class QueueCalcWarning(UserWarning):
    """Input was accepted, with something that its owner should know."""


def placed(error: InputError, *keys: str) -> InputError:
    """Note the keys that lead to a fault, ahead of any that it has, so that a file's reader can find its line."""
    vars(error)["keys"] = (*keys, *keys_of(error))
    return error


def keys_of(error: InputError) -> tuple[str, ...]:
    return tuple(vars(error).get("keys", ()))
