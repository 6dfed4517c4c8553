"""What the command line shows: the plan, the explanation of k* and a run's progress."""
