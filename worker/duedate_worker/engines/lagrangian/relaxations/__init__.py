"""Lower bounds for one end, from cheap to exact. `sequencing` tries them in turn."""
