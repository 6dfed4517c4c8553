"""The task `duedate.search`, by which the workers drive a run themselves."""
