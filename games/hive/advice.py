"""The classic Hive learner's shaped reward and interest in the queen, and AlphaZero's guide."""

import dataclasses
import functools
import itertools
from collections.abc import Iterable

import numpy as np

from games.advice import Advice, Shaping
from games.arrays import Array, namespace
from games.hive import judgement
from games.hive.codes import codes, turn
from games.hive.geometry import DIRECTIONS
from games.hive.pieces import GROUND, IN_HAND, LEFT_OUT, Pieces, State
from games.hive.survey import surveyed
from games.piece_game import PieceGame

# The weights of survival, action, strategy and the result, and the penalty for an illegal move.
PHASES = {
    "foundation": (0.02, 0.05, 0.50, 0.43, -8.0),
    "strategy": (0.01, 0.04, 0.65, 0.30, -6.0),
    "mastery": (0.01, 0.04, 0.45, 0.50, -8.0),
}
PLACEMENT, MOVE = 0.001, 0.0005
# For each newly filled neighbour of a queen, by how many it has now.
AROUND_OWN = np.array([0, -0.1, -0.1, -0.3, -0.3, -0.5, -0.5], np.float32)
AROUND_OTHER = np.array([0, 0.1, 0.1, 0.2, 0.2, 0.4, 0.4], np.float32)


def advice(game: PieceGame, pieces: Pieces, expansions: str) -> Advice:
    return Advice(
        shaping=ThreePhases(game, pieces),
        codes=functools.partial(codes, pieces, game.num_movers),
        outlook=functools.partial(surveyed, judgement.outlook, pieces),
        smaller_starts=functools.partial(_smaller_starts, game, pieces, expansions)
        if expansions
        else None,
        favoured=lambda state: (game.action_pieces == 0) & (state.level[0] == IN_HAND),
        milestones=functools.partial(_milestones, pieces),
    )


def _smaller_starts(game: PieceGame, pieces: Pieces, expansions: str) -> list[State]:
    """Starts each game type with fewer expansions. The base game, the most played, is half."""

    def without(bugs: Iterable[str]) -> State:
        is_out = np.isin(pieces.labels * 2, [*bugs])
        return start._replace(
            level=np.where(is_out, LEFT_OUT, start.level).astype(np.int8),
            moves=start.moves & ~pieces.of("".join(bugs)),
        )

    start, counts = game.init(), range(1, len(expansions))
    between = [without(bugs) for n in counts for bugs in itertools.combinations(expansions, n)]
    return between + [without(expansions)] * max(len(between), 1)


@dataclasses.dataclass(frozen=True)
class ThreePhases(Shaping):
    game: PieceGame
    pieces: Pieces

    phases = tuple(PHASES)

    def reward(self, state: State, action: Array, after: State, phase: Array) -> Array:
        game, xp = self.game, namespace(state, action, phase)
        *weights, penalty = xp.asarray(list(PHASES.values()), np.float32)[phase]
        is_placement = xp.sum(after.level >= GROUND) > xp.sum(state.level >= GROUND)
        deed = xp.where(is_placement, PLACEMENT, MOVE) * (action != game.pass_action)
        own, other = self.pieces.queens
        # In `after`, the two sides have changed places.
        strategy = _filled(state, own, after, other, AROUND_OWN)
        strategy += _filled(state, other, after, own, AROUND_OTHER)
        survival = 0.0001 / (1 + 0.1 * turn(state))
        on_the_way = weights[0] * survival + weights[1] * deed + weights[2] * strategy
        at_the_end = weights[3] * game.returns(after)[game.player(state)]
        reward = xp.clip(xp.where(game.done(after), at_the_end, on_the_way), -1, 1)
        # A refused move ends the game where it stands.
        return xp.where(after.ply == state.ply, penalty, reward).astype(np.float32)


def _filled(state: State, queen: int, after: State, queen_after: int, worth: np.ndarray) -> Array:
    """Rewards a queen's newly filled sides. Going from one of them to another fills nothing new."""
    xp = namespace(state, after)
    now = _crowding(after, queen_after)
    gained = xp.maximum(now - _crowding(state, queen), 0) * (state.level[queen] >= GROUND)
    return gained * xp.asarray(worth)[now]


def _crowding(state: State, queen: int) -> Array:
    xp = namespace(state)
    offsets = state.position - state.position[:, queen, None]
    there = xp.all(offsets == DIRECTIONS[..., None], axis=1) & (state.level >= GROUND)
    return xp.sum(xp.any(there, axis=1))


def _milestones(pieces: Pieces, state: State, after: State) -> dict[str, Array]:
    is_placed = (state.level[0] == IN_HAND) & (after.level[pieces.per_side] >= GROUND)
    return {"queen_turn": turn(state) * (is_placed & (after.ply > state.ply))}
