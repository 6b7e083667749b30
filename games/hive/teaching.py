"""What a person at the board is told: the rules in short, and what they mean in a position."""

from games.gestures import ShownPiece
from games.hive import bugs, drawing, refusals
from games.hive.named_position import NamedPosition
from games.hive.pieces import BUGS, COLOURS, Pieces


def guide(pieces: Pieces, repetition: bool, max_plies: int) -> list[tuple[str, str]]:
    letters = dict.fromkeys(label[0] for label in pieces.labels)
    opening = ", but not on your first" if pieces.queen_earliest else ""
    basics = [
        "Surround the opposing queen, with pieces of either colour, to win.",
        "Each turn, place a piece or move one. After your first, a new piece must touch your own "
        "pieces and none of the opponent's. If you can do nothing, you pass.",
        f"Place your queen by your fourth turn{opening}. Until then none of your pieces may move.",
        "The hive must stay in one piece, even during a move.",
        "A covered piece cannot move, and a stack has the colour of its top piece.",
    ]
    gate = "A gate is a gap between two pieces that is too narrow to slide through."
    stun = (
        "A piece that the pillbug has thrown is stunned: on the next turn it cannot move or throw. "
        "The pillbug cannot throw the piece that has just moved, or one in a stack."
    )
    draws = ["both queens are surrounded at once"]
    if repetition:
        draws.append("a position comes up for the third time")
    if max_plies:
        draws.append(f"{max_plies} moves have been made")
    return [
        *(("", rule) for rule in basics),
        (drawing.gate_picture(), gate),
        *((drawing.bug_picture(letter), bugs.LOOKS[letter].gait) for letter in letters),
        *([("", stun)] if "P" in letters else []),
        ("", f"It is a draw if {', or if '.join(draws)}."),
    ]


def shown_pieces(position: NamedPosition) -> list[ShownPiece]:
    """The top of each stack, and of each pile in a hand."""
    tops = [stack[-1] for stack in position.stacks.values()]
    in_hand = (name for colour in "wb" for name in reversed(position.hand(colour)))
    tiles = drawing.Layout(position).tiles
    return [
        ShownPiece(
            tiles[name],
            _about(position, name),
            _sentence(refusals.why_stuck(position, name)),
            name in position.last_moved,
        )
        for name in (*tops, *{name[:2]: name for name in in_hand}.values())
    ]


def why_refused(position: NamedPosition, name: str, x: float, y: float) -> str:
    cell = drawing.Layout(position).cell_at(x, y)
    if cell is None or name not in position.names or cell in position.destinations(name):
        return ""
    rule = refusals.why_stuck(position, name) or refusals.why_not(position, name, cell)
    return f"{name} cannot go there: {rule}."


def why_over(position: NamedPosition, max_plies: int) -> str:
    match position.surrounded:
        case [queen]:
            return f"{_owner(queen)}'s queen is surrounded."
        case [_, _]:
            return "Both queens were surrounded at once."
    if position.ply == max_plies:
        return f"The limit of {max_plies} moves was reached."
    return "The same position came up for the third time."


def why_passing(position: NamedPosition) -> str:
    placing = "no cell for a new one" if position.hand(position.colour) else "none left in hand"
    return f"no piece that can move and {placing}"


def _about(position: NamedPosition, name: str) -> str:
    words = [f"{_owner(name)}'s {BUGS[name[1]]}, {name}.", bugs.LOOKS[name[1]].gait]
    if name[0] != position.colour and position.destinations(name):
        words.append("You may throw it.")
    return " ".join(words)


def _owner(name: str) -> str:
    return COLOURS[name[0] == "b"]


def _sentence(rule: str) -> str:
    """Makes a sentence of a text. A piece's name, such as wQ, keeps its small letter."""
    if rule[1:2].isupper():
        return f"{rule}."
    return rule and f"{rule[0].upper()}{rule[1:]}."
