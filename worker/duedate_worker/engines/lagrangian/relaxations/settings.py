"""The tuning of each relaxation. No value here can make a bound invalid, only slower or weaker."""

from typing import NamedTuple

from duedate_worker.engines.lagrangian.relaxations.bundle import BundleSettings
from duedate_worker.engines.lagrangian.subproblems.subproblem import DOMINANT_ERROR, LARGE_ERROR

PSEUDO_ON_ONE_MACHINE = BundleSettings(stall_steps=12, stall_gain=0.08, first_step=1.0)
"""For pseudo-schedules on one machine that never waits."""
PSEUDO_IN_A_SHOP = BundleSettings(stall_steps=15, stall_gain=0.15, first_step=1.0)
PSEUDO_WARM_START = BundleSettings(stall_steps=15, stall_gain=0.03, first_step=0.2)
"""For a large shop whose prices come from an earlier subproblem, and need only small steps."""
PSEUDO_SECOND_TRY = BundleSettings(stall_steps=50, stall_gain=0.02, first_step=1.0)
"""A longer run, if the first has left the bound far off."""
PSEUDO_SECOND_TRY_IN_A_LARGE_SHOP = BundleSettings(stall_steps=60, stall_gain=0.03, first_step=0.1)


class SublimationSettings(NamedTuple):
    """How successive sublimation spends its time and memory."""

    on_pairs: BundleSettings
    """For the prices on the first graph, that of adjacent pairs."""
    on_sublimated: BundleSettings
    """For the prices on each later graph, and on one inherited from a wider interval."""
    arcs_per_vertex: int
    """How many arcs are allocated for each vertex."""
    vertices_per_cell: int
    """At the lowest effort, a graph may have this many vertices for each cell of a large table."""
    most_copies: int
    """The most copies that one round may make of a vertex."""
    most_copies_if_small: int
    """The same, while the graph fills only a small part of its size limit."""
    close_repeat: float
    """Repeats of a job within this share of the schedule can be tracked in a window of time."""
    error_to_split: float
    """After the first round, stop to split once the minorants' error is this share of the gap."""
    finish_below: float
    """A graph down to this share of the first one's arcs is finished, whatever that error."""
    prunes_while_tuning: bool
    """Prune between the steps of the bundle method too, and not only after the last."""


AT_AN_ENDPOINT = SublimationSettings(
    on_pairs=BundleSettings(stall_steps=8, stall_gain=0.12, first_step=0.5),
    on_sublimated=BundleSettings(stall_steps=20, stall_gain=0.2, first_step=3.0),
    arcs_per_vertex=6,
    vertices_per_cell=2,
    most_copies=8,
    most_copies_if_small=32,
    close_repeat=0.25,
    error_to_split=DOMINANT_ERROR,
    finish_below=0.15,
    prunes_while_tuning=True,
)
"""For one machine that never waits."""
AT_A_MIDPOINT = AT_AN_ENDPOINT._replace(
    on_pairs=BundleSettings(stall_steps=20, stall_gain=0.1, first_step=2.0),
    most_copies_if_small=16,
    close_repeat=0.5,
    error_to_split=LARGE_ERROR,
    finish_below=0.0,
)
"""Here a split comes sooner, because the parts inherit the graph and so no work is lost."""
IN_A_SHOP = SublimationSettings(
    on_pairs=BundleSettings(stall_steps=20, stall_gain=0.05, first_step=1.0),
    on_sublimated=BundleSettings(stall_steps=15, stall_gain=0.04, first_step=0.3),
    arcs_per_vertex=2,
    vertices_per_cell=0,
    most_copies=4,
    most_copies_if_small=32,
    close_repeat=0.25,
    error_to_split=LARGE_ERROR,
    finish_below=0.0,
    prunes_while_tuning=False,
)
