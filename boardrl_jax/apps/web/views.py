"""Positions and thoughts as the page takes them."""

import functools
import threading
from typing import Any

from boardrl_jax.search.thinking import Thought
from games import Game
from games.gestures import Spot
from games.records import Record
from games.records.record import note_on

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


@functools.lru_cache(64)
def _latest(game: Game) -> Record:
    return Record(game)


def position(record: Record) -> dict[str, Any]:
    game, state = record.game, record.state
    gestures, legal = game.gestures(state), []
    for action in game.legal_actions(state):
        start, end = gestures.get(action, (None, None))
        legal.append(
            {
                "move": game.format_move(state, action),
                "start": _spot(start),
                "end": _spot(end),
                "via": [*map(_spot, game.waypoints(state, action))],
            }
        )
    return {
        "svg": game.svg(state),
        "moves": record.moves,
        "movers": [int(game.player(each)) for each in record.states],
        "result": record.result,
        "status": game.status(state, game.sides)
        + " at the move limit" * bool(game.is_cut_short(state)),
        "legal": legal,
    }


def thought(record: Record, found: Thought) -> dict[str, Any]:
    candidates = [
        candidate._asdict() | {"move": record.game.format_move(record.state, candidate.move)}
        for candidate in found.candidates
    ]
    return {
        "mover": int(record.game.player(record.state)),
        "value": found.value,
        "candidates": candidates,
        "line": found.spelt_line(record.game, record.state),
        "simulations": found.simulations,
    }


def verdict(record: Record) -> dict[str, Any]:
    """In the form of a thought, for a game that is over."""
    return {"mover": 0, "value": float(record.game.returns(record.state)[0]), "candidates": []}


def opened(record: Record, count: int) -> dict[str, Any]:
    who = " against ".join(name or "?" for name in record.players) * any(record.players)
    about = "; ".join(filter(None, [who, note_on(record)]))
    fields = "moves", "players", "note", "claimed"
    return {name: getattr(record, name) for name in fields} | {"about": about, "count": count}


def _spot(spot: Spot | None) -> dict[str, Any] | None:
    return spot._asdict() if spot else None
