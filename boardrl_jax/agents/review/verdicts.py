"""What a move gave away, its mark, and a player's accuracy. Values run from -1 to 1."""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from boardrl_jax.inference import Analysis
from games.game import Game, State
from games.records import Record

MISTAKE, BLUNDER = 0.3, 0.7  # the least loss of each
_DOUBTFUL = MISTAKE / 2  # a loss that is worth a second search

Analyse: TypeAlias = Callable[[State], Analysis]


class Verdict(NamedTuple):
    """On one move."""

    found: Analysis  # in the position before it
    loss: float

    @property
    def mark(self) -> str:
        if self.loss < MISTAKE:
            return ""
        return "??" if self.loss >= BLUNDER else "?"

    @property
    def accuracy(self) -> float:
        """1 for a move that loses nothing. Each mistake's worth of loss halves it."""
        return 0.5 ** (self.loss / MISTAKE)


def verdict(record: Record, ply: int, analyse: Analyse) -> Verdict:
    """Judges the move from `record.states[ply]` and the best one by where they lead."""
    game, state = record.game, record.states[ply]
    found = analyse(state)
    if found.line[0] == record.actions[ply]:
        return Verdict(found, 0.0)
    rival = rival_position(record, ply, analyse)
    best = found.value if rival is None else _worth(game, state, rival, analyse)
    return Verdict(found, max(0.0, best - _worth(game, state, record.states[ply + 1], analyse)))


def rival_position(record: Record, ply: int, analyse: Analyse) -> State | None:
    """The position after the best move, where the verdict needs a search of that too.

    A search that starts a ply later sees further, so the position after any move may look worse
    than the one before it. No move is marked for that. A tree search has spent most of its effort
    below its best move already, so its own value is enough to clear a move.
    """
    game, state = record.game, record.states[ply]
    found = analyse(state)
    best = found.candidates[0]
    if best.action == record.actions[ply]:
        return None
    is_from_a_tree = best.share is not None and best.value is not None
    drop = found.value - _worth(game, state, record.states[ply + 1], analyse)
    return None if is_from_a_tree and drop < _DOUBTFUL else game.play(state, best.action)


def _worth(game: Game, before: State, after: State, analyse: Analyse) -> float:
    """The value of `after` for the player who moved in `before`."""
    mover = int(game.player(before))
    if game.done(after):
        return float(game.returns(after)[mover])
    value = analyse(after).value
    return value if game.player(after) == mover else -value


@dataclasses.dataclass
class Tally:
    """One player's moves."""

    games: int = 0
    moves: int = 0
    mistakes: int = 0  # without the blunders
    blunders: int = 0
    accuracy: float = 0.0  # the mean of the moves', as is the loss
    loss: float = 0.0

    def add_game(self, own: list[Verdict]) -> None:
        self.games += 1
        for move in own:
            self.moves += 1
            self.mistakes += move.mark == "?"
            self.blunders += move.mark == "??"
            self.accuracy += (move.accuracy - self.accuracy) / self.moves
            self.loss += (move.loss - self.loss) / self.moves


class Players(dict[str, Tally]):
    """Tallies by the players' names."""

    def add(self, record: Record, verdicts: list[Verdict]) -> None:
        moves: dict[str, list[Verdict]] = {}
        for ply, move in enumerate(verdicts):
            moves.setdefault(player_at(record, ply), []).append(move)
        for name, own in moves.items():
            self.setdefault(name, Tally()).add_game(own)


def player_at(record: Record, ply: int) -> str:
    """The name of the player to move. One who has none goes by the name of their side."""
    mover = int(record.game.player(record.states[ply]))
    return record.players[mover] or record.game.sides[mover]
