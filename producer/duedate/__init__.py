"""Which due dates to quote, and in which order to run the jobs."""
