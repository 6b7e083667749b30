"""What Gomoku's formats share: Gomocup's numbers and names for the rules, and replaying."""

from collections.abc import Callable, Sequence

from games.errors import InputError
from games.game import Game
from games.grid import Grid
from games.k_in_a_row import Gomoku
from games.k_in_a_row.tallies import CARO, FREESTYLE, RENJU
from games.records.record import Record, located, require_length

K = 5
EXACT_FIVE, CONTINUOUS, RENJU_BIT, CARO_BIT = 1, 2, 4, 8  # the bits of Gomocup's rule

# The rules that a name may stand for, the likeliest first. Play shows which: only under a later
# one can a game go on after a longer line, or after a five that is blocked at both ends.
_BY_NAME = {
    "renju": (RENJU_BIT,),
    "caro, standard": (CARO_BIT | EXACT_FIVE,),
    "caro": (CARO_BIT, CARO_BIT | EXACT_FIVE),
    "standard": (EXACT_FIVE,),
    "free": (0, EXACT_FIVE),
    "": (0, EXACT_FIVE, CARO_BIT, CARO_BIT | EXACT_FIVE),
}


def game_of(grid: Grid, number: int) -> Gomoku:
    if number & ~(EXACT_FIVE | RENJU_BIT | CARO_BIT) or (number & RENJU_BIT and number & CARO_BIT):
        meaning = " (continuous games)" if number & CONTINUOUS else ""
        raise InputError(
            f"unsupported rule {number}{meaning}: 0 is "
            "freestyle, 1 exactly five, 4 renju, 8 caro and 9 caro with exactly five."
        )
    rule = RENJU if number & RENJU_BIT else CARO if number & CARO_BIT else FREESTYLE
    exact = bool(number & EXACT_FIVE) and rule != RENJU
    return Gomoku(rows=grid.rows, cols=grid.cols, exact=exact, rule=rule)


def number_of(game: Gomoku) -> int:
    return EXACT_FIVE * game.exact + {RENJU: RENJU_BIT, CARO: CARO_BIT}.get(game.rule, 0)


def name_of(game: Gomoku) -> str:
    names = (name for name, numbers in _BY_NAME.items() if numbers[0] == number_of(game))
    return next(names).replace("free", "freestyle").capitalize()


def numbers_for(name: str) -> Sequence[int]:
    return next(numbers for start, numbers in _BY_NAME.items() if name.lower().startswith(start))


def is_five_in_a_row(game: Game) -> bool:
    return isinstance(game, Gomoku) and game.k == K


def replayed(
    grid: Grid, numbers: Sequence[int], given: Game | None, play: Callable[[Record], None]
) -> Record:
    """Replays a game under the first rule that lets `play` finish.

    If none does, it raises the error of the one that came furthest.
    """
    if given and not (isinstance(given, Gomoku) and given.grid == grid):
        raise InputError(
            f"this is a record of gomoku on {grid.cols}x{grid.rows}, not of {given.spec}."
        )
    failures = []
    for game in [given] if given else [game_of(grid, number) for number in numbers]:
        try:
            play(record := Record(game))
            return record
        except InputError as error:
            failures.append((len(record.actions), error))
    raise max(failures, key=lambda failure: failure[0])[1]


def of_cells(
    grid: Grid, numbers: Sequence[int], given: Game | None, cells: Sequence[tuple[int, str]]
) -> Record:
    """Makes a record from each move's line and its text, such as h8."""

    def play(record: Record) -> None:
        for line, cell in cells:
            with located(line, record):
                record.play_text(cell)

    require_length(len(cells))
    return replayed(grid, numbers, given, play)


def play_at(record: Record, col: int, row: int) -> None:
    """Plays at a row and a column, which both count from 0."""
    game = record.game
    assert isinstance(game, Gomoku)
    record.play_text(game.grid.name(row * game.cols + col))
