"""A search for cliffs: every public function and model, at a usual size and at ten times it.

Each piece of work is a function of the scale, 1 or 10, that prepares its input and gives back the call to be timed.
A row is marked where the call takes over a second, or grows faster than the job needs. Words on the command line pick
the rows whose titles hold one of them.
"""

import inspect
import signal
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
from timing import readable

import queuecalc as qc

matplotlib.use("agg")
PATIENCE = 10  # seconds, after which a call is stopped
NO_WORK_OF_THEIR_OWN = {"Model", "function_of", "parameter", "dimension"}  # the last is timed with each model
FOLDER = tempfile.TemporaryDirectory()
GAMMA, BURSTY = qc.Gamma(mean=1, scv=0.5), qc.HyperExponential(mean=1, scv=4)
LOGNORMAL = qc.Lognormal(mean=1, cv=0.7)


def busy_centre(n, load=0.95, **more):
    return qc.BalkingReneging(arrival_rate=load * 100 * n, service_rate=1, servers=100 * n, **more)


def near_saturation(n):
    return 1 - 0.1 / n


# For each model: how to build it at a scale, what to vary, the measure to halve, and the power of the scale it needs.
MODELS = {
    "ErlangB": (lambda n: qc.ErlangB(load=95 * n, servers=100 * n), "servers", "blocking", 1),
    "ErlangB, with retries": (lambda n: qc.ErlangB(load=95 * n, servers=100 * n, retry=0.5), "load", "blocking", 1),
    "Engset": (lambda n: qc.Engset(sources=400 * n, servers=100 * n, load=95 * n), "servers", "blocking", 1),
    "CommonSource": (
        lambda n: qc.CommonSource(sources=40 * n, servers=10 * n, idle_load=0.25),
        "servers",
        "blocking",
        2,
    ),
    "LinearArrival": (lambda n: qc.LinearArrival(alpha=90 * n, beta=0.5, servers=100 * n), "servers", "blocking", 1),
    "MultiRate": (
        lambda n: qc.MultiRate(capacity=500 * n, loads=[200 * n, 40 * n, 4 * n], sizes=[1, 5, 20]),
        "capacity",
        "blocking",
        1,
    ),
    "Overflow": (
        lambda n: qc.Overflow(primary_loads=[30 * n, 20 * n], primary_servers=[28 * n, 18 * n], servers=8 * n),
        "servers",
        "blocking",
        1,
    ),
    "Overflow, exact": (
        lambda n: qc.Overflow(primary_loads=[3 * n, 2 * n], primary_servers=[3 * n, 2 * n], servers=n, method="exact"),
        "servers",
        "blocking",
        4,
    ),
    "OrderedPorts": (
        lambda n: qc.OrderedPorts(arrival_rate=20 * n, holding=LOGNORMAL, ports=22 * n),
        "ports",
        "blocking",
        1,
    ),
    "MM1": (lambda n: qc.MM1(arrival_rate=near_saturation(n), service_rate=1), "service_rate", "mean_wait", 1),
    "MMc": (lambda n: qc.MMc(arrival_rate=95 * n, service_rate=1, servers=100 * n), "servers", "mean_wait", 1),
    "ErlangC": (
        lambda n: qc.ErlangC(arrival_rate=95 * n, service_rate=1, servers=100 * n),
        "arrival_rate",
        "mean_wait",
        1,
    ),
    "ErlangA": (
        lambda n: qc.ErlangA(arrival_rate=100 * n, service_rate=1, servers=100 * n, renege_rate=0.5),
        "servers",
        "renege_probability",
        1,
    ),
    "MMcK": (
        lambda n: qc.MMcK(arrival_rate=95 * n, service_rate=1, servers=100 * n, capacity=150 * n),
        "capacity",
        "blocking",
        1,
    ),
    "MMcK, long and overloaded": (
        lambda n: qc.MMcK(arrival_rate=4, service_rate=1, servers=3, capacity=500 * n),
        "servers",
        "blocking",
        1,
    ),
    "BalkingReneging, overloaded": (partial(busy_centre, load=1.5, renege_rate=0.01), "servers", "mean_wait", 1),
    "BalkingReneging, overloaded up to a capacity": (
        lambda n: busy_centre(n, load=1.5, renege_rate=0.01, capacity=600 * n),
        "servers",
        "mean_wait",
        1,
    ),
    "BalkingReneging, joining by state": (
        lambda n: busy_centre(n, load=1.2, renege_rate=0.1, join_probability=lambda k: 100 * n / k),
        "arrival_rate",
        "mean_wait",
        1,
    ),
    "BirthDeath": (
        lambda n: qc.BirthDeath(birth_rates=lambda k: 90 * n, death_rates=lambda k: min(k, 95 * n), servers=95 * n),
        None,
        None,
        1,
    ),
    "FiniteSource": (
        lambda n: qc.FiniteSource(sources=1000 * n, servers=10 * n, request_rate=0.01, service_rate=1),
        "servers",
        "mean_wait",
        1,
    ),
    "FiniteSource, overloaded": (
        lambda n: qc.FiniteSource(sources=1000 * n, servers=5, request_rate=0.01, service_rate=1),
        "servers",
        "mean_wait",
        1,
    ),
    "BatchArrivals": (
        lambda n: qc.BatchArrivals(
            batch_rate=3.6 * n, batch_sizes={1: 0.4, 2: 0.3, 5: 0.3}, service_rate=1, servers=10 * n
        ),
        "servers",
        "mean_wait",
        1,
    ),
    "UnequalServers": (
        lambda n: qc.UnequalServers(arrival_rate=2.7 * n, service_rates=[2] * n + [1] * n),
        "arrival_rate",
        "mean_wait",
        3,
    ),
    "RetrialQueue": (
        lambda n: qc.RetrialQueue(sources=20 * n, servers=4 * n, request_rate=0.2, service_rate=1, retry_rate=0.4),
        "servers",
        "mean_wait",
        3,
    ),
    "MG1": (lambda n: qc.MG1(arrival_rate=near_saturation(n), service=GAMMA), "arrival_rate", "mean_wait", 1),
    "MG1, lognormal": (lambda n: qc.MG1(arrival_rate=near_saturation(n), service=LOGNORMAL), "service", "mean_wait", 1),
    "MGInfinity": (lambda n: qc.MGInfinity(arrival_rate=100 * n, service=GAMMA), "arrival_rate", "mean_in_system", 1),
    "MDc": (lambda n: qc.MDc(arrival_rate=9 * n, service_time=1, servers=10 * n), "servers", "mean_wait", 2),
    "GGc": (
        lambda n: qc.GGc(interarrival=qc.Erlang(mean=1 / (9 * n), phases=2), service=LOGNORMAL, servers=10 * n),
        "servers",
        "mean_wait",
        1,
    ),
    "PhaseTypeQueue": (
        lambda n: qc.PhaseTypeQueue(interarrival=qc.Erlang(mean=0.28 / n, phases=3), service=BURSTY, servers=4 * n),
        "servers",
        "mean_wait",
        3,
    ),
    "Priority": (
        lambda n: qc.Priority(arrival_rates=[0.4 / n] * 2 * n, service=[GAMMA] * 2 * n),
        None,
        None,
        2,
    ),
    "Priority, many servers": (
        lambda n: qc.Priority(arrival_rates=[4 * n, 5 * n], service=[1, 1], servers=10 * n),
        "servers",
        "mean_wait",
        1,
    ),
    "ProcessorSharing": (
        lambda n: qc.ProcessorSharing(arrival_rate=near_saturation(n), service=1),
        "arrival_rate",
        "mean_response_time",
        1,
    ),
    "WaitBalking": (
        lambda n: qc.WaitBalking(arrival_rate=12 * n, service=1, servers=10 * n, threshold=0.5),
        "servers",
        "balk_probability",
        1,
    ),
    "WaitBalking, gamma": (
        lambda n: qc.WaitBalking(arrival_rate=12 * n, service=GAMMA, servers=10 * n, threshold=0.5),
        "servers",
        "balk_probability",
        1,
    ),
    "Network": (
        lambda n: qc.Network(
            stations={"cpu": 16, "disk": 4, "link": 1},
            classes={
                name: qc.ClosedClass(population=20 * n, think_time=10, demands={"cpu": cpu, "disk": 1.6, "link": 0.3})
                for name, cpu in (("users", 8), ("batch", 3))
            },
        ),
        None,
        None,
        3,
    ),
    "LossNetwork": (
        lambda n: qc.LossNetwork(
            capacities={"AB": 20 * n, "BC": 20 * n},
            routes={"AB": ["AB"], "BC": ["BC"], "AC": ["AB", "BC"]},
            loads={"AB": 9 * n, "BC": 9 * n, "AC": 9 * n},
        ),
        None,
        None,
        2,
    ),
}
IN_DIGITS = {"ErlangB", "ErlangB, with retries", "Engset", "LinearArrival", "MultiRate", "Overflow", "MMc", "ErlangA"}
IN_DIGITS |= {"MMcK", "BirthDeath", "FiniteSource", "BatchArrivals", "OrderedPorts", "MG1", "MDc", "WaitBalking"}


