"""Branch and bound over intervals of k: the nodes, and how one is bounded, split or closed.

Start at `explore`, which runs one unit of work. `expansion` decides what is done with each node.
"""
