"""A day with carry-over and a long log, beside SciPy and pandas. Given the Technion's bank log, its abandonment."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp
from timing import HEADER, compare

import queuecalc as qc

CALLS = np.round(100 + 400 * np.sin(np.pi * (np.arange(24) + 0.5) / 24) ** 2)
DAY = {"interval": 1800, "handle_time": 180, "within": 20}
AGENTS = qc.staff(calls=CALLS, **DAY, service_level=0.8).agents


def evaluated(days=1):
    return qc.staff(calls=np.tile(CALLS, days), agents=np.tile(AGENTS, days), **DAY, carry_over=True)


def by_scipy(size=300):
    """The law and its integral alone, for agents who leave at once."""
    law, busy = np.eye(size)[0], []
    for calls, agents in zip(CALLS, AGENTS):
        births, deaths = np.r_[np.full(size - 1, calls / 1800), 0], np.minimum(np.arange(size), agents) / 180

        def slope(_, state, births=births, deaths=deaths, agents=agents):
            p, change = state[:-1], np.empty(size + 1)
            change[:-1], change[-1] = -(births + deaths) * p, p[agents:].sum() / 1800
            change[1:-1] += births[:-1] * p[:-1]
            change[:-2] += deaths[1:] * p[1:]
            return change

        *law, share = solve_ivp(slope, (0, 1800), np.r_[law, 0], rtol=1e-8, atol=1e-12).y[:, -1]
        busy.append(share)
    return busy


def speed():
    leaving = qc.staff(calls=CALLS, agents=AGENTS, **DAY, carry_over=True, shift_end="leave")
    assert np.allclose(by_scipy(), leaving.all_busy_probability, atol=1e-7)
    print(HEADER)
    compare("a day of 24 half hours, evaluated", evaluated, "SciPy's solve_ivp", by_scipy, 50, rounds=3)

    def planned():
        return qc.staff(calls=CALLS, **DAY, service_level=0.8, carry_over=True)

    compare("the same day, planned", planned, "evaluating it", evaluated, 1 / 30, rounds=3)
    compare("thirty such days, evaluated", lambda: evaluated(30), "one", evaluated, 1 / 40, rounds=2)
    random = np.random.default_rng(1)
    starts = np.datetime64("2026-01-05T00:00:00") + np.sort(random.integers(0, 90 * 86_400, 10**6))
    log = {
        "start": starts,
        "end": starts + random.exponential(180, 10**6).astype(int),
        "trunk": random.integers(0, 9, 10**6),
    }
    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame(log).to_csv(path := Path(folder, "log.csv"), index=False)
        work, peer = "a log of a million calls, every figure", "pandas.read_csv with its dates"
        compare(
            work,
            lambda: qc.traffic(path).as_dict(),
            peer,
            lambda: pd.read_csv(path, parse_dates=["start", "end"]),
            1 / 3,
            rounds=2,
        )


def bank(path):
    """The agents of a half hour are those who answered a call in it."""
    traffic, log = qc.traffic(path), pd.read_csv(path, sep="\t", dtype=str)
    table = pd.DataFrame(traffic.intervals(1800, in_full=True)).set_index("start")
    log = log[(log["outcome"] == "AGENT") & (log["server"] != "NO_SERVER")]
    halves = pd.to_datetime(log["date"] + log["vru_exit"], format="%y%m%d%H:%M:%S").dt.floor("30min")
    table = table.assign(agents=log.groupby(halves)["server"].nunique()).dropna()
    plan = qc.staff(**table[["calls", "interval", "handle_time", "agents"]], patience=traffic.patience)
    table["from_waits"], table["from_agents"] = (
        table["calls"] * x for x in (table["mean_wait"] / traffic.patience, plan.abandonment)
    )
    sums = table.groupby(pd.cut(table.index.hour, [-1, 9, 13, 17, 23]), observed=True).sum()
    print(
        sums[["abandoned", "from_waits", "from_agents"]].div(sums["calls"], axis=0).round(3).assign(calls=sums["calls"])
    )


if __name__ == "__main__":
    bank(sys.argv[1]) if sys.argv[1:] else speed()