def functions_of(model):
    """Each measure with an argument, at 20 arguments around where it changes. A quantile is asked for at three."""
    solution = model.solve()
    means = solution.as_dict()
    for name, member in inspect.getmembers(type(solution), lambda member: hasattr(member, "domain")):
        if member.domain.unit == "probability":
            yield name, [0.01, 0.5, 0.99]
        elif member.domain.unit == "time":
            yield name, np.linspace(0.1, 2, 20) * means.get("mean_response_time", 1)
        elif name.startswith("class_"):
            yield name, [0, 1]
        else:
            yield name, 1 + np.linspace(0, means.get("mean_in_system", 1), 20).astype(int)


def ask(model, name, arguments):
    return getattr(model.solve(), name)(arguments)


def halve(build, vary, measure, n):
    model = build(n)
    return partial(qc.dimension, model, vary=vary, at_most={measure: getattr(model.solve(), measure) / 2})


def model_work():
    for title, (build, vary, measure, power) in MODELS.items():
        yield f"{title}: solve", lambda n, build=build: lambda: build(n).solve().as_dict(), power
        if title in IN_DIGITS:
            yield f"{title}: 50 digits", lambda n, build=build: lambda: build(n).solve(digits=50).as_dict(), power
        if vary:
            yield f"{title}: dimension", partial(halve, build, vary, measure), power + 0.5
        if not title.endswith("Network"):
            for name, _ in functions_of(build(1)):
                if name.endswith(("tail", "quantile", "level", "blocking")) or name == "pmf":

                    def prepare(n, build=build, name=name):
                        return partial(ask, build(n), name, dict(functions_of(build(n)))[name])

                    yield f"{title}: {name}", prepare, power


