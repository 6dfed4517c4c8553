"""The shop file: its keys, its times, and the machines that it makes for some jobs."""
