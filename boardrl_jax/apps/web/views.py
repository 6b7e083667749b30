"""Positions and thoughts as the page takes them."""

import functools
import threading
from typing import Any

from boardrl_jax.search.thinking import Thought
from games import Game
from games.gestures import Spot
from games.records import Record

MAX_MOVES = 2000

_LOCK = threading.Lock()


def replayed(game: Game, moves: list[str]) -> Record:
    """Only the moves in which it differs from this game's last request are played again."""
    with _LOCK:
        record = _latest(game)
        differences = (
            i for i, (a, b) in enumerate(zip(record.moves, moves, strict=False)) if a != b
        )
        record.rewind(next(differences, len(moves)))
        for move in moves[len(record.moves) :]:
            record.play_text(move)
        return record.copy()


@functools.cache
def _latest(game: Game) -> Record:
    return Record(game)


def position(record: Record) -> dict[str, Any]:
    game, state = record.game, record.state
    gestures, legal = game.gestures(state), []
    for action in game.legal_actions(state):
        start, end = gestures.get(action, (None, None))
        legal.append(
            {"move": game.format_move(state, action), "start": _spot(start), "end": _spot(end)}
        )
    return {
        "svg": game.svg(state),
        "moves": record.moves,
        "movers": [int(game.player(each)) for each in record.states],
        "result": record.result,
        "status": game.status(state, game.sides)
        + " at the move limit" * bool(game.is_at_cap(state)),
        "legal": legal,
    }


def thought(record: Record, found: Thought) -> dict[str, Any]:
    candidates = [
        candidate._asdict() | {"move": record.game.format_move(record.state, candidate.move)}
        for candidate in found.candidates
    ]
    return {
        "value": found.value,
        "candidates": candidates,
        "line": found.spelt_line(record.game, record.state),
        "simulations": found.simulations,
    }


def _spot(spot: Spot | None) -> dict[str, Any] | None:
    return spot._asdict() if spot else None
