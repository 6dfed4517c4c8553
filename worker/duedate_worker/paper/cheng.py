"""Theorem 1, Cheng's O(n²) rule: a cross-check of the sweep, and the benchmarks' baseline.

It tests each job r in turn: is the slope of f at most 0 just before r's breakpoint, and at least
0 just after? With unit weights and no ties that is the theorem's pair of inequalities. Jobs that
tie with r are taken together with it. No job passes when nα > Σ b·t^m, and then k* = 0.
"""

import numpy as np

from duedate_worker.paper.hinges import flat_share
from duedate_worker.paper.multiplier import CostTerms, Quote


def cheng_multiplier(terms: CostTerms) -> Quote:
    """Return the smallest optimal k and its cost, without sorting."""
    points, falls, rises = terms.hinges()
    keep = flat_share(len(points))

    def climbs(early: np.ndarray) -> bool:
        return bool(terms.slope + rises @ early >= keep * (falls @ ~early))

    k = next((float(p) for p in points if climbs(points <= p) and not climbs(points < p)), 0.0)
    k = float(np.clip(k, *terms.k_range))
    lateness = terms.completion - k * terms.powers
    penalties = np.maximum(terms.late_weights * lateness, -terms.early_weights * lateness)
    return Quote(k, terms.slope * k + float(penalties.sum()))
