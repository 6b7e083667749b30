"""The position that a puzzle starts from, which the page keeps beside its moves."""

from typing import Any, NamedTuple

import numpy as np

from games import Game, InputError
from games.game import State
from games.k_in_a_row import Gomoku
from games.records import Record


class Setup(NamedTuple):
    """Only Gomoku's records have one."""

    stones: tuple[tuple[str, ...], ...]  # each player's cells
    player: int

    def start(self, game: Game) -> State:
        if not isinstance(game, Gomoku):
            raise InputError(f"a game of {game.name} cannot be set up.")
        cells = [[*map(game.grid.parse, names)] for names in self.stones]
        own, other = cells[self.player], cells[1 - self.player]
        if set(own) & set(other) or game.done(state := game.position(own, other)):
            raise InputError("the stones that are set up are no position of an unfinished game.")
        return state._replace(player=np.int8(self.player), last_move=game.init().last_move)


def of(record: Record) -> Setup | None:
    game, start = record.game, record.states[0]
    if not (record.is_set_up and isinstance(game, Gomoku)):
        return None
    cells = (np.flatnonzero(game.board(start) == player).tolist() for player in (0, 1))
    return Setup(tuple(tuple(map(game.grid.name, x)) for x in cells), int(start.player))


def parse(sent: Any) -> Setup | None:
    """From the JSON of a `Setup`, or of None."""
    match sent:
        case None:
            return None
        case [[list(first), list(second)], 0 | 1 as player] if all(
            isinstance(cell, str) for cell in first + second
        ):
            return Setup((tuple(first), tuple(second)), int(player))
    raise InputError("the request's setup needs each player's cells, and the player to move.")
