"""The rule that an illegal move breaks, in words. Legality itself is decided elsewhere."""

from games.errors import InputError
from games.hive.moves import QUEEN_LATEST
from games.hive.named_position import Cell, NamedPosition, around
from games.hive.pieces import BUGS, COLOURS

_GAITS = {
    "Q": "a queen slides one cell along the hive, through no gate",
    "S": "a spider slides exactly three cells along the hive, through no gate and to no cell twice",
    "B": "a beetle steps one cell, touching the hive and never between two taller stacks",
    "G": "a grasshopper jumps in a line over one piece or more, to the first empty cell",
    "A": "an ant slides along the hive, through no gate",
    "M": "a mosquito moves as a bug that it touches, other than a mosquito, or as a beetle on top",
    "L": "a ladybug takes two steps on top of the hive and one down, through no gate",
    "P": "a pillbug slides one cell along the hive, through no gate",
}

_QUEEN_WAITS = "the queen may not be placed on the first turn"


def require_available(position: NamedPosition, name: str) -> None:
    """Raises the rule that keeps a piece from going anywhere, if there is one."""
    if rule := _why_unavailable(position, name):
        raise InputError(f"{rule}, without queen_first=true" if rule == _QUEEN_WAITS else rule)


def why_stuck(position: NamedPosition, name: str) -> str:
    """Why a piece has no move, or "" if it has one."""
    if position.destinations(name):
        return ""
    if rule := _why_unavailable(position, name):
        return rule
    if name not in position.cells:
        return "every empty cell beside the hive touches an opposing piece"
    if name[0] != position.colour:
        return f"{name} cannot be thrown to any cell"
    return f"{name} has nowhere to go: {_GAITS[name[1]]}"


def _why_unavailable(position: NamedPosition, name: str) -> str:
    queen, mover = f"{position.colour}Q", COLOURS[position.colour == "b"]
    cell = position.cells.get(name)
    if name[0] != position.colour and not (cell and _throwers(position, cell)):
        return f"it is {mover}'s turn, and {name} is not {mover}'s piece"
    if position.ply >= QUEEN_LATEST and queen not in position.cells and name != queen:
        return "the queen must be placed by the fourth turn"
    if cell is None:
        if name == queen and position.ply < position.queen_earliest:
            return _QUEEN_WAITS
        first = next(other for other in position.hand(position.colour) if other[1] == name[1])
        if first != name:
            return f"pieces of a kind are placed in order, so {first} comes first"
    elif queen not in position.cells:
        return f"{mover} may move no piece before placing the queen"
    elif (top := position.stacks[cell][-1]) != name:
        return f"{name} is covered by {top}"
    elif name in position.pinned:
        return f"lifting {name} would split the hive, which breaks the one-hive rule"
    elif name in position.last_moved:
        if name[0] == position.colour:
            return f"{name} was just thrown, and is stunned for this turn"
        return f"{name} moved on the last turn, so it cannot be thrown"
    return ""


def why_not(position: NamedPosition, name: str, cell: Cell) -> str:
    """Says why a piece that is available may not go to a cell."""
    start = position.cells.get(name)
    if start is None:
        if cell in position.stacks:
            return "a new piece must be placed in an empty cell"
        if not position.stacks:
            return "the first piece goes in the middle"
        if not position.tops_around(cell):
            return "a new piece must touch the hive"
        return "a new piece may not be placed beside an opposing piece"
    if cell == start:
        return "a move may not end where it began"
    if cell in position.stacks and not _climbs(position, name):
        return occupied(position, name, cell)
    throwers = [
        other for other in _throwers(position, start) if cell in around(position.cells[other])
    ]
    if name[0] == position.colour and not throwers:
        return _GAITS[name[1]]
    if not throwers:
        return "a throw ends in an empty cell beside the thrower"
    if len(position.stacks[start]) > 1:
        throw = "a piece on a stack cannot be thrown"
    elif set(throwers) <= set(position.last_moved):
        throw = f"{throwers[0]} was just thrown, and cannot throw while it is stunned"
    else:
        throw = "a throw cannot pass between two stacks"
    return f"{_GAITS[name[1]]}; and {throw}" if name[0] == position.colour else throw


def occupied(position: NamedPosition, name: str, cell: Cell) -> str:
    top = position.stacks[cell][-1]
    if _climbs(position, name):
        return f"{top} is in that cell, and a climb is written without a mark, as {name} {top}"
    bug = BUGS[name[1]] if name[0] == position.colour else "thrown piece"
    return f"{top} is in that cell, and this {bug} cannot end on top of the hive"


def _climbs(position: NamedPosition, name: str) -> bool:
    return name[0] == position.colour and "B" in _powers(position, name)


def _throwers(position: NamedPosition, cell: Cell) -> list[str]:
    """The mover's pieces beside a cell that have a pillbug's power."""
    own = (name for name in position.tops_around(cell) if name[0] == position.colour)
    return [name for name in own if "P" in _powers(position, name)]


def _powers(position: NamedPosition, name: str) -> set[str]:
    cell = position.cells[name]
    if name[1] != "M":
        return {name[1]}
    return (
        {"B"} if len(position.stacks[cell]) > 1 else {top[1] for top in position.tops_around(cell)}
    )
