"""What the engines share that put whole jobs in order, each job being one operation."""
