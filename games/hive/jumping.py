"""Grasshoppers, which jump along a line."""

import numpy as np

from games.arrays import Array, materialised, pick
from games.bitsets import keep, lowest, size, union
from games.hive.geometry import DIRECTIONS
from games.hive.survey import SIDE_STEPS, STEPS, Survey


def grasshopper_moves(survey: Survey, hoppers: np.ndarray) -> Array:
    """Finds where grasshoppers can go: over one occupied cell or more, to the first empty one."""
    xp = survey.xp
    # [pieces, hoppers, 6]: where each piece lies, seen from each hopper along each direction.
    dq, dr = (
        materialised(axis[:, None] - pick(axis, hoppers))[:, :, None]
        for axis in (survey.q, survey.r)
    )
    q, r = DIRECTIONS.T[..., None]
    steps = xp.where(q != 0, dq * q, dr * r)
    in_line = survey.is_placed[:, None, None] & (steps >= 0) & (dq * r == dr * q)
    bits = keep(in_line, np.uint32(1) << xp.maximum(steps, 0).astype(np.uint32))
    occupied = union(materialised(bits))
    length = size(lowest(~occupied) - 1)

    landings = materialised(pick(survey.cells, hoppers)[:, None] + length * STEPS[:, None])
    jumpers = materialised(keep(length > 1, survey.each[hoppers, None]))
    places = survey.cells + SIDE_STEPS[:, None, None]
    return union(union(keep(landings[:, :, None, None] == places, jumpers[:, :, None, None])))
