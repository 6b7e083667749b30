"""Positions and thoughts as the page takes them."""

import functools
import threading
from typing import Any

from boardrl_jax.apps.web import setups
from boardrl_jax.search.thinking import Thought
from games import Game
from games.gestures import Spot
from games.records import Record
from games.records.record import note_on

MAX_MOVES = 2000

_LOCK = threading.Lock()


def replayed(game: Game, setup: setups.Setup | None, moves: list[str]) -> Record:
    """Only the moves in which it differs from this game's last request are played again."""
    with _LOCK:
        record = _latest(game, setup)
        differences = (
            i for i, (a, b) in enumerate(zip(record.moves, moves, strict=False)) if a != b
        )
        record.rewind(next(differences, len(moves)))
        for move in moves[len(record.moves) :]:
            record.play_text(move)
        return record.copy()


@functools.lru_cache(64)
def _latest(game: Game, setup: setups.Setup | None) -> Record:
    record = Record(game)
    if setup:
        record.set_up(setup.start(game))
    return record


def position(record: Record) -> dict[str, Any]:
    game, state = record.game, record.state
    gestures, warnings, legal = game.gestures(state), game.move_warnings(state), []
    for action in game.legal_actions(state):
        start, end = gestures.get(action, (None, None))
        legal.append(
            {
                "move": game.format_move(state, action),
                "start": _spot(start),
                "end": _spot(end),
                "warning": warnings.get(action),
            }
        )
    return {
        "svg": game.svg(state),
        "moves": record.moves,
        "movers": [int(game.player(each)) for each in record.states],
        "result": record.result,
        "status": game.status(state, game.sides),
        "remark": _remark(record),
        "legal": legal,
        "landing": _spot(_landing(record)),
        "links": {name: [*map(_spot, ends)] for name, ends in game.chain_links(state).items()},
        "pieces": [x._asdict() | {"spot": _spot(x.spot)} for x in game.shown_pieces(state)],
    }


def _landing(record: Record) -> Spot | None:
    """Where the last move ended. A picture with pieces that move may have shifted since."""
    game = record.game
    if pieces := game.shown_pieces(record.state):
        return next((piece.spot for piece in pieces if piece.is_last), None)
    gesture = record.actions and game.gestures(record.states[-2]).get(record.actions[-1])
    return gesture.end if gesture else None


def _remark(record: Record) -> str:
    """Why the game is over, or why a player passed or must pass."""
    game = record.game
    if record.is_over:
        return game.why_over(record.state)
    return " ".join(
        f"{game.sides[int(game.player(state))]} {verb} pass, with {lack}."
        for state, verb in zip(record.states[:-3:-1], ("must", "had to"), strict=False)
        if (lack := game.why_passing(state))
    )


def thought(record: Record, found: Thought, judge: str) -> dict[str, Any]:
    """`judge` is the name of the agent whose thought it is."""
    candidates = [
        {"move": record.game.format_move(record.state, action), "share": share, "value": value}
        for action, share, value in found.candidates
    ]
    return {
        "judge": judge,
        "mover": int(record.game.player(record.state)),
        "value": found.value,
        "candidates": candidates,
        "line": found.spelt_line(record.game, record.state),
        "simulations": found.simulations,
    }


def result(record: Record) -> dict[str, Any]:
    """In the form of a thought, for a game that is over."""
    return {"mover": 0, "value": float(record.game.returns(record.state)[0]), "candidates": []}


def opened(record: Record, count: int) -> dict[str, Any]:
    who = " against ".join(name or "?" for name in record.players) if any(record.players) else ""
    about = "; ".join(filter(None, [who, note_on(record) or _claim(record)]))
    fields = "moves", "players", "note", "claimed"
    more = {"about": about, "count": count, "setup": setups.of(record)}
    return {name: getattr(record, name) for name in fields} | more


def _claim(record: Record) -> str:
    """The result that a record gives, where the board does not show it."""
    if record.is_over or not record.claimed:
        return ""
    first, second = record.game.sides
    return {"first": f"{first} won", "second": f"{second} won", "draw": "drawn"}[record.claimed]


def _spot(spot: Spot | None) -> dict[str, Any] | None:
    return spot._asdict() if spot else None
