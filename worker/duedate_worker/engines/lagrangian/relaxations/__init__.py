"""Lower bounds for one subproblem, from cheap to exact. `stages` tries them in turn.

A module whose name begins with `shop_` is the counterpart, for a shop, of one for a single machine
that never waits.
"""
