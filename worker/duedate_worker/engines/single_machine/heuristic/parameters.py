"""The tuning constants of the single-machine heuristic.

Effort is counted in *work*, the number of positions that a kernel has visited, and never in
seconds. So the clock decides only where a search is cut off, and not which path it takes.
"""

from typing import NamedTuple


class SequenceTuning(NamedTuple):
    """Kernels read these fields as compile-time constants."""

    work_per_call: int = 500_000
    """A kernel returns after this much, a few milliseconds, so that the budget can be checked."""
    tolerance: float = 1e-12
    """A gain below this share of the cost counts as a rounding error."""
    large_problem: int = 2_000
    """With more jobs, iterated local search keeps improving, so its work is capped and it is
    never restarted. Construction skips it on levels with more groups than this."""
    work_per_stage: int = 40_000_000
    """The cap on one full descent, and on one iterated local search of a large problem."""

    # Descent
    full_descents: int = 3
    """How often a new sequence gets its k* solved and all of its jobs tried."""
    work_per_sweep: int = 3_000_000
    """A full descent takes the radius at which trying each job once costs about this much."""
    least_radius: int = 16
    """The smallest radius that `work_per_sweep` may lead to."""
    shifted_radius: int = 4
    """The radius of a job that a move has only shifted in time."""

    # Iterated local search
    temperatures: tuple[float, float] = (2.0, 16.0)
    """Each search draws its temperature log-uniformly from this range. The unit is cost / n²,
    which is about what it costs to have one job one position out of place."""
    stalled_iterations_per_job: int = 4
    """A search ends after this many iterations for each job without a new best."""
    work_per_repair: int = 3_000_000
    """The cap on the descent that follows a perturbation."""
    overhead_per_position: int = 4
    """The work that an iteration is charged for copying, solving k* and setting due dates."""

    # Perturbation
    most_perturbing_moves: int = 3
    """A perturbation makes from one to this many moves."""
    long_insertion_share: float = 0.5
    """The share of those moves that are chosen by gradients, and not at random."""
    k_perturbation_share: float = 0.2
    """The share of perturbations that also change k."""
    k_spread: float = 2.0
    """They change ln k by at most this much over n, which moves a due date by a job or two."""
    radius_after_new_k: int = 16
    """The radius that every job gets when k is perturbed."""

    # Construction
    fewest_groups: int = 16
    """The coarsest level has from this many groups to twice as many."""
    most_due_date_splits: int = 4
    """Each construction draws `due_date_splits` for `by_similarity` from 0 to this."""
    work_per_level: int = 3_000_000
    """The cap on iterated local search at each level."""

    # Restarts
    restart_from_best_share: float = 0.25
    """The share of restarts that begin at the best sequence so far."""
    restart_at_random_share: float = 0.45
    """The share that begin at a random sequence. The rest construct one."""
    most_jobs_at_random: int = 300
    """With more jobs, a search from a random sequence no longer catches up with a constructed
    one, so those restarts construct too."""


TUNING = SequenceTuning()
