"""The errors and the one warning that queuecalc raises."""


class QueueCalcError(Exception):
    """The base of every error that queuecalc raises.

    >>> import queuecalc as qc
    >>> try:
    ...     qc.erlang_b(load=-1, servers=2)
    ... except qc.QueueCalcError as error:
    ...     print(error)
    load must be a finite number, 0 or more, not -1
    """


class InputError(QueueCalcError, ValueError):
    """A value or a file that cannot be used. The message names it and the way out.

    >>> import queuecalc as qc
    >>> qc.erlang_b_servers(load=10, blocking=2)
    Traceback (most recent call last):
    queuecalc.errors.InputError: blocking must be ... for 2% write 0.02
    """


class UnstableError(InputError):
    """The queue grows without end, so it has no steady state.

    >>> import queuecalc as qc
    >>> qc.MM1(arrival_rate=5, service_rate=4)
    Traceback (most recent call last):
    queuecalc.errors.UnstableError: the queue is unstable: ...
    """


class ConflictError(InputError):
    """Two parameters do not fit one another, such as a capacity below the servers.

    >>> import queuecalc as qc
    >>> qc.MMcK(arrival_rate=1, service_rate=1, servers=3, capacity=2)
    Traceback (most recent call last):
    queuecalc.errors.ConflictError: capacity (2) counts servers and waiting places together, ...
    """


class LimitError(InputError):
    """The work is past one of the stated limits on size.

    >>> import queuecalc as qc
    >>> qc.erlang_b(load=1, servers=2, digits=10_000)
    Traceback (most recent call last):
    queuecalc.errors.LimitError: digits: 10,000 is past the limit of 5,000
    """


class IrrationalError(InputError):
    """The answer has no form in the kind of number asked for.

    >>> import fractions, queuecalc as qc
    >>> qc.MM1(arrival_rate=fractions.Fraction(1), service_rate=2).solve().wait_tail(1)
    Traceback (most recent call last):
    queuecalc.errors.IrrationalError: ... use floats, or ask for a number of digits
    """


class UndefinedError(InputError):
    """The measure means nothing for these parameters, such as the occupancy of no servers.

    >>> import queuecalc as qc
    >>> qc.ErlangB(load=1, servers=0).solve().occupancy
    Traceback (most recent call last):
    queuecalc.errors.UndefinedError: servers is 0 ...
    """


class UnreachableError(InputError):
    """No value of the parameter meets the target. The message says what can be reached.

    >>> import queuecalc as qc
    >>> qc.dimension(qc.MM1(arrival_rate=1, service_rate=2), vary="servers", at_most={"mean_response_time": 0.1})
    Traceback (most recent call last):
    queuecalc.errors.UnreachableError: no value of servers was found ...
    """


class ConvergenceError(QueueCalcError, ArithmeticError):
    """A method did not reach the promised accuracy, so there is no result.

    It is no fault of the input, so it is not an `InputError`. The message names another method, if there is one.

    >>> issubclass(ConvergenceError, ArithmeticError), issubclass(ConvergenceError, InputError)
    (True, False)
    """


class QueueCalcWarning(UserWarning):
    """Input was accepted, with something that its owner should know.

    To have such input refused instead:

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", QueueCalcWarning)
    """


def placed(error: InputError, *keys: str) -> InputError:
    """Note the keys that lead to a fault, ahead of any that it has, so that a file's reader can find its line."""
    vars(error)["keys"] = (*keys, *keys_of(error))
    return error


def keys_of(error: InputError) -> tuple[str, ...]:
    return tuple(vars(error).get("keys", ()))
