"""Writes calls.csv: two made-up weeks of a small call centre, whose callers hang up after five minutes on average."""

import heapq

import numpy as np

import queuecalc as qc


def make_log(days=14, calls_a_day=900, agents=7, seed=1):
    """The calls of a working day peak at half past ten. A weekend has a fifth as many."""
    random, arrivals = np.random.default_rng(seed), []
    for day in range(days):
        count = random.poisson(calls_a_day if day % 7 < 5 else calls_a_day / 5)
        arrivals += sorted(86_400 * day + 3600 * random.triangular(7, 10.5, 19, count))
    free_at, rows = [0.0] * agents, []
    for arrival in np.round(arrivals):
        wait, patience, talk = (
            max(free_at[0] - arrival, 0),
            np.ceil(random.exponential(300)),
            round(random.exponential(150)),
        )
        if wait <= patience:
            heapq.heapreplace(free_at, arrival + wait + talk)
            rows.append((arrival, wait, talk, "answered"))
        else:
            rows.append((arrival, patience, 0, "abandoned"))
    arrival, wait, talk, outcome = map(np.array, zip(*rows))
    stamps = np.datetime64("2026-03-02T00:00:00") + arrival.astype("timedelta64[s]")
    return {"arrival": np.datetime_as_string(stamps), "wait": wait, "talk_time": talk, "outcome": outcome}


if __name__ == "__main__":
    qc.write_columns(make_log(), "calls.csv")
    traffic = qc.traffic("calls.csv")
    print(traffic)
    qc.plot_traffic(traffic).figure.savefig("call_log.png")