LOOKUPS = {
    "erlang_b": lambda x: {"load": 0.95 * x, "servers": x},
    "log_erlang_b": lambda x: {"load": 0.95 * x, "servers": x},
    "erlang_b_derivative": lambda x: {"load": 0.95 * x, "servers": x, "by": "servers"},
    "erlang_c": lambda x: {"load": 0.95 * x, "servers": x},
    "erlang_b_servers": lambda x: {"load": 0.95 * x, "blocking": 0.01},
    "erlang_b_load": lambda x: {"servers": x, "blocking": 0.01},
    "erlang_b_offered_load": lambda x: {"servers": x, "carried_load": 0.9 * x},
    "engset": lambda x: {"sources": 4 * x, "servers": x, "load": 0.95 * x},
    "engset_time_congestion": lambda x: {"sources": 4 * x, "servers": x, "idle_load": 0.3},
    "engset_servers": lambda x: {"sources": 4 * x, "load": 0.95 * x, "blocking": 0.01},
    "engset_load": lambda x: {"sources": 4 * x, "servers": x, "blocking": 0.01},
    "engset_sources": lambda x: {"servers": x, "idle_load": 0.1, "blocking": 0.01},
    "engset_idle_load": lambda x: {"sources": 4 * x, "servers": x, "carried_load": 0.9 * x},
    "estimate_patience": lambda x: {"abandonment": 0.05, "mean_wait": 15, "calls": x},
    "staff": lambda x: {"calls": 10 * x, **CENTRE, "service_level": 0.8, "patience": 300},
}
CENTRE = {"interval": 1800, "handle_time": 180, "within": 20}


