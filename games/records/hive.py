"""What Hive's formats share: the game types, and pieces that are numbered in any order."""

import re

from games.errors import InputError, excerpt
from games.game import Game
from games.hive import Hive, notation
from games.hive.named_position import Cell, NamedPosition
from games.records.record import Record
from games.typed import plain_move

_PIECE = re.compile(r"(?<![a-z0-9])[wb][a-z][0-9]?(?![a-z0-9])")


def game_of(game_type: str) -> Hive:
    """As other programs play it, with no draw by repetition and no cap."""
    match = re.fullmatch(r"base(?: ?\+ ?([mlp]{1,3}))?", plain_move(game_type))
    if not match:
        raise InputError(
            f"{excerpt(game_type)} is not a game type: write Base, or Base+ and any of M, L and P."
        )
    return Hive(match[1] or "", repetition=False, max_plies=0)


def type_of(game: Hive) -> str:
    return f"Base+{game.expansions}".removesuffix("+")


class Renumbering:
    """Plays a record's moves. Our rules place the pieces of a kind in order; records need not."""

    def __init__(self, game: Game) -> None:
        if not isinstance(game, Hive):
            raise InputError(f"this is a record of hive, not of {game.name}.")
        self.game, self.record = game, Record(game)
        self._ours: dict[str, str] = {}  # for each piece on the board, by its name in the record

    def play_text(self, move: str) -> None:
        text = plain_move(move)
        try:
            written = [notation.piece(self._position, name) for name in _PIECE.findall(text)[:2]]
            ours = [*map(self._standing, written[1:])]
        except InputError as rule:
            raise InputError(f"{excerpt(move)} is illegal: {rule}.") from None
        ours[:0] = map(self._moving, written[:1])
        names = iter(ours)
        renumbered = _PIECE.sub(lambda _: next(names), text, count=2)
        try:
            self.record.play_text(move if ours == written else renumbered)
        except InputError as error:
            prefix = "" if ours == written else f"{excerpt(move)}, renumbered as "
            raise InputError(f"{prefix}{error}") from None

    def play_to(self, piece: str, cell: Cell) -> None:
        if self.record.is_over:
            raise InputError("the game is over")
        name = self._moving(notation.piece(self._position, piece))
        self.record.play(self.game.action_to(self.record.state, name, cell))

    def _standing(self, written: str) -> str:
        if written not in self._ours:
            raise InputError(f"{written} is not on the board")
        return self._ours[written]

    def _moving(self, written: str) -> str:
        if written not in self._ours:
            alike = (name for name in self._position.hand(written[0]) if name[1] == written[1])
            self._ours[written] = next(alike)
        return self._ours[written]

    @property
    def _position(self) -> NamedPosition:
        return NamedPosition(self.game.pieces, self.record.state)
