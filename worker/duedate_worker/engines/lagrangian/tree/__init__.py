"""The search over intervals of k: its nodes, and how one is bounded, split or closed."""
