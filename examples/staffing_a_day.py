"""Staffing a day from forecast.csv, a made-up forecast. `queuecalc staff` does the same without any code."""

import csv
import datetime as dt
from pathlib import Path

import queuecalc as qc

rows = list(csv.DictReader(Path(__file__).with_name("forecast.csv").read_text().splitlines()))
starts = [dt.datetime.strptime(row["Start"], "%H:%M") for row in rows]
day = {
    "calls": [int(row["Calls Offered"]) for row in rows],
    "handle_time": [60 * int(row["AHT"][:-3]) + int(row["AHT"][-2:]) for row in rows],
    "interval": 1800,
    "within": 20,
}

plan = qc.staff(**day, service_level=0.8, max_occupancy=0.85, shrinkage=0.3)
print(
    f"80% in 20 s takes up to {plan.agents.max()} agents on the phones, and {plan.scheduled.sum() / 2} scheduled hours"
)
patient = qc.staff(**day, service_level=0.8, max_occupancy=0.85, shrinkage=0.3, patience=180)
print(
    "if callers hang up after 3 minutes on average, "
    f"{patient.scheduled.sum() / 2} hours lose up to {patient.abandonment.max():.1%}"
)
flat = qc.staff(**day, agents=12)
print(
    f"12 agents all day are overloaded in {flat.overloaded.sum()} half hours, "
    f"and miss 80% in {(flat.service_level < 0.8).sum()}"
)

qc.plot_staffing(plan, times=starts).figure.savefig("staffing_a_day.png")
