"""The exact search: branch and bound on the multiplier k, with Lagrangian bounds.

`prover` is the way in. `tree` splits k into intervals. For each, `subproblems` states a sequencing
problem with costs that depend only on completion times, and `relaxations` bounds or solves it.
`capacity` bounds an interval without a time grid. A planner needs only `tree.nodes`, and a worker
runs `tree.explore`.

Two sorts of Lagrange multiplier appear. A *price* belongs to a job type, and relaxes the rule that
each job runs once. A *capacity multiplier* belongs to a stretch of time, and relaxes the rule that
jobs do not overlap. The method, its terms and its proofs are in docs/algorithms/exact.md.
"""
