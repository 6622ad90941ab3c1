"""Weisschuh, "Theoretical Aspects of Finite Source Input Process Simulation": figures 2 to 5."""

import matplotlib.pyplot as plt
import numpy as np

import queuecalc as qc


def at_congestion(sources: int, servers: int, congestion: float) -> qc.Solution:
    """The common source at the idle load that gives Engset's model this time congestion."""
    engset = qc.Engset(sources=sources, servers=servers, idle_load=0.1)
    idle_load = qc.dimension(engset, vary="idle_load", at_most={"time_congestion": congestion}).idle_load
    return qc.CommonSource(sources=sources, servers=servers, idle_load=idle_load).solve()


figure, ((second, third), (fourth, fifth)) = plt.subplots(2, 2, figsize=(11, 8), layout="constrained")
case, busy = {"sources": 40, "servers": 10, "idle_load": 0.1}, np.arange(11)
common, congestions = qc.CommonSource(**case).solve(), np.geomspace(0.001, 0.2, 8)
print(
    f"k = {common.correction_factor:.4f} as the paper defines it, {common.time_correction_factor:.4f} by time averages"
)

second.semilogy(busy, qc.Engset(**case).solve().pmf(busy), "o-", label="individual sources (Engset)")
second.semilogy(busy, common.arrival_pmf(busy), "s--", label="common source")
second.set(title="Figure 2: 40 sources, 10 trunks", xlabel="busy trunks x", ylabel="probability p(x)")

for ratio in (2, 4, 10, 20):
    solutions = [at_congestion(10 * ratio, 10, congestion) for congestion in congestions]
    plain, corrected = (
        np.array([getattr(s, name)(10) for s in solutions]) for name in ("deviation", "corrected_deviation")
    )
    print(f"q/n = {ratio:2}: |r(n)| is at most {np.abs(plain).max():.1%}, and with k {np.abs(corrected).max():.1%}")
    third.semilogx(congestions, 100 * plain, label=f"q/n = {ratio}")
third.set(title="Figure 3: 10 trunks", xlabel="Engset's time congestion", ylabel="deviation r(n) (%)")

fourth.plot(busy, 100 * common.deviation(busy), "o-", label="r(x)")
fourth.plot(busy, 100 * common.corrected_deviation(busy), "s--", label="r*(x), with k")
fourth.set(title="Figure 4: 40 sources, 10 trunks", xlabel="busy trunks x", ylabel="deviation (%)")

for servers in (5, 10, 20):
    factors = [at_congestion(2 * servers, servers, congestion).correction_factor for congestion in congestions]
    fifth.semilogx(congestions, factors, label=f"n = {servers}")
fifth.set(title="Figure 5: q/n = 2", xlabel="Engset's time congestion", ylabel="factor k")

for panel in figure.axes:
    panel.legend()
figure.savefig("weisschuh_common_source.png")