def lookup_work():
    for name, arguments in LOOKUPS.items():

        def call(servers, name=name, arguments=arguments, **options):
            return partial(getattr(qc, name), **arguments(servers), **options)

        yield f"{name}: one case", lambda n, call=call: call(100 * n), 1
        yield f"{name}: an array", lambda n, call=call: call(1 + np.arange(10_000 * n) % 200), 1
        if "digits" in inspect.signature(getattr(qc, name)).parameters:
            yield f"{name}: 50 digits", lambda n, call=call: call(100 * n, digits=50), 1


def day(n):
    return {"calls": n * (300 + 200 * np.sin(np.arange(24) / 4)), **CENTRE}


def run(n, model=None):
    return qc.simulate(model or busy_centre(1, load=0.9), arrivals=20_000 * n, seed=1, records=True)


def call_log(n):
    chance = np.random.default_rng(1)
    seconds = np.sort(chance.uniform(0, 14 * 86_400, 20_000 * n)).round()
    starts = pd.Timestamp("2024-05-06") + pd.to_timedelta(seconds, "s")
    return pd.DataFrame({"start": starts, "duration": chance.exponential(180, len(starts)).round()})


def tandem(n):
    """Two buffers, with ten times the states at ten times the scale."""
    side = round(30 * n**0.5)

    def moves(state):
        a, b = state
        steps = [((a + 1, b), 0.9), ((a - 1, b + 1), 1.0), ((a, b - 1), 1.1)]
        return [(to, rate) for to, rate in steps if min(to) >= 0 and max(to) < side]

    return qc.CTMC.from_rules(initial=(0, 0), moves=moves)


def chain_file(n):
    path, states = Path(FOLDER.name, f"chain{n}.csv"), np.arange(2000 * n)
    qc.write_columns({"from": states, "to": np.roll(states, 1), "rate": 1.5 + states % 7}, path)
    return path


def network_file(n):
    path, names = Path(FOLDER.name, f"network{n}.toml"), [f"s{i}" for i in range(3 * n)]
    stations, demands = ", ".join(f"{name} = 2" for name in names), ", ".join(f"{name} = 0.5" for name in names)
    path.write_text(f"stations = {{{stations}}}\n[classes.users]\npopulation = 20\ndemands = {{{demands}}}\n")
    return path


def drawn(plot, *arguments, **options):
    from matplotlib.figure import Figure

    return lambda: plot(*arguments, **options, ax=Figure().subplots())


