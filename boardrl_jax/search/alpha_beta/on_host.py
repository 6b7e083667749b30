"""Alpha-beta in NumPy, deepened a ply at a time. It scores as the device's does."""

import collections
import contextlib
import math

import numpy as np

from boardrl_jax.search.config import SCORE_LIMIT, WIN
from boardrl_jax.search.thinking import CANDIDATES, Candidate, Limit, Thought
from games.game import Game, State


def deepen(
    game: Game,
    state: State,
    deepest: int,
    limit: Limit,
    rng: np.random.Generator | None = None,
    local: int = 0,
) -> Thought:
    """`rng` breaks ties. However soon the limit is reached, there is a move."""
    search = _Search(game, local, limit)
    moves = _first_order(game, state, rng)
    found = Thought([Candidate(moves[0])])
    for depth in range(1, deepest + 1):
        # The best move so far is searched first, so even an unfinished round is an advance.
        scores = search.root(state, moves, depth)
        if ranked := sorted(scores, key=lambda move: -scores[move]):
            values = [_as_value(game, scores[move]) for move in ranked[:CANDIDATES]]
            pairs = zip(ranked, values, strict=False)
            found = Thought([Candidate(move, value=value) for move, value in pairs], values[0])
        if limit.is_reached() or search.is_exact or abs(scores[ranked[0]]) > SCORE_LIMIT:
            break
        moves = search.localised(ranked)
    return found


def _first_order(game: Game, state: State, rng: np.random.Generator | None) -> list[int]:
    """Forced moves come first, in case there is no time to look at all."""
    moves = game.legal_actions(state)
    if rng:
        rng.shuffle(moves)
    if (tactics := game.tactics(state)) is not None:
        moves.sort(key=lambda move: not tactics.moves[move])
    return moves


def _as_value(game: Game, score: float) -> float:
    """Only a known result is worth 1."""
    if abs(score) > SCORE_LIMIT:
        return math.copysign(1, score)
    return 0.95 * math.tanh(score / game.clear_lead)


class _Search:
    def __init__(self, game: Game, local: int, limit: Limit) -> None:
        self.game, self.local, self.limit = game, local, limit
        self.is_exact = False  # whether the last round saw every line to its end
        self._refutations: dict[int, int] = {}  # by ply, the last move that cut a search short

    def root(self, state: State, moves: list[int], depth: int) -> dict[int, float]:
        """The moves that there was time for. Below the candidates, a score is only a bound."""
        scores: dict[int, float] = {}
        self.is_exact = True
        with contextlib.suppress(TimeoutError):
            for move in moves:
                alpha = sorted([*scores.values(), *[-math.inf] * CANDIDATES])[-CANDIDATES]
                scores[move] = self._score(state, move, depth, 1, alpha, math.inf)
        return scores

    def localised(self, ranked: list[int]) -> list[int]:
        """Each piece's best moves."""
        taken: collections.Counter[int] = collections.Counter()
        kept = []
        for move in ranked:
            piece = int(self.game.action_pieces[move])
            taken[piece] += 1
            if not self.local or taken[piece] <= self.local:
                kept.append(move)
        return kept

    def _score(
        self, state: State, move: int, depth: int, ply: int, alpha: float, beta: float
    ) -> float:
        """Of a move, for the player who makes it."""
        if self.limit.is_reached():
            raise TimeoutError
        game, player = self.game, int(self.game.player(state))
        child = game.play(state, move)
        if game.done(child):
            return float(game.returns(child)[player]) * (WIN - ply)
        sign = 1 if game.player(child) == player else -1
        if ply == depth:
            self.is_exact = False
            return sign * min(max(float(game.heuristic(child)), -SCORE_LIMIT), SCORE_LIMIT)
        return sign * self._best(child, depth, ply + 1, *sorted((sign * alpha, sign * beta)))

    def _best(self, state: State, depth: int, ply: int, alpha: float, beta: float) -> float:
        moves = self.game.legal_actions(state)
        if ply < depth:
            was_exact = self.is_exact  # A glance that only orders the moves is no horizon.
            moves.sort(key=lambda move: -self._score(state, move, ply, ply, alpha, beta))
            self.is_exact, moves = was_exact, self.localised(moves)
        moves.sort(key=lambda move: move != self._refutations.get(ply))
        best = -math.inf
        for move in moves:
            best = max(best, self._score(state, move, depth, ply, max(alpha, best), beta))
            if best >= beta:
                self._refutations[ply] = move
                break
        return best
