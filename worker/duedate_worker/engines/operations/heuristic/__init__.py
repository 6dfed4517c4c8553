"""The local search of `plan`: simulated annealing over operations.

docs/algorithms/planning.md explains it. Start reading at `improve.py`.
"""
