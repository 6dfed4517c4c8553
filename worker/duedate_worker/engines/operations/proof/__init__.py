"""Bounds and proofs for `plan`. Start at `prover.py`; docs/algorithms/planning-proofs.md argues."""
