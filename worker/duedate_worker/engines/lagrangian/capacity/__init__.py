"""The capacity relaxation: a lower bound for one machine that needs no time grid.

Jobs may overlap, but each is charged the capacity multipliers of the time that it occupies. A job's
price is the least that its penalty and that charge add up to. docs/algorithms/capacity-bound.md has
the method.
"""
