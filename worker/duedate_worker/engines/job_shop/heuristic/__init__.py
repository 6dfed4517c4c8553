"""The local search for job shops. Start at `improve.py`; docs/algorithms/job-shop.md explains."""
