"""Lower bounds and proofs for job shops. docs/algorithms/job-shop-proofs.md has the arguments."""
