"""The classes of customers."""

from collections.abc import Iterator

import numpy as np

from queuecalc.verification import statistics
from queuecalc.verification.checks.registry import check
from queuecalc.verification.comparisons import Comparison
from queuecalc.verification.evidence.records import Records


@check(Records)
def class_shares(run: Records) -> Iterator[Comparison]:
    shares = np.array(run.system.class_shares)
    if len(shares) > 1 and not run.entries_only and run.time > 0:
        counts = np.bincount(run.rows["class"].astype(int), minlength=len(shares))
        observed = np.round(counts / run.count, 3).tolist()
        finding = f"the classes arrive in the shares {observed}, not {shares.round(3).tolist()}"
        yield statistics.chi_square_test("class shares", counts, shares * run.count, 0, len(shares) - 1, finding)
