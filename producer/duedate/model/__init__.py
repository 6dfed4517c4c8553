"""Plain data: jobs, options, results and the rows of a plan."""
