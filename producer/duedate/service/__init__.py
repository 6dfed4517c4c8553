"""The tasks that need the producer's code: `search` and `plan`, which drive a run, and `quote`."""
