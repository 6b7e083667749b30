"""The games of pgx that can be played, and the other names by which people ask for them."""

import difflib
import re
from collections.abc import Iterable
from string import ascii_lowercase as LETTERS

from games.pgx_adapter import boards, diagrams
from games.pgx_adapter.boards import Board

_BLACK_FIRST = "Black", "White"


def _numbers(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]


def _go(size: int) -> Board:
    return boards.Stones(
        "Go",
        _BLACK_FIRST,
        LETTERS.replace("i", "")[:size],
        _numbers(size)[::-1],
        move_help="Type a column and a row, as in d4, or pass. There is no column i.",
        rules="Stones with no empty point beside their group are captured. After two passes, each "
        "side counts its stones and the points that they alone surround, and White adds 7.5. Dead "
        "stones count until they are captured. Repeating an earlier board loses.",
        style=diagrams.Go,
        hindrance="the stone would have no liberty, or would take back a ko at once.",
    )


def _chess(kind: type[Board], title: str, size: int, example: str, rules: str) -> Board:
    move_help = f"Type the square that a piece leaves and the one that it goes to, as in {example}."
    rules += " A click promotes a pawn to a queen, and the other pieces have buttons."
    return kind(title, ("White", "Black"), LETTERS[:size], _numbers(size)[::-1], move_help, rules)


BOARDS: dict[str, Board] = {
    "animal_shogi": boards.AnimalShogi(
        "Animal shogi",
        _BLACK_FIRST,
        "abc",
        _numbers(4),
        move_help="Type the square that a piece leaves and the one that it goes to, as in b3b2. "
        "C*a2 drops a chick.",
        rules="Each piece takes one step: the lion (L) any way, the giraffe (G) straight, the "
        "elephant (E) diagonally and the chick (C) forward. In the last row a chick becomes a hen "
        "(H), which steps any way but diagonally back. A captured piece may be dropped as your "
        "own. Mate the lion, or bring yours safely to the last row.",
    ),
    "chess": _chess(
        boards.Chess,
        "Chess",
        8,
        "b1c3, e1g1 to castle, or e7e8q to promote",
        "Checkmate the king. To castle, move it by two squares.",
    ),
    "connect_four": boards.Columns(
        "Connect Four",
        ("Red", "Yellow"),
        "abcdefg",
        (),
        move_help="Type a column's letter, as in d.",
        rules="Drop a disc into a column. The first with four in a row wins.",
        style=diagrams.ConnectFour,
    ),
    "gardner_chess": _chess(
        boards.GardnerChess,
        "Gardner chess",
        5,
        "b1c3, or b4b5q to promote",
        "This is chess without castling, and without a pawn's double step.",
    ),
    "go_9x9": _go(9),
    "go_19x19": _go(19),
    "hex": boards.Stones(
        "Hex",
        _BLACK_FIRST,
        LETTERS[:11],
        _numbers(11),
        move_help="Type a column and a row, as in f6. The second move may be swap.",
        rules="Join your two edges with a chain of stones. As its first move White may swap, which "
        "takes over Black's stone, mirrored in the long diagonal.",
        style=diagrams.Hex,
        extra_move="swap",
    ),
    "othello": boards.Stones(
        "Othello",
        _BLACK_FIRST,
        LETTERS[:8],
        _numbers(8),
        move_help="Type a column and a row, as in d3, or pass if you have no move.",
        rules="A disc must enclose a straight line of your opponent's, which then become yours. If "
        "none can, you pass. Whoever has more discs at the end wins.",
        style=diagrams.Othello,
        hindrance="a disc there would turn none.",
    ),
    "shogi": boards.Shogi(
        "Shogi",
        _BLACK_FIRST,
        _numbers(9)[::-1],
        LETTERS[:9],
        move_help="Type the square that a piece leaves and the one that it goes to, as in 7g7f. "
        "8h2b+ promotes, and P*5e drops a pawn.",
        rules="Checkmate the king. A captured piece may be dropped as your own. A click promotes "
        "where it can, and the same move without promotion has a button.",
    ),
    "tic_tac_toe": boards.Stones(
        "Tic-tac-toe",
        _BLACK_FIRST,
        "abc",
        _numbers(3)[::-1],
        move_help="Type a column and a row, as in b2.",
        rules="The first with three in a row wins.",
    ),
}
IDS = tuple(BOARDS)

_OTHER_NAMES = {
    **dict.fromkeys(("go", "baduk", "weiqi"), ("go_9x9", "go_19x19")),
    **dict.fromkeys(("connect4", "c4", "fourinarow"), ("connect_four",)),
    **dict.fromkeys(("gardner", "minichess"), ("gardner_chess",)),
    "go9": ("go_9x9",),
    "go19": ("go_19x19",),
    "reversi": ("othello",),
    "dobutsushogi": ("animal_shogi",),
}


def meant_by(name: str, rivals: Iterable[str] = ()) -> tuple[str, ...]:
    """The ids that a name may mean, however it is spelt. None if one of `rivals` is nearer."""

    def bare(text: str) -> str:
        return re.sub(r"^pgx|[\W_]", "", text[:100].lower())

    known = {bare(id): (id,) for id in IDS} | _OTHER_NAMES | dict.fromkeys(rivals, ())
    nearest = difflib.get_close_matches(bare(name), known, n=1, cutoff=0.7)
    return known[nearest[0]] if nearest else ()
