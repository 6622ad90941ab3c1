"""Erlang C, a case of the queue with balking and reneging."""

from typing import Any

from queuecalc.modelling.commands import Command
from queuecalc.models.balking import BalkingReneging


def ErlangC(*, arrival_rate: Any, service_rate: Any, servers: Any) -> BalkingReneging:
    """Erlang C (M/M/c): everyone waits until served."""
    return BalkingReneging(arrival_rate=arrival_rate, service_rate=service_rate, servers=servers)


COMMAND = Command(
    BalkingReneging,
    "--calls 100 --interval 30min --handle-time 3min",
    "--service-level 80% --within 20s",
    "--servers 14",
    fields=("arrival_rate", "service_rate", "servers"),
    summary="Erlang C: everyone waits until served.",
)
