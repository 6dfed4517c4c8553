"""Random moves at one temperature and one k."""

import numpy as np

from duedate_worker.search.annealing.board import Board, Records
from duedate_worker.search.annealing.moves import Block, exchange
from duedate_worker.search.compiler import inner_kernel
from duedate_worker.search.lanes import Floor

_SHAPES = 2048
_SHAPE = np.dtype(
    [
        ("length", np.int32),
        ("other_length", np.int32),
        ("offset", np.int32),
        ("crosses", np.int32),
        ("luck", np.float64),
    ]
)


def draw_shapes(rng: np.random.Generator, longest: int) -> Records:
    def sizes(power: float) -> Records:
        return np.minimum((1 - rng.random(_SHAPES)) ** -power, longest)

    shapes = np.zeros(_SHAPES, _SHAPE)
    shapes["length"] = sizes(0.8)
    shapes["other_length"] = sizes(0.6) * (rng.random(_SHAPES) < 0.55)
    shapes["crosses"] = crosses = rng.random(_SHAPES) < 0.8
    tails = crosses & (rng.random(_SHAPES) < 0.03)
    shapes["length"][tails] = shapes["other_length"][tails] = longest
    distances = (longest + 1) ** rng.random(_SHAPES) - 1
    shapes["offset"] = np.floor(distances * rng.choice([-1, 1], _SHAPES))
    shapes["luck"] = rng.exponential(size=_SHAPES)
    return shapes


@inner_kernel
def walk(
    floor: Floor, board: Board, shapes: Records, k: float, temperature: float, moves: int, seed: int
) -> int:
    state = np.uint64(seed)
    made = 0
    for _ in range(moves):
        state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        bits = int(np.int64((state ^ (state >> np.uint64(32))) >> np.uint64(1)))
        job = (bits & 0xFFFFFF) * len(board.machines) >> 24
        target = (bits >> 24 & 0xFFFF) * len(board.stops) >> 16
        shape = shapes[(bits >> 40) % _SHAPES]
        allowance = temperature * shapes[(bits >> 51) % _SHAPES].luck
        machine, first = board.machines[job], board.positions[job]
        one = Block(machine, first, min(first + shape.length, board.stops[machine]))
        if shape.crosses and target != machine and floor.durations[target, job] < np.inf:
            stop = board.stops[target]
            at = _position_at(board, target, board.slots[machine, first - 1].end) + shape.offset
            if not 1 <= at <= stop:
                continue
            other = Block(target, at, min(at + shape.other_length, stop))
            growth = (one.stop - one.first) - (other.stop - other.first)
            if max(stop + growth, board.stops[machine] - growth) > board.slots.shape[1]:
                continue
        elif shape.offset >= 0:
            at = one.stop + shape.offset + (shape.other_length == 0)
            other = Block(machine, at, at + shape.other_length)
            if other.stop > board.stops[machine]:
                continue
        else:
            at = first + shape.offset + (shape.other_length > 0)
            one, other = Block(machine, at - shape.other_length, at), one
            if one.first < 1:
                continue
        made += exchange(floor, board, one, other, k, allowance)
    return made


@inner_kernel
def _position_at(board: Board, machine: int, time: float) -> int:
    position, size = 0, board.stops[machine]
    while size > 1:
        half = size >> 1
        position += half * (board.slots[machine, position + half].end <= time)
        size -= half
    return position + 1
