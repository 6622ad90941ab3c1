"""Sizing a trunk group, and an overflow group behind two others."""

import queuecalc as qc

trunks = qc.erlang_b_servers(load=50, blocking=0.01)
print(f"50 erlangs at 1% need {trunks} trunks, which carry up to {qc.erlang_b_load(servers=trunks, blocking=0.01):.2f}")
print("if 80% of blocked calls try again:", qc.erlang_b_servers(load=50, blocking=0.01, retry=0.8))
print("if the calls come from only 100 extensions:", qc.engset_servers(sources=100, load=50, blocking=0.01))
print(
    f"a measured 58 erlangs on {trunks} trunks mean "
    f"{qc.erlang_b_offered_load(servers=trunks, carried_load=58):.1f} offered"
)

for method in ("equivalent-random", "hayward", "pascal", "exact"):
    overflow = qc.Overflow(primary_loads=[10, 6], primary_servers=[10, 5], servers=1, method=method)
    print(
        f"overflow group for 1%, {method}:", qc.dimension(overflow, vary="servers", at_most={"blocking": 0.01}).servers
    )

group = qc.ErlangB(load=50, servers=trunks)
axes = qc.plot_curves(group, vary="servers", values=range(40, 81), measure="blocking", by={"load": [45, 50, 55]})
axes.figure.savefig("sizing_trunks.png")
