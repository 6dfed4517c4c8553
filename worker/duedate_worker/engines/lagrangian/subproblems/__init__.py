"""The subproblem that bounds an interval of k: its job types, time grid and costs.

It is a sequencing problem in which a job's cost depends only on when the job ends.
"""
