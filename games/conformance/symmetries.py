"""The rules must commute with each of a game's symmetries."""

import numpy as np

from games.arrays import is_array
from games.conformance.faults import ConformanceError, blaming, call, moved, require, require_same
from games.conformance.fields import difference, kind
from games.errors import InputError
from games.game import Game, State
from games.turns import TURNS, turned


def check_table(game: Game) -> None:
    require(
        "symmetric_under" not in game.options,
        "symmetric_under must have no type annotation, which makes it an option of the game",
    )
    try:
        game.stated_symmetry  # noqa: B018
    except InputError as error:
        raise ConformanceError(str(error)) from None
    with blaming("symmetries"):
        symmetries = game.symmetries
    require(
        is_array(symmetries) and symmetries.shape[1:] == (game.num_actions,),
        f"symmetries must be a property that is int32[symmetries, {game.num_actions}], "
        f"but is {kind(symmetries)}",
    )
    identity = np.arange(game.num_actions)
    require((symmetries[0] == identity).all(), "symmetry 0 must be the identity")
    require((np.sort(symmetries) == identity).all(), "symmetries must be permutations")
    names = game.board_symmetries
    require(
        len(names) in (0, len(symmetries)) and set(names) <= set(TURNS),
        f"board_symmetries must be empty, or name each of the {len(symmetries)} symmetries as one "
        f"of {', '.join(TURNS)}, but is {names}",
    )


def check_position(game: Game, state: State, action: int, rng: np.random.Generator) -> None:
    """Tries one symmetry, and all at a game's last move, the only one at which some faults show."""
    after, count = game.step(state, action), len(game.symmetries)
    drawn = int(rng.integers(count))
    for symmetry in range(count) if game.done(after) else [drawn]:
        try:
            image = _check_rules(game, state, action, after, symmetry)
        except ConformanceError as error:
            raise ConformanceError(f"{error}{_as_stated(game, symmetry)}") from error.__cause__
        if game.board_symmetries:
            _check_views(game, state, image, game.board_symmetries[symmetry])


def _check_rules(game: Game, state: State, action: int, after: State, symmetry: int) -> State:
    image, images = moved(game, "transform", state, symmetry), game.symmetries[symmetry]
    require_same(
        np.asarray(call(game, "legal_mask", image))[images],
        game.legal_mask(state),
        f"the legal mask must follow symmetry {symmetry} through transform",
        "legal_mask",
    )
    require_same(
        game.exactly_turned(call(game, "step", image, images[action])),
        game.exactly_turned(call(game, "transform", after, symmetry)),
        f"transform by symmetry {symmetry} then step must equal step then transform",
    )
    return image


def _check_views(game: Game, state: State, image: State, name: str) -> None:
    board = np.shape(game.observe(state))[:2]
    for view in ("observe", "features"):
        seen = getattr(game, view)(state)
        if not is_array(seen) or seen.shape[:2] != board:
            continue
        if found := difference(call(game, view, image), turned(np.asarray(seen), name), view):
            raise ConformanceError(
                f"{view} must turn with the position under {name}, but {found}.\n"
                "If it is meant not to, as when a plane stands for a direction, "
                "add board_symmetries = () to the class."
            )


def _as_stated(game: Game, symmetry: int) -> str:
    """What was made of `symmetric_under`, since its author wrote neither table nor transform."""
    if not (stated := game.stated_symmetry) or symmetry >= len(stated.names):
        return ""
    return (
        f".\nSymmetry {symmetry} is {stated.names[symmetry]}, from symmetric_under, which turns "
        f"{', '.join(stated.turned_fields)} and takes the actions for {stated.actions_in_words}. "
        "Either the rules lack that symmetry, or the actions are numbered otherwise, or a field "
        "holds cells' numbers: then override transform, and turn that field after calling super()."
    )
