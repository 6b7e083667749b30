"""How each bug looks on its tile, and a sentence on how it moves."""

from typing import NamedTuple


class Bug(NamedTuple):
    colours: tuple[str, str]  # on a white tile, and on a black one
    # SVG paths for its right half, head up, within 10 of the origin. The left is their mirror.
    body: str
    limbs: str
    marks: str  # in the tile's colour, on the body
    gait: str


def _oval(y: float, across: float, along: float, x: float = 0) -> str:
    arc = f"a{across} {along} 0 1 0 0"
    return f"M{x} {y - along:g}{arc} {2 * along:g}{arc} {-2 * along:g}z"


LOOKS = {
    "Q": Bug(
        ("#946c00", "#ffd43b"),
        _oval(-6, 2.2, 2.2) + _oval(3, 3.6, 6.4) + "M2-3C7-9 12-5 9.5-1S4 0 2-3z",
        "M1-8L3-10",
        "M0 1H4M0 4H4M0 6.8H3",
        "The queen slides one cell. If she is surrounded, her side loses.",
    ),
    "S": Bug(
        ("#7a4520", "#d9a273"),
        _oval(-2.5, 2.2, 2.4) + _oval(3.2, 3.3, 4),
        "M1-3L4-6 4.5-10M1-2L7-4 9-7.5M1-1L7.5 1 9.5 5M1 0L5.5 4.5 6 9.5",
        "",
        "A spider slides exactly three cells.",
    ),
    "B": Bug(
        ("#6f3cc4", "#c3a6ff"),
        _oval(-3.8, 3.2, 2.4) + _oval(3.4, 4.8, 5.8),
        "M1.5-5.5Q5-8.5 1.3-10M3-2L7.5-4.5M4 2.5H8.5M3 6L7.5 9",
        "M0-1.5V9M0-1.8H3",
        "A beetle steps one cell, and may climb on top of the hive.",
    ),
    "G": Bug(
        ("#237a35", "#69db7c"),
        _oval(-5.5, 1.8, 2.3) + _oval(2.6, 2, 7) + "M1.5 3.5L7.5-4.5Q7.5 1.5 1.5 5z",
        "M.6-7L4-10M7.3-4L7 8.5H9.5M1.5-2.5L4-5.5",
        "",
        "A grasshopper jumps in a straight line over pieces, to the first empty cell.",
    ),
    "A": Bug(
        ("#1864ab", "#74c0fc"),
        _oval(-5.6, 2.3, 2.2) + _oval(-0.8, 1.6, 2.8) + _oval(5.6, 3, 4),
        "M1-7L2.5-10 5-9.5M1-2L5-3.5 7-6M1-.5L6 .5 8.5 2.5M1 1L5 4.5 6.5 9",
        "",
        "An ant slides any distance around the hive.",
    ),
    "M": Bug(
        ("#50575e", "#ced4da"),
        _oval(-3.6, 1.6, 1.8) + _oval(4, 1.3, 6) + "M1-1.5C6-3 11 0 10 2S4 2 1-1.5z",
        "M0-5V-10.5M1-2L4.5-6 8-7M1 1L4.5 5.5 5.5 10",
        "",
        "The mosquito moves as any bug that it touches, and as a beetle while it is on top.",
    ),
    "L": Bug(
        ("#c92a2a", "#ff8787"),
        _oval(-5.8, 3.2, 2.6) + _oval(2, 7, 7),
        "M1.5-7.5L4-10",
        "M0-4.5V9M0-4.6H4" + _oval(-0.6, 0.7, 0.7, 3.2) + _oval(4.4, 0.7, 0.7, 3.4),
        "The ladybug takes two steps on top of the hive, and then one down.",
    ),
    "P": Bug(
        ("#0a707a", "#66d9e8"),
        _oval(0.8, 5.4, 8.6),
        "M1.5-7.5L5-10M5-2.5H7.5M5 1H8M5 4.5H7.5",
        "M0-4.5H6M0-1.5H6M0 1.5H6M0 4.5H6",
        "The pillbug slides one cell, or lifts a neighbour over itself to another of its sides.",
    ),
}


def picture(letter: str, x: float, y: float, size: float, on_black: bool, tile: str) -> str:
    """Draws a bug. `size` is from its middle to its edge, and `tile` the colour beneath it."""
    bug = LOOKS[letter]
    colour = bug.colours[on_black]
    halves = (
        f'<path d="{path}" {paint} transform="scale({side} 1)"/>'
        for path, paint in (
            (bug.body, f'fill="{colour}"'),
            (bug.limbs, f'stroke="{colour}" stroke-width="1.2"'),
            (bug.marks, f'stroke="{tile}"'),
        )
        for side in (1, -1)
        if path
    )
    return (
        f'<g transform="translate({x:.1f} {y:.1f}) scale({size / 10:.2f})" fill="none" '
        f'stroke-linecap="round" stroke-linejoin="round">{"".join(halves)}</g>'
    )