OTHERS = {
    "staff: a day with carry-over": (lambda n: partial(qc.staff, **day(n), service_level=0.8, carry_over=True), 2),
    "simulate_day": (lambda n: partial(qc.simulate_day, **day(n), agents=60 * n, replications=200, seed=1), 1),
    "cheapest": (
        lambda n: partial(qc.cheapest, busy_centre(n), vary="servers", costs={"servers": 115, "mean_in_queue": 100}),
        1,
    ),
    "queue": (lambda n: lambda: qc.queue(f"M/M/{10 * n}/{20 * n}", arrival_rate=9 * n, service_rate=1).solve(), 1),
    "run_length": (lambda n: partial(qc.run_length, busy_centre(n), "mean_in_system", precision=0.01), 1),
    "simulate": (lambda n: partial(qc.simulate, busy_centre(1), arrivals=100_000 * n, seed=1), 1),
    "verify": (lambda n: partial(qc.verify, busy_centre(1, load=0.9), run(n).records), 1),
    "assert_consistent": (lambda n: partial(qc.assert_consistent, busy_centre(1, load=0.9), run(n).records), 1),
    "traffic": (lambda n: partial(qc.traffic, call_log(n)), 1),
    "write_columns": (lambda n: partial(qc.write_columns, run(n).records, Path(FOLDER.name, "run.csv")), 1),
    "read_chain": (lambda n: partial(qc.read_chain, chain_file(n), kind="ctmc"), 1),
    "read_network": (lambda n: partial(qc.read_network, network_file(n)), 1),
    "CTMC: from_rules": (lambda n: partial(tandem, n), 1),
    "CTMC: stationary": (lambda n: lambda: tandem(n).stationary(), 1.5),
    "CTMC: transient": (lambda n: partial(tandem(n).transient, (0, 0), 100), 1),
    "CTMC: time_in_states": (lambda n: partial(tandem(n).time_in_states, (0, 0), 100), 1),
    "CTMC: mean_first_passage": (lambda n: partial(tandem(n).mean_first_passage, (0, 0)), 1.5),
    "DTMC: stationary": (lambda n: lambda: tandem(n).jump_chain().stationary(), 1.5),
    "plot_curves": (
        lambda n: drawn(
            qc.plot_curves, busy_centre(1), vary="servers", values=range(96, 96 + 50 * n), measure="mean_wait"
        ),
        1,
    ),
    "plot_distribution": (lambda n: drawn(qc.plot_distribution, busy_centre(n)), 1),
    "plot_transient": (lambda n: drawn(qc.plot_transient, tandem(1), initial=(0, 0), times=range(20 * n)), 1),
    "plot_staffing": (lambda n: drawn(qc.plot_staffing, qc.staff(calls=np.arange(48 * n), **CENTRE, agents=60)), 1),
    "plot_port_use": (
        lambda n: drawn(qc.plot_port_use, run(1, qc.OrderedPorts(arrival_rate=9, holding=1)), calls=100 * n),
        1,
    ),
    "plot_network": (lambda n: drawn(qc.plot_network, qc.read_network(network_file(n))), 2),
    "plot_scaling": (
        lambda n: drawn(qc.plot_scaling, qc.read_network(network_file(1)), vary="population", values=range(1, 20 * n)),
        2,
    ),
    "plot_report": (lambda n: drawn(qc.plot_report, qc.verify(busy_centre(1, load=0.9), run(n).records)), 1),
    "plot_traffic": (lambda n: drawn(qc.plot_traffic, qc.traffic(call_log(n))), 1),
}


def stop(*_):
    raise TimeoutError(f"stopped after {PATIENCE} s")


def seconds(prepare, scale):
    """The best of a few calls. On a busy machine a long one counts only its time on the processor."""
    signal.setitimer(signal.ITIMER_PROF, PATIENCE)
    try:
        call, times = prepare(scale), []
        while len(times) < 5 and sum(times[scale == 1 :]) < 0.3 and sum(times) < 3:  # the first may import
            start, used = time.perf_counter(), time.process_time()
            call()
            passed, used = time.perf_counter() - start, time.process_time() - used
            times.append(min(passed, max(used, 0.02)))  # the processor's clock may be coarse
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    return min(times)


def row(title, prepare, power):
    try:
        usual, larger = seconds(prepare, 1), seconds(prepare, 10)
    except (TimeoutError, qc.QueueCalcError) as error:
        return f"| {title} | | | | {str(error)[:90]} |"
    remarks = []
    if larger > 1:
        remarks.append("over a second")
    if larger > max(3 * 10**power * usual, 0.05):
        remarks.append("grows too fast")
    return f"| {title} | {readable(usual)} | {readable(larger)} | {larger / usual:.1f} | {', '.join(remarks)} |"


if __name__ == "__main__":
    signal.signal(signal.SIGPROF, stop)
    work = [*lookup_work(), *model_work(), *((title, *rest) for title, rest in OTHERS.items())]
    print("| work | usual size | ten times it | growth | remark |\n|---|--:|--:|--:|---|")
    for title, prepare, power in work:
        if not sys.argv[1:] or any(word in title for word in sys.argv[1:]):
            print(row(title, prepare, power), flush=True)
    swept = {title.split(":")[0].split(",")[0] for title, _, _ in work} | NO_WORK_OF_THEIR_OWN
    for name in sorted(set(qc.__all__) - swept):
        thing = getattr(qc, name)
        if inspect.isfunction(thing) or (inspect.isclass(thing) and issubclass(thing, qc.Model)):
            print(f"| {name} | | | | not in the sweep |")
