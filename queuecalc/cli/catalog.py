"""The model commands. Their options come from the models' fields, so a new model needs one line here."""

from typing import NamedTuple


class Entry(NamedTuple):
    model: str  # its name in the package
    example: str
    fields: tuple[str, ...] | None = None  # for a special case: the only fields that it offers, all required
    summary: str | None = None  # else the first line of the model's docstring


_QUEUE = ("arrival_rate", "service_rate", "servers")
_CALLS = "--calls 100 --interval 30min --handle-time 3min"

MODELS = {
    "erlang-b": Entry("ErlangB", "--load 50 --blocking 1%"),
    "engset": Entry("Engset", "--sources 250 --load 75 --blocking 1%"),
    "erlang-c": Entry(
        "BalkingReneging",
        f"{_CALLS} --service-level 80% --within 20s",
        _QUEUE,
        "Erlang C: everyone waits until served.",
    ),
    "erlang-a": Entry(
        "BalkingReneging",
        f"{_CALLS} --patience 5min --renege-probability 2%",
        (*_QUEUE, "renege_rate"),
        "Erlang A: waiting customers hang up.",
    ),
    "balking": Entry(
        "BalkingReneging",
        "--arrival-rate 12 --service-rate 1 --servers 10 --join-probability 0.8 --renege-rate 0.5",
        summary="M/M/c with balking, reneging and a capacity.",
    ),
    "linear-arrival": Entry("LinearArrival", "--alpha 150 --beta 0.5 --show 'variance_in_system,tail(200)'"),
    "common-source": Entry("CommonSource", "--sources 40 --servers 10 --idle-load 0.1"),
    "retrial": Entry("RetrialQueue", "--sources 10 --servers 3 --request-rate 0.5 --service-rate 1 --retry-rate 0.4"),
}
