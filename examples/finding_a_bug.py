"""A small M/M/3 simulator with a planted bug that no mean wait could reveal, and how verify finds it."""

import heapq
import random

import queuecalc as qc


def simulate(customers: int, *, has_bug: bool) -> dict[str, list[float]]:
    chance, now, queue, free_at = random.Random(1), 0.0, [], [0.0] * 3
    records = {"arrival": [], "start": [], "end": []}

    def serve(until: float) -> None:
        while queue and free_at[0] <= until:
            arrival = queue.pop() if has_bug else queue.pop(0)
            start = max(arrival, free_at[0])
            end = start + chance.expovariate(1)
            heapq.heapreplace(free_at, end)
            for column, time in zip(records.values(), (arrival, start, end)):
                column.append(time)

    for _ in range(customers):
        now += chance.expovariate(2)
        serve(now)
        queue.append(now)
        serve(now)
    return records


model, records = qc.ErlangC(arrival_rate=2, service_rate=1, servers=3), simulate(20_000, has_bug=True)
mean_wait = (sum(records["start"]) - sum(records["arrival"])) / len(records["start"])
print(f"simulated mean wait {mean_wait:.3f}, theory {model.solve().mean_wait:.3f}")
for title, report in (
    ("the mean alone", qc.verify(model, reported={"mean_wait": mean_wait}, arrivals=20_000)),
    ("the records", qc.verify(model, records)),
    ("the records, with the bug mended", qc.verify(model, simulate(20_000, has_bug=False))),
):
    print(f"{title}: {report.verdict}; {report.diagnosis[0]}")

qc.plot_report(qc.verify(model, records)).figure.savefig("finding_a_bug.png")
