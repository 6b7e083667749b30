"""What must hold before a move is played: the game's class, and the form of its state."""

import numpy as np

from games import chance
from games.arrays import is_array, named_leaves
from games.conformance import symmetries
from games.conformance.faults import ConformanceError, blaming, call, require
from games.conformance.fields import kind
from games.game import Game, State

# The fields that these methods read, unless a game overrides them.
_READERS = {"player": ("player",), "outcome": ("done", "returns", "step")}


def check(game: Game) -> None:
    try:
        hash(game)
    except TypeError:
        raise ConformanceError(
            "a game must be hashable: use @dataclasses.dataclass(frozen=True), with no list or "
            "array among its fields"
        ) from None
    with blaming("init"):
        state = game.init()
    if fault := chance.fault_of(game):
        raise ConformanceError(fault)
    _check_form(game, state)
    player = call(game, "player", state)
    require(np.array_equal(player, 0), f"player 0 must move first, but player gives {player}")
    require(
        not np.any(call(game, "done", state)),
        "the game must not start finished: init sets outcome to games.Outcome.UNFINISHED",
    )
    mask = call(game, "legal_mask", state)
    require(
        is_array(mask) and mask.ndim == 1,
        f"legal_mask must be bool[num_actions], a flat array, but is {kind(mask)}",
    )
    symmetries.check_table(game)


def _check_form(game: Game, state: State) -> None:
    def is_inherited(method: str) -> bool:
        return getattr(type(game), method) is getattr(Game, method)

    require(
        hasattr(state, "_replace") or not is_inherited("step"),
        f"init must give a NamedTuple of arrays, but gives {kind(state)}",
    )
    for field, readers in _READERS.items():
        if not any(map(is_inherited, readers)):
            continue
        require(
            hasattr(state, field),
            f"the state from init has no field {field}: add it, as np.int8(0) at the start, "
            f"or else define {', '.join(readers)}",
        )
        value = getattr(state, field)
        is_number = is_array(value) or (field == "player" and isinstance(value, int))
        require(
            is_number and np.ndim(value) == 0,
            f"init must give state.{field} as one integer, such as np.int8(0), "
            f"but gives {kind(value)}",
        )


def odd_field(state: State) -> str:
    """The first field that is no array, in words. It may do no harm, but explains most faults."""
    for path, leaf in named_leaves(state, "state").items():
        field, is_item, _ = path.partition("[")
        if is_item:
            found = f"a list or other container of {type(leaf).__name__}s"
            remedy = "np.array([...], np.int32)"
        else:
            found, remedy = kind(leaf), "np.int32(0)"
        if not is_array(leaf):
            return f"A state should hold arrays, but init gives {field} as {found}: write {remedy}."
    return ""
