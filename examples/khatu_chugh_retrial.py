"""Khatu and Chugh, balking systems: response time against request rate for 3, 4 and 10 servers.

The paper leaves most of its parameters out, so these are our own, and the curves are not fitted to its table.
"""

import numpy as np

import queuecalc as qc

model = qc.RetrialQueue(
    sources=20,
    servers=3,
    capacity=10,
    request_rate=1,
    service_rate=1,
    retry_rate=0.5,
    renege_rate=0.3,
    balking=0.2,
    search_probability=0.5,
)
print(model)
print("servers  request rate  response time  simulated")
for servers in (3, 4, 10):
    for rate in (0.2, 1, 2):
        case = model.replace(servers=servers, request_rate=rate)
        simulated = qc.simulate(case, arrivals=100_000, seed=1).estimates["mean_response_time"]
        print(f"{servers:7}{rate:14}{case.solve().mean_response_time:15.3f}{simulated.value:11.3f}")

rates = np.linspace(0.05, 2, 40)
axes = qc.plot_curves(
    model, vary="request_rate", values=rates, measure="mean_response_time", by={"servers": [3, 4, 10]}
)
axes.figure.savefig("khatu_chugh_retrial.png")
