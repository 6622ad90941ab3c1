"""Knott, "Telephone Calls to Ordered Ports": how much each port is used, also on a day with two peaks."""

import math

import matplotlib.pyplot as plt
import numpy as np

import queuecalc as qc

calls = qc.Lognormal(median=10, sigma=0.5)  # minutes
bank = qc.OrderedPorts(arrival_rate=1, holding=calls)
exact, run = bank.solve(), qc.simulate(bank, arrivals=500_000, seed=1)
print("port  occupancy  simulated  Knott's recursion  minutes between calls  and their spread")
for port in (1, 2, 10, 16, 20):
    simulated, spread = (run.estimates[name, port].value for name in ("port_occupancy", "port_spread_between_calls"))
    print(
        f"{port:4}{exact.port_occupancy(port):11.4f}{simulated:11.4f}{exact.knott_approximate_occupancy(port):19.4f}"
        f"{exact.port_time_between_calls(port):23.1f}{spread:18.1f}"
    )
print(f"{exact.ports_to_serve(0.95)} ports serve 95% of the calls")


def daily_rate(minute: float) -> float:
    return 0.1 + sum(1.5 * math.exp(-(((minute / 60 % 24 - peak) / 1.5) ** 2)) for peak in (10, 15))


day = bank.replace(arrival_rate=daily_rate)
minutes = np.arange(0, 1440, 20)
expected = day.solve().mean_busy_at(minutes)
trace = qc.simulate(day, time=100 * 1440, seed=1, trace=True).trace
looks = minutes + 1440 * np.arange(1, 100)[:, None]
busy = trace["in_system"][np.searchsorted(trace["time"], looks) - 1].mean(axis=0)
print(
    f"with peaks at 10:00 and 15:00, up to {expected.max():.1f} ports are busy on average (simulated: {busy.max():.1f})"
)

figure, (chart, peaks, means) = plt.subplots(3, figsize=(9, 10), layout="constrained")
qc.plot_port_use(qc.simulate(bank, arrivals=100, seed=1, records=True, confidence=None), time_unit="min", ax=chart)
qc.plot_port_use(
    qc.simulate(day, time=1440, seed=1, records=True, confidence=None), calls=2000, time_unit="min", ax=peaks
)
means.plot(minutes / 60, expected, label="analytic")
means.plot(minutes / 60, busy, "k.", label="mean of 99 days")
means.set(xlabel="time of day (h)", ylabel="busy ports")
means.legend()
figure.savefig("knott_ordered_ports.png")
