"""From a table to checked jobs, with their times in one unit."""
