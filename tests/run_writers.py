"""One small run, written in the many ways in which people's simulators write theirs."""

import numpy as np
import other_simulators as other

import queuecalc as qc

QUEUE = qc.ErlangC(arrival_rate=1.5, service_rate=1, servers=2)
RUN = other.plain(900, 3, arrival_rate=1.5, servers=2)
SLOW_TO_START = other.plain(900, 3, arrival_rate=1.5, servers=2, rest=0.05)


def times_of(run):
    """Every time that a table may have, for each customer."""
    arrival, start, end = run["arrival"], run["start"], run["end"]
    durations = {"gap": np.diff(arrival, prepend=0), "wait": start - arrival, "service": end - start}
    noise = np.random.default_rng(1).random(len(arrival))
    return {"number": np.arange(1, len(arrival) + 1), **run, **durations, "stay": end - arrival, "noise": noise}


def rows_of(run, names, places=4):
    times = times_of(run)
    return [
        [str(x) if isinstance(x, int) else f"{x:.{places}f}" for x in row]
        for row in zip(*(times[n].tolist() for n in names))
    ]


def events_of(run):
    """The time, the kind and the customer of each event. A customer's own events keep their order at a tie."""
    kinds = ("arrival", "start", "end")
    events = [(time, rank, who) for rank, kind in enumerate(kinds) for who, time in enumerate(run[kind].tolist(), 1)]
    events.sort(key=lambda event: (event[0], (1, 2, 0)[event[1]]))
    return [(time, kinds[rank], who) for time, rank, who in events if not np.isnan(time)]


def written(tmp_path, lines):
    path = tmp_path / "run.txt"
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def observed(report, name):
    return next(check.observed for check in report.checks if check.name == name)


def assert_read_rightly(path_of, **options):
    """The correct run passes with its own mean service time, and the one whose servers dawdle does not."""
    report = qc.assert_consistent(QUEUE, path_of(RUN), **options)
    assert abs(observed(report, "service mean") / np.mean(RUN["end"] - RUN["start"]) - 1) < 0.03
    assert qc.verify(data=path_of(RUN), **options).model.servers == 2
    for model in (QUEUE, None):
        faulty = qc.verify(model, path_of(SLOW_TO_START), **options)
        assert faulty.verdict == "inconsistent" and "while a server was idle" in " ".join(faulty.diagnosis)
