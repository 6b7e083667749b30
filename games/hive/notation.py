r"""Moves as the Universal Hive Protocol writes them: `wS1`, `bA2 \wQ`, `wB1 bQ` and `pass`."""

import re

from games.errors import InputError, excerpt
from games.hive import refusals
from games.hive.named_position import Cell, NamedPosition, around
from games.hive.pieces import BUGS, EXPANSIONS
from games.typed import plain_move

# What stands before and after a piece's name, for a cell in each of the six directions from it.
_MARKS = [("\\", ""), ("", "/"), ("", "-"), ("", "\\"), ("/", ""), ("-", "")]
_MOVE = re.compile(
    r"(?P<name>[wb][a-z][0-9]?)"
    r"(?:(?: | ?(?P<before>[-/\\]) ?)(?P<other>[wb][a-z][0-9]?) ?(?P<after>[-/\\])?)?"
)


def write(position: NamedPosition, mover: int, place: int) -> str:
    """Spells a move by the first neighbour from the north-west, as the reference engine does."""
    name, cell = position.names[mover], position.cell_at(place)

    def top_of(cell: Cell) -> str | None:
        return next((top for top in position.stacks.get(cell, [])[::-1] if top != name), None)

    if top := top_of(cell):
        return f"{name} {top}"
    for direction, neighbour in enumerate(around(cell)):
        if top := top_of(neighbour):
            before, after = _MARKS[direction - 3]
            return f"{name} {before}{top}{after}"
    return name


def read(position: NamedPosition, text: str) -> tuple[int, int] | None:
    """The piece and place of a legal move, in any spelling, or None for a legal pass."""
    plain = plain_move(text)
    match = _MOVE.fullmatch(plain)
    if plain != "pass" and (not match or (match["before"] and match["after"])):
        raise InputError(
            f"{excerpt(text)} is not a Hive move: write a piece and where it goes, as in "
            "wA1 -bQ or wB1 bQ, or pass."
        )
    try:
        if not match:
            if position.has_move:
                raise InputError("a player who has a move must make one")
            return None
        name = piece(position, match["name"])
        refusals.require_available(position, name)  # It says more than a fault in the cell would.
        return move_to(position, name, _cell(position, name, match))
    except InputError as rule:
        raise InputError(f"{excerpt(text)} is illegal: {rule}.") from None


def tidied(text: str) -> str:
    """A move that `read` takes, in the same spelling but with the protocol's case and spaces."""
    if not (match := _MOVE.fullmatch(plain_move(text))):
        return "pass"
    name, before, other, after = (part or "" for part in match.groups())
    return f"{_cased(name)} {before}{_cased(other)}{after}".strip()


def as_climb(position: NamedPosition, text: str) -> str:
    """A move to an occupied cell, spelt by the piece on top of it, however it names that cell."""
    match = _MOVE.fullmatch(plain_move(text))
    if not match or (cell := position.cells.get(_cased(match["other"] or ""))) is None:
        return text
    if (marks := (match["before"] or "", match["after"] or "")) in _MARKS:
        cell = around(cell)[_MARKS.index(marks)]
    return f"{match['name']} {position.stacks[cell][-1]}" if cell in position.stacks else text


def _cased(name: str) -> str:
    return name[:1] + name[1:].upper()


def move_to(position: NamedPosition, name: str, cell: Cell) -> tuple[int, int]:
    """The piece and place of a legal move. Otherwise it raises the rule that is broken."""
    places = position.destinations(name)
    if cell not in places:
        refusals.require_available(position, name)
        raise InputError(refusals.why_not(position, name, cell))
    return position.names.index(name), places[cell]


def piece(position: NamedPosition, written: str) -> str:
    name = _cased(written)
    if name in position.names:
        return name
    bug = name[1]
    if alike := [other for other in position.names if other[:2] == name[:2]]:
        raise InputError(f"there is no piece {name}, only {', '.join(alike)}")
    if bug in EXPANSIONS:
        raise InputError(f"the {BUGS[bug]} is not in this game, which lacks the expansion {bug}")
    raise InputError(f"there is no piece {name}: the bugs are {', '.join(BUGS)}")


def _cell(position: NamedPosition, name: str, match: re.Match[str]) -> Cell:
    if not match["other"]:
        if position.stacks:
            raise InputError("only the game's first piece is played without saying where it goes")
        return 0, 0
    other = piece(position, match["other"])
    if other not in position.cells:
        raise InputError(f"{other} is not on the board")
    cell, marks = position.cells[other], (match["before"] or "", match["after"] or "")
    if marks in _MARKS:
        cell = around(cell)[_MARKS.index(marks)]
        if cell in position.stacks and name in position.cells and cell != position.cells[name]:
            raise InputError(refusals.occupied(position, name, cell))
    elif (top := position.stacks[cell][-1]) != other and top != name:
        raise InputError(f"{other} is covered, and a climb names the top piece, {top}")
    return cell
