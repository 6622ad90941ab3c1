"""The compiled float loops, written in Cython's pure-Python mode. Their callers check the input.

The same files run interpreted where there is no C compiler. So no kernel may divide by zero, take the log of
zero or overflow `exp`, which C forgives and Python does not.
"""

from importlib.util import find_spec


def are_compiled() -> bool:
    """Whether every kernel is machine code."""
    from pkgutil import iter_modules

    specs = [find_spec(f"{__name__}.{module.name}") for module in iter_modules(__path__)]
    return all(spec is not None and not str(spec.origin).endswith(".py") for spec in specs)
