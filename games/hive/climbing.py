"""The moves that cross the top of the hive: the ladybug's and the throw."""

import numpy as np

from games.arrays import Array
from games.bitsets import EMPTY, keep, pack
from games.hive.geometry import ON_TOP
from games.hive.survey import Survey


def ladybug_moves(survey: Survey, ladybugs: np.ndarray) -> Array:
    """Finds where ladybugs can go: up, along, and down."""
    climbers, crossings = survey.steps[ON_TOP], survey.crossings
    moves = EMPTY
    for ladybug in survey.pieces.each[ladybugs]:
        first = pack(climbers & ladybug != 0)
        second = pack(crossings[ON_TOP] & first != 0) & ~ladybug
        moves = moves | keep((crossings & second != 0) & (survey.heights == 0), ladybug)
    return moves


def throws(survey: Survey, thrower: int, loose: Array) -> Array:
    """Finds the throws: a neighbour in `loose` goes onto the thrower and down to an empty cell."""
    # A gate is the same from either side, so these can also step onto the thrower.
    within_reach = survey.crossings & survey.pieces.each[thrower] != 0
    targets = pack(within_reach[ON_TOP]) & survey.alone & loose
    return keep(within_reach & (survey.heights == 0), targets)
