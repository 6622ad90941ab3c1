"""A queueing calculator: right in the far tail, and able to tell you whether your simulation is.

Each name is imported on first use, so that a look-up does not wait for NumPy, SciPy or SymPy.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

_NAMES_BY_MODULE = {
    "errors": "ConflictError ConvergenceError InputError IrrationalError LimitError "
    "QueueCalcError QueueCalcWarning UndefinedError UnreachableError UnstableError",
    "files.chains": "read_chain",
    "files.writing": "write_columns",
    "markov.ctmc": "CTMC",
    "markov.dtmc": "DTMC",
    "models.balking": "BalkingReneging ErlangA ErlangC MMcK",
    "modelling.base": "Model Solution",
    "models.birth_death": "BirthDeath",
    "models.common_source": "CommonSource",
    "modelling.distributions": "Deterministic Empirical Erlang Exponential HyperExponential Lognormal",
    "models.engset": "Engset",
    "models.erlang_b": "ErlangB",
    "models.general_service": "GGc MDc MG1 MGInfinity",
    "models.linear_arrival": "LinearArrival",
    "models.multirate": "MultiRate",
    "models.ordered_ports": "OrderedPorts",
    "models.overflow": "Overflow",
    "models.retrial": "RetrialQueue",
    "models.wait_balking": "WaitBalking",
    "planning.dimensioning": "dimension",
    "planning.inverses": "engset_idle_load engset_load engset_servers engset_sources erlang_b_load "
    "erlang_b_offered_load erlang_b_servers",
    "planning.lookups": "engset engset_time_congestion erlang_b erlang_b_derivative erlang_c log_erlang_b",
    "plots.models": "plot_curves plot_distribution plot_transient",
    "plots.runs": "plot_port_use plot_report plot_staffing",
    "planning.staffing": "Staffing estimate_patience staff",
    "simulation.estimates": "Estimate",
    "simulation.runner": "Run simulate",
    "verification.report": "Check Report",
    "verification.run_length": "RunLength run_length",
    "verification.verify": "assert_consistent verify",
}
_HOMES = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names.split()}

if TYPE_CHECKING:
    from queuecalc.errors import (
        ConflictError,
        ConvergenceError,
        InputError,
        IrrationalError,
        LimitError,
        QueueCalcError,
        QueueCalcWarning,
        UndefinedError,
        UnreachableError,
        UnstableError,
    )
    from queuecalc.files.chains import read_chain
    from queuecalc.files.writing import write_columns
    from queuecalc.markov.ctmc import CTMC
    from queuecalc.markov.dtmc import DTMC
    from queuecalc.modelling.base import Model, Solution
    from queuecalc.modelling.distributions import (
        Deterministic,
        Empirical,
        Erlang,
        Exponential,
        HyperExponential,
        Lognormal,
    )
    from queuecalc.models.balking import BalkingReneging, ErlangA, ErlangC, MMcK
    from queuecalc.models.birth_death import BirthDeath
    from queuecalc.models.common_source import CommonSource
    from queuecalc.models.engset import Engset
    from queuecalc.models.erlang_b import ErlangB
    from queuecalc.models.general_service import MG1, GGc, MDc, MGInfinity
    from queuecalc.models.linear_arrival import LinearArrival
    from queuecalc.models.multirate import MultiRate
    from queuecalc.models.ordered_ports import OrderedPorts
    from queuecalc.models.overflow import Overflow
    from queuecalc.models.retrial import RetrialQueue
    from queuecalc.models.wait_balking import WaitBalking
    from queuecalc.planning.dimensioning import dimension
    from queuecalc.planning.inverses import (
        engset_idle_load,
        engset_load,
        engset_servers,
        engset_sources,
        erlang_b_load,
        erlang_b_offered_load,
        erlang_b_servers,
    )
    from queuecalc.planning.lookups import (
        engset,
        engset_time_congestion,
        erlang_b,
        erlang_b_derivative,
        erlang_c,
        log_erlang_b,
    )
    from queuecalc.planning.staffing import Staffing, estimate_patience, staff
    from queuecalc.plots.models import plot_curves, plot_distribution, plot_transient
    from queuecalc.plots.runs import plot_port_use, plot_report, plot_staffing
    from queuecalc.simulation.estimates import Estimate
    from queuecalc.simulation.runner import Run, simulate
    from queuecalc.verification.report import Check, Report
    from queuecalc.verification.run_length import RunLength, run_length
    from queuecalc.verification.verify import assert_consistent, verify
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'queuecalc' has no attribute {name!r}")
        value = globals()[name] = getattr(_import_module(f"queuecalc.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]


__all__ = [
    "CTMC",
    "DTMC",
    "MG1",
    "BalkingReneging",
    "BirthDeath",
    "Check",
    "CommonSource",
    "ConflictError",
    "ConvergenceError",
    "Deterministic",
    "Empirical",
    "Engset",
    "Erlang",
    "ErlangA",
    "ErlangB",
    "ErlangC",
    "Estimate",
    "Exponential",
    "GGc",
    "HyperExponential",
    "InputError",
    "IrrationalError",
    "LimitError",
    "LinearArrival",
    "Lognormal",
    "MDc",
    "MGInfinity",
    "MMcK",
    "Model",
    "MultiRate",
    "OrderedPorts",
    "Overflow",
    "QueueCalcError",
    "QueueCalcWarning",
    "Report",
    "RetrialQueue",
    "Run",
    "RunLength",
    "Solution",
    "Staffing",
    "UndefinedError",
    "UnreachableError",
    "UnstableError",
    "WaitBalking",
    "assert_consistent",
    "dimension",
    "engset",
    "engset_idle_load",
    "engset_load",
    "engset_servers",
    "engset_sources",
    "engset_time_congestion",
    "erlang_b",
    "erlang_b_derivative",
    "erlang_b_load",
    "erlang_b_offered_load",
    "erlang_b_servers",
    "erlang_c",
    "estimate_patience",
    "log_erlang_b",
    "plot_curves",
    "plot_distribution",
    "plot_port_use",
    "plot_report",
    "plot_staffing",
    "plot_transient",
    "read_chain",
    "run_length",
    "simulate",
    "staff",
    "verify",
    "write_columns",
]
