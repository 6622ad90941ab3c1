"""A Hypothesis strategy for small networks in product form, of every kind."""

import math

from families import laws
from hypothesis import strategies as st

import queuecalc as qc

SHARED = [
    math.inf,
    qc.Station(discipline="ps"),
    qc.Station(servers=2, discipline="ps"),
    qc.Station(speeds=[1, 1.5, 2.5], discipline="ps"),
]
IN_TURN = [1, 2, 3, qc.Station(speeds=[1.4, 1]), qc.Station(servers=2, speeds=[1, 1.5, 3])]
times = st.floats(0.2, 1)


@st.composite
def networks(draw):
    stations = dict(zip("abc", draw(st.lists(st.sampled_from(SHARED + IN_TURN), min_size=2, max_size=3))))
    common, names = {name: draw(times) for name in stations}, list(stations)

    def work():
        form = draw(st.sampled_from(["demands", "visits", "routing"]))
        if form == "demands":
            return {"demands": {name: draw(times) for name in names}}
        service = {name: draw(times.flatmap(laws)) if x in SHARED else common[name] for name, x in stations.items()}
        if form == "visits":
            return {"service": service, "visits": {name: draw(st.floats(0.3, 2)) for name in names}}
        routing = {name: {target: draw(st.floats(0.1, 0.7)) / len(names) for target in names} for name in names}
        return {"service": service, "routing": routing}

    classes = {}
    for name in "pq"[: draw(st.integers(0, 2))]:
        form = work()
        start = {"start": names[-1]} if "routing" in form else {}
        classes[name] = qc.ClosedClass(
            population=draw(st.integers(1, 5)), think_time=draw(st.sampled_from([0, 3])), **form, **start
        )
    if not classes or draw(st.booleans()):
        classes["open"] = qc.OpenClass(arrival_rate=0.25, **work())
    return qc.Network(stations=stations, classes=classes)
