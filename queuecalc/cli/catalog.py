"""The model commands. Their options come from the models' fields, so a new model needs one line here."""

from typing import NamedTuple


class Entry(NamedTuple):
    model: str  # its name in the package
    known: str  # an example's options
    question: str = ""  # what the example adds to ask for something
    answer: str = ""  # the option that the question solves for, for examples that need a whole model
    fields: tuple[str, ...] | None = None  # for a special case: the only fields that it offers, all required
    summary: str | None = None  # else the first line of the model's docstring
    defaults: dict[str, str] = {}  # for options left out, where the command shows more than the model's default

    @property
    def example(self) -> str:
        return f"{self.known} {self.question}".strip()

    @property
    def whole_example(self) -> str:
        return f"{self.known} {self.answer}".strip()


_QUEUE = ("arrival_rate", "service_rate", "servers")
_CALLS = "--calls 100 --interval 30min --handle-time 3min"

MODELS = {
    "erlang-b": Entry("ErlangB", "--load 50", "--blocking 1%", "--servers 64"),
    "engset": Entry("Engset", "--sources 250 --load 75", "--blocking 1%", "--servers 88"),
    "erlang-c": Entry(
        "BalkingReneging",
        _CALLS,
        "--service-level 80% --within 20s",
        "--servers 14",
        _QUEUE,
        "Erlang C: everyone waits until served.",
    ),
    "erlang-a": Entry(
        "BalkingReneging",
        f"{_CALLS} --patience 5min",
        "--renege-probability 2%",
        "--servers 14",
        (*_QUEUE, "renege_rate"),
        "Erlang A: waiting customers hang up.",
    ),
    "balking": Entry(
        "BalkingReneging",
        "--arrival-rate 12 --service-rate 1 --servers 10 --join-probability 0.8 --renege-rate 0.5",
        summary="M/M/c with balking, reneging and a capacity.",
    ),
    "linear-arrival": Entry("LinearArrival", "--alpha 150 --beta 0.5", "--show 'variance_in_system,tail(200)'"),
    "wait-balking": Entry("WaitBalking", "--arrival-rate 12 --service 1 --servers 10 --threshold 0.5"),
    "ordered-ports": Entry(
        "OrderedPorts", "--arrival-rate 1 --holding 'lognormal(median=10,sigma=0.5)'", "--port 1:20"
    ),
    "multirate": Entry("MultiRate", "--loads 2,1 --sizes 1,2", "--class-blocking 1%,5%", "--capacity 12"),
    "overflow": Entry(
        "Overflow",
        "--primary-loads 10,6 --primary-servers 10,5",
        "--blocking 1%",
        "--servers 8",
        defaults={"method": "equivalent-random,hayward,pascal"},
    ),
    "mg1": Entry("MG1", "--arrival-rate 0.8 --service 'erlang(1,phases=3)'"),
    "mg-infinity": Entry("MGInfinity", "--arrival-rate 2/min --service 'fixed(3min)'"),
    "mdc": Entry("MDc", "--arrival-rate 1.6 --service-time 1 --servers 2"),
    "ggc": Entry("GGc", "--interarrival 'erlang(0.5,phases=2)' --service 'hyperexponential(1,scv=4)' --servers 3"),
    "common-source": Entry("CommonSource", "--sources 40 --servers 10 --idle-load 0.1"),
    "retrial": Entry("RetrialQueue", "--sources 10 --servers 3 --request-rate 0.5 --service-rate 1 --retry-rate 0.4"),
}
