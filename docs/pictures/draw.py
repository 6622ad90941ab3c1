"""Draws the manual's pictures, into this folder or the one that is named."""

import runpy
import sys
from pathlib import Path

import matplotlib
import numpy as np

import queuecalc as qc

EXAMPLES = Path(__file__).parents[2] / "examples"


def blocking():
    group = qc.ErlangB(load=50, servers=1)
    axes = qc.plot_curves(group, vary="servers", values=range(30, 86), measure="blocking", by={"load": [30, 40, 50]})
    axes.set_ylim(1e-5, 1)
    axes.plot(64, qc.erlang_b(load=50, servers=64), "o", color="black")
    axes.annotate("50 erlangs need 64 trunks\nto lose under 1% of calls", (65, 0.012))
    return axes


def waiting():
    queue = qc.MM1(arrival_rate=4, service_rate=5)
    return qc.plot_curves(
        queue, vary="arrival_rate", values=np.linspace(0, 4.8, 97), measure="mean_wait", time_unit="h"
    )


def distribution():
    queue = qc.MMc(arrival_rate=8, service_rate=1, servers=10)
    return qc.plot_distribution(queue, qc.simulate(queue, arrivals=20_000, seed=1), states=range(31))


def staffing():
    calls = np.round(40 + 160 * np.sin(np.linspace(0.1, 3, 20)) ** 2)
    plan = qc.staff(calls=calls, interval=1800, handle_time=180, service_level=0.8, within=20, shrinkage=0.3)
    return qc.plot_staffing(plan, times=np.datetime64("2026-03-02T08:00") + 30 * np.arange(20))


def traffic():
    return qc.plot_traffic(qc.traffic(runpy.run_path(str(EXAMPLES / "call_log.py"))["make_log"]()))


def report():
    queue = qc.MMc(arrival_rate=2, service_rate=1, servers=3)
    run = qc.simulate(queue.replace(service_rate=1.05), arrivals=20_000, seed=1, records=True)
    return qc.plot_report(qc.verify(queue, run))


def transient():
    pump = qc.CTMC.from_transitions(
        [("up", "worn", 0.1), ("worn", "down", 0.3), ("worn", "up", 0.5), ("down", "up", 2)]
    )
    return qc.plot_transient(pump, initial="down", times=np.linspace(0, 5, 101))


def scaling():
    shop = qc.read_network(EXAMPLES / "shop.toml")
    return qc.plot_scaling(shop, vary="population", values=range(1, 351), time_unit="s")


def network():
    axes = qc.plot_network(qc.read_network(EXAMPLES / "shop.toml"))
    axes.figure.set_figheight(2.4)
    return axes


if __name__ == "__main__":
    matplotlib.use("agg")
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent
    for draw in (blocking, waiting, distribution, staffing, traffic, report, transient, scaling, network):
        draw().figure.savefig(folder / f"{draw.__name__}.png", dpi=90)
