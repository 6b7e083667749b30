"""A position as a network sees it."""

from games.arrays import Array, pick
from games.bitsets import keep, size, union, unpack
from games.game import Graph
from games.hive import judgement
from games.hive.geometry import ON_TOP
from games.hive.pieces import BUGS, GROUND, LEFT_OUT, State
from games.hive.survey import Survey
from games.lanes import one_hot, stack


def observation(survey: Survey, state: State) -> Array:
    """float32[pieces, 14]: own, the bug, level, q and r in the window, last moved, White moves."""
    pieces = survey.pieces
    return stack(
        survey.each & pieces.own != 0,
        *one_hot(pieces.bugs[:, None], len(BUGS)),
        state.level,
        survey.q,
        survey.r,
        unpack(state.last_moved, pieces.count),
        state.player == 0,
    )


def graph(survey: Survey, state: State) -> Graph:
    """Shows the position as a graph, whatever its place, its facing and its pieces' numbers.

    The links and borders are left as sets, which are quicker to take out of the lanes.
    """
    xp, pieces, count = survey.xp, survey.pieces, survey.pieces.count
    from_own, from_other = (survey.distances(queen) for queen in pieces.queens)
    moves = state.moves.reshape(from_other.shape)
    mobile = judgement.mobile(survey, state)
    sets = (
        survey.in_game & ~survey.placed,
        survey.placed & ~survey.tops,
        state.pinned,
        keep(pieces.of("P") & survey.in_game != 0, state.last_moved),
        mobile & pieces.own,
        mobile & ~pieces.own,
        union(union(moves)),
        union(union(keep(from_other <= 1, moves))),
    )
    is_own = survey.each & pieces.own != 0
    kinds = xp.where(survey.level == LEFT_OUT, -1, pieces.bugs[:, None] + len(BUGS) * is_own)
    piece_features = stack(
        *one_hot(kinds, 2 * len(BUGS)),
        *(unpack(members, count) for members in sets),
        survey.level > GROUND,
        *one_hot(survey.crowding - 1, 6),
        *one_hot(from_own[ON_TOP], 4),
        *one_hot(from_other[ON_TOP], 4),
    )
    place_features = stack(
        survey.heights > 0,
        size(survey.borders) == 1,
        *one_hot(from_own, 3),
        *one_hot(from_other, 3),
        axis=0,
    )
    own_crowding, other_crowding = pick(survey.crowding, pieces.queens)
    return Graph(
        pieces=piece_features,
        places=place_features.reshape(len(place_features), 7 * count, -1),
        links=xp.stack([survey.neighbours & survey.tops, survey.stacks[ON_TOP] & ~survey.each]),
        # A piece that climbs deals with the stack that it lands on.
        borders=xp.where(survey.heights > 0, survey.stacks, survey.borders).reshape(7 * count, -1),
        overall=stack(*one_hot(own_crowding, 6), *one_hot(other_crowding, 6)),
    )
