"""Fits new orders into a plan, in plain NumPy: no run, no worker and no kernel."""
