"""The tuning constants of the local search."""

from typing import NamedTuple, TypeAlias

from duedate_worker.model.problem import Problem

LogUniform: TypeAlias = tuple[float, float]
"""The ends of a range that is drawn from with every order of magnitude equally likely."""


class MoveMix(NamedTuple):
    """The distribution of random moves."""

    anywhere: float = 0.05
    """The share of moves at any operation. The others are at a critical one."""
    across: float = 0.75
    """The share that go to another machine, where the operation has a choice."""
    swaps: float = 0.2
    swaps_across: float = 0.4
    """The shares in which another segment takes the place of the one that is moved."""
    job_shifts: float = 0.8
    """The share of the others that shift a job, and not just a segment."""
    followed: float = 0.7
    """The share of shifts to an earlier time in which the rest of the job follows."""
    to_family: float = 0.2
    """With set-ups, the share that go next to an operation of the same family."""
    batches: float = 0.25
    """With set-ups, the share whose segments are runs of one family."""
    length_exponent: float = 0.3
    distance_exponent: float = 0.6
    """Each is u to the minus this, for a uniform u: a Pareto variate."""


class Tuning(NamedTuple):
    """The unit of temperature is the mean weight times the mean duration."""

    mix: MoveMix = MoveMix()
    anywhere_with_earliness: float = 0.2
    job_shifts_with_setups: float = 0.5
    most_latitude: float = 4.0
    moves_per_call: int = 50_000
    """The most between two looks at the allowance."""

    # A round of annealing
    steps: int = 12
    """The fewest temperatures."""
    first_temperature: LogUniform = (0.9, 2.4)
    founding_heat: float = 2.0
    """A factor on that for a plan without parents."""
    setup_heat: float = 1.0
    """It also rises by this for each mean duration that a set-up takes."""
    last_temperature: LogUniform = (0.3, 0.5)
    """Where the closing begins, before it is divided by the `latitude`."""
    least_cooling: float = 2.0
    """It is lower than the first by at least this factor."""
    closing_share: float = 0.1
    """The last part of a round, in which it goes to `frozen`."""
    frozen: float = 0.02
    doubt: LogUniform = (0.1, 5)
    """With earliness or downtime, by how much an estimate may be too high."""
    k_spread: float = 0.1
    held_k_share: float = 0.3
    """A free k begins this far from its best value, relatively, and stays for this share."""

    # The share of the flow time in the annealing's cost, for `plan`
    flow_beside_tardiness: LogUniform = (0.001, 0.04)
    """In a round on tardiness."""
    first_flow_share: LogUniform = (0.002, 0.5)
    last_flow_share: LogUniform = (0.0005, 0.02)
    strict_flow_share: float = 1e-6
    """These three are for a round on flow time, which may miss a promise on the way."""
    flow_rounds_on_a_tie: float = 0.5
    """The share of such rounds if both parents are as tardy as the best plan."""
    polishing_share: tuple[float, float] = (0.02, 0.2)
    """The share of rounds on the best plan's flow time, with all jobs promised and with none."""
    stalled_polishing_share: float = 0.8
    """The same without a population, after a round on tardiness that gained nothing."""
    patient_share: float = 0.3
    """The first part of a run, in which rounds are too hot for that to mean anything."""
    final_share: float = 0.04
    """The end of the run, which has only those."""

    # The population
    round_moves: float = 20.0
    round_exponent: float = 1.5
    """A round has `round_moves` times the operations to this power, in a run of 100 rounds.

    That is multiplied by the `latitude`.
    """
    lengthening: float = 0.1
    """In a run with time for more or fewer, it grows as their number to this power."""
    fewest_round_moves: int = 5_000
    members_per_root_round: float = 1.2
    """The population's size is this times the square root of the number of rounds."""
    most_members: int = 80
    most_operations_shared: int = 60_000
    """Members × operations."""
    founding_share: float = 0.25
    """The most of a run that goes to founders."""
    shift: LogUniform = (0.1, 0.6)
    """The deviation of a job's random shift, as a share of the plan's length."""
    spacing: float = 0.6
    """The least distance between members at first, as a share of that between founders."""
    mutation_share: float = 0.15
    """The share of children with one parent, in which `mutated_jobs` are shifted."""
    mutated_jobs: int = 2
    fewest_members: int = 7
    """A run that has no time for so many times the `latitude` anneals only its best plan."""
    lone_heat: LogUniform = (1.5, 0.12)
    """The factor on the first temperature at the start and at the end of such a run."""
    reheating_share: float = 0.2
    """The share of rounds on an unchanged member, with a factor from that range."""


TUNING = Tuning()


def latitude(problem: Problem, tuning: Tuning) -> float:
    """How much more there is to decide than the order on each machine, as a factor of 1 or more.

    A child of two plans then takes longer to repair, and has finer differences to settle.
    """
    choices = float(problem.shop.eligible.sum(axis=1).mean())
    features = 1 + problem.shop.has_setups + bool(problem.objective.early_weights.any())
    return min(choices * features, tuning.most_latitude)
