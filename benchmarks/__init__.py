"""Measurements, each as ratios taken in one run. docs/benchmarks.md reports them."""
