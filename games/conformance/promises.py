"""What must hold at each position, with the rules run eagerly."""

from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from games.arrays import is_array, leaves
from games.conformance import symmetries
from games.conformance.faults import ConformanceError, blaming, call, moved, require, require_same
from games.conformance.fields import changed_layout, kind
from games.game import Game, Outcome, State

VIEWS = ("observe", "features", "board_planes", "graph", "heuristic")


class Position(NamedTuple):
    state: State
    action: int  # a legal one, until the game is over
    history: list[int]


def check_views(game: Game, state: State, at_start: dict[str, Any]) -> None:
    """Checks what a game says about any position, finished or not.

    `at_start` holds the views of the starting position, and is filled in by the call for that.
    """
    player = call(game, "player", state)
    require(np.ndim(player) == 0 and player in (0, 1), f"player must be 0 or 1, but is {player}")
    if type(game).returns is Game.returns:
        require(
            int(state.outcome) in list(Outcome),
            f"state.outcome must be a games.Outcome, but is {state.outcome}: 0 is unfinished, "
            "1 + p is a win for player p, and 3 is a draw",
        )
    _require_kind("done", np.asarray(call(game, "done", state)), "bool")
    _require_kind("legal_mask", call(game, "legal_mask", state), f"bool[{game.num_actions}]")
    _require_kind("returns", call(game, "returns", state), "float32[2]")
    _require_kind("heuristic", call(game, "heuristic", state), "float32")
    for view in VIEWS:
        seen = call(game, view, state)
        change = changed_layout(at_start.setdefault(view, seen), seen, "its result")
        require(not change, f"{view} must keep its shape and dtype, but changed {change}")
        require(all(np.isfinite(x).all() for x in leaves(seen)), f"{view} must be finite")
    _check_pictures(game, state)


def check_finished(game: Game, state: State, rng: np.random.Generator) -> None:
    returns = np.asarray(game.returns(state)).tolist()
    require(
        returns in ([1, -1], [-1, 1], [0, 0]),
        f"returns must be a win, a loss or a draw, but is {returns}",
    )
    require(
        not (legal := game.legal_actions(state)),
        f"a finished game must have no legal action, but legal_mask allows {legal[:8]}: "
        "end it with `& ~self.done(state)`",
    )
    for action in (int(rng.integers(game.num_actions)), -1):
        after = moved(game, "step", state, action)
        require_same(after, state, "step must leave a finished game as it is")


def check_unfinished(game: Game, state: State, rng: np.random.Generator) -> int:
    """Checks an unfinished position, and gives the legal action with which it did so."""
    mask = np.asarray(game.legal_mask(state))
    require(
        mask.any(),
        "an unfinished game must have a legal action, but legal_mask allows none: "
        "let play set the outcome, or add an action that passes",
    )
    returns = np.asarray(game.returns(state)).tolist()
    require(not any(returns), f"returns must be zero until the game is over, but is {returns}")
    action = int(rng.choice(np.flatnonzero(mask)))
    # The game's own method goes first, so that its faults are not laid to the one that calls it.
    played = moved(game, "step" if type(game).play is Game.play else "play", state, action)
    stepped = moved(game, "step", state, action)
    require_same(played, stepped, f"play must equal step for action {action}")
    for illegal in (-1, game.num_actions, *rng.permutation(np.flatnonzero(~mask))[:1]):
        after = moved(game, "step", state, int(illegal))
        lost = game.done(after) and game.returns(after)[int(game.player(state))] == -1
        require(lost, f"in step, the illegal action {illegal} must lose the game")
    _check_notation(game, state, action)
    symmetries.check_position(game, state, action, rng)
    _check_tactics(game, state)
    return action


def _require_kind(method: str, result: Any, expected: str) -> None:
    remedy = "" if is_array(result) else ", not an array"
    require(kind(result) == expected, f"{method} must be {expected}, but is {kind(result)}{remedy}")


def _check_pictures(game: Game, state: State) -> None:
    text = call(game, "render", state)
    require(isinstance(text, str), f"render must return text, but returns {kind(text)}")
    try:
        root = ElementTree.fromstring(call(game, "svg", state))
    except (ElementTree.ParseError, TypeError) as error:
        raise ConformanceError(f"svg must be well-formed: {error}") from None
    require(root.tag.endswith("svg"), "svg must give an <svg> element")


def _check_notation(game: Game, state: State, action: int) -> None:
    text = call(game, "format_move", state, action)
    require(isinstance(text, str), f"format_move must return text, but returns {kind(text)}")
    parsed = call(game, "parse_move", state, text)
    require(parsed == action, f"parse_move must read {text!r} as action {action}, not {parsed!r}")
    with blaming("parse_move", "must raise ValueError for text that is no move, but raised"):
        try:
            game.parse_move(state, "not a move")
        except ValueError:
            return
    raise ConformanceError("parse_move must raise ValueError for text that is no move")


def _check_tactics(game: Game, state: State) -> None:
    if (tactics := call(game, "tactics", state)) is not None:
        moves = np.asarray(tactics.moves)
        _require_kind("tactics.moves", moves, f"bool[{game.num_actions}]")
        legal = moves.any() and np.asarray(game.legal_mask(state))[moves].all()
        require(legal, "tactics must offer at least one move, and only legal ones")
