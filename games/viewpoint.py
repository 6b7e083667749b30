"""Whether a game turns its board for the second player. People are shown it from one side."""

from typing import NamedTuple

import numpy as np

from games import observed_board, turns
from games.grid_moves import Ends, GridMoves
from games.parts.rules import Rules, State

_TRIED = 8  # moves of each player


class Viewpoint(NamedTuple):
    """The turns that take a player's cells to the first player's."""

    of_observation: str = "identity"
    of_actions: str = "identity"


def of_second_player(game: Rules, moves: GridMoves) -> Viewpoint:
    """Tries some first moves and replies, and sees where their pieces turn up."""
    if not (openings := _tried(game, moves, game.init())):
        return Viewpoint()
    opened = openings[-1][1]
    to_first = _turn_back(game, game.init(), openings)
    to_second = _turn_back(game, opened, _tried(game, moves, opened))
    return Viewpoint(to_first, turns.undoing(to_second))


def _tried(game: Rules, moves: GridMoves, state: State) -> list[tuple[Ends, State]]:
    """Some moves after which the other player is to move, each with the state that it leads to."""
    legal = np.flatnonzero(game.legal_mask(state)).tolist()[:_TRIED]
    played = [(ends, game.play(state, action)) for action in legal if (ends := moves.ends(action))]
    return [(ends, after) for ends, after in played if game.player(after) != game.player(state)]


def _turn_back(game: Rules, state: State, tried: list[tuple[Ends, State]]) -> str:
    """The turn under which each move's piece is on its target, and the least else has changed."""
    before, results = _players(game, state), [_players(game, after) for _, after in tried]
    changes = {}
    for name in turns.fitting(before.shape):
        boards = [turns.turned(result, name) for result in results]
        arrived = (x.flat[ends.target] for x, (ends, _) in zip(boards, tried, strict=True))
        if all(player == game.player(state) for player in arrived):
            changes[name] = sum((board != before).sum() for board in boards)
    return min(changes, key=changes.__getitem__, default="identity")


def _players(game: Rules, state: State) -> np.ndarray:
    now, at_start = (np.asarray(game.observe(x)) for x in (state, game.init()))
    board = observed_board.of(now, int(game.player(state)), at_start)
    assert board
    return board.players
