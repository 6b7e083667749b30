"""The classic Halma agents' features, rewards, scores and habits."""

import dataclasses
import functools

import numpy as np

from games.advice import Advice, Codes, Guide, Shaping
from games.arrays import Array, namespace
from games.halma import move_features
from games.halma.board import Board, State
from games.halma.progress import by_action, standing, strides
from games.piece_game import PieceGame

# The progress score grows by these as each quarter of the pieces arrives.
QUARTERS = np.array([50, 100, 200, 400], np.float32)
BEST_SCORE = 400 + 90 + QUARTERS.sum()
ENDGAME_PIECES = 2  # still outside the goal


def advice(game: PieceGame, board: Board) -> Advice:
    return Advice(
        shaping=Rewards(game, board),
        features=move_features.classic(board),
        extended_features=move_features.extended(board),
        guide=Forwards(board),
        codes=lambda state, _: _codes(game, board, state),
        undoing=functools.partial(_undoing, board),
        is_endgame=lambda state: (~standing(board, state).in_goal[0]).sum() <= ENDGAME_PIECES,
    )


@dataclasses.dataclass(frozen=True)
class Rewards(Shaping):
    """Rewards for each move's progress, which change from early to late in the game.

    It is early until a quarter of the mover's pieces have arrived, and late from a half.
    """

    game: PieceGame
    board: Board

    @property
    def points(self) -> float:
        """The points of a win with every piece in the goal."""
        return 3000.0 + 500 * self.board.pieces

    def reward(self, state: State, action: Array, after: State, phase: Array) -> Array:
        game, board, xp = self.game, self.board, namespace(state, action)
        move = strides(board, state)
        gain, jumps, arrives = (by_action(x)[action] for x in (move.gain, move.jumps, move.arrives))
        before = xp.sum(standing(board, state).in_goal[0])
        is_early, is_late, arrived = (
            4 * before < board.pieces,
            2 * before >= board.pieces,
            before + arrives,
        )
        # The same seat always moves last at the cap, so a reward there would favour it.
        result = game.returns(after)[game.player(state)] * ~game.is_at_cap(after)
        total = (
            result * (3000 + 500 * arrived)
            + arrives * 300 * 2 ** (4 * arrived / board.pieces)
            + xp.maximum(gain, 0) * xp.where(is_late, 200, 100)
            + jumps * xp.where(is_early, 200, xp.where(is_late, 0, 50))
            - (gain < 0) * xp.where(is_late, 500, 200)
        )
        return (total / self.points).astype(np.float32)


@dataclasses.dataclass(frozen=True)
class Forwards(Guide):
    board: Board

    def progress(self, state: State) -> Array:
        return by_action(strides(self.board, state).gain)

    def bonus(self, state: State) -> Array:
        move = strides(self.board, state)
        return by_action(0.2 * move.gain + 0.3 * move.jumps)

    def lead(self, state: State) -> Array:
        own, other = progress_scores(self.board, state)
        return namespace(state).clip((own - other) / BEST_SCORE, -1, 1).astype(np.float32)


def progress_scores(board: Board, state: State) -> Array:
    """Scores how far the mover and the opponent have come, as `[2]`."""
    xp, now = namespace(state), standing(board, state)
    quarters = 4 * xp.sum(now.in_goal, axis=1, keepdims=True) >= board.pieces * np.arange(1, 5)
    return (
        400 * xp.mean(now.in_goal, axis=1)
        + 90 * (1 - xp.mean(now.distance, axis=1) / (2 * board.size))
        + xp.sum(quarters * QUARTERS, axis=1)
        - 100 * xp.mean(now.at_home, axis=1)
    )


def _codes(game: PieceGame, board: Board, state: State) -> Codes:
    """A move's two ends as (x, y), from -1 to 1."""
    ends = state.position[::-1, 0].T, np.stack([board.cols, board.rows], axis=-1).reshape(-1, 2)
    scaled = ((2 * end / (board.size - 1) - 1).astype(np.float32) for end in ends)
    return Codes(game.observe(state), *scaled)


def _undoing(board: Board, state: State) -> Array:
    xp = namespace(state)
    start, end = state.own_move.T
    moved = xp.all(state.position[:, 0] == end[:, None], axis=0)
    left = (board.rows == start[0]) & (board.cols == start[1])
    return by_action(moved[:, None] & left.ravel()) > 0
