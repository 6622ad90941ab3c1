"""The UCF slides: three impatient callers on two lines, in symbols and simulated three ways."""

import matplotlib.pyplot as plt
import numpy as np
import sympy

import queuecalc as qc

STATES = [(0, 0), (1, 0), (2, 0), (2, 1), (1, 1), (0, 1)]  # (calls, impatient callers), in the slides' order

lam, mu = sympy.symbols("lambda mu", positive=True)
formulas = qc.RetrialQueue.impatient_callers(request_rate=lam, service_rate=mu).solve().state_probabilities()
for state in STATES:
    print(state, formulas[state], "=", formulas[state].subs({lam: 1, mu: 1}), "if lambda = mu")

model = qc.RetrialQueue.impatient_callers(request_rate=1, service_rate=1)
exact = np.array([model.solve().state_probabilities()[state] for state in STATES])


def by_chain(method: str, transitions: int) -> list[float]:
    run = qc.simulate(model.chain(), transitions=transitions, method=method, seed=1, confidence=None)
    return [run.pmf(state).value for state in STATES]


def by_callers(transitions: int) -> list[float]:
    trace = qc.simulate(model, arrivals=transitions, seed=1, confidence=None, trace=True).trace
    stays = np.diff(trace["time"])[:transitions]
    present, impatient = trace["in_system"][:transitions], trace["in_orbit"][:transitions]
    return [
        stays[(present == calls + waiting) & (impatient == waiting)].sum() / stays.sum() for calls, waiting in STATES
    ]


figure, panels = plt.subplots(1, 2, figsize=(10, 4), sharey=True, layout="constrained")
for transitions, panel in zip((100, 5000), panels):
    panel.bar([str(state) for state in STATES], exact, color="#9ecae1", label="analytic")
    ways = {method: by_chain(method, transitions) for method in ("total-rate", "racing-clocks")}
    for shift, (way, shares) in enumerate((ways | {"caller by caller": by_callers(transitions)}).items()):
        print(f"{transitions} transitions, {way}: off by at most {np.abs(shares - exact).max():.3f}")
        panel.plot(np.arange(6) + 0.2 * (shift - 1), shares, "os^"[shift], label=way)
    panel.set(xlabel="(calls, impatient callers)", ylabel="share of time", title=f"{transitions} transitions")
panels[1].legend(loc="upper left", bbox_to_anchor=(1, 1))
figure.savefig("ucf_impatient_callers.png")
