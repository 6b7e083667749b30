"""What Hive's formats share: the game types, and moves as other programs write them."""

import contextlib
import dataclasses
import re
from collections.abc import Iterable

from games.errors import InputError, excerpt
from games.game import Game
from games.hive import Hive, notation
from games.hive.named_position import Cell, NamedPosition
from games.records.record import Record, of_actions
from games.typed import plain_move

_PIECE = re.compile(r"(?<![a-z0-9])[wb][a-z][0-9]?(?![a-z0-9])")
_SINGLE_PIECE = re.compile(r"(?<![a-z0-9])([wb][qmlp])1(?![a-z0-9])")


def game_of(game_type: str) -> Hive:
    """Makes Hive as other programs play it, with no draw by repetition and no cap."""
    match = re.fullmatch(r"base(?: ?\+ ?([mlp]{1,3}))?", plain_move(game_type))
    if not match:
        raise InputError(
            f"{excerpt(game_type)} is not a game type: write Base, or Base+ and any of M, L and P."
        )
    return Hive(match[1] or "", repetition=False, max_plies=0)


def game_for(game_type: str, moves: Iterable[str]) -> Hive:
    """Makes the Hive that has the pieces that are played, since some sites call every game Base."""
    if (game := game_of(game_type)).expansions:
        return game
    bugs = {piece[1] for move in moves for piece in _PIECE.findall(plain_move(move))}
    return dataclasses.replace(game, expansions="".join(x for x in "MLP" if x.lower() in bugs))


def type_of(game: Hive) -> str:
    return f"Base+{game.expansions}".removesuffix("+")


class Renumbering:
    """Plays a record's moves, which may be freer in form than ours.

    Pieces of a kind are numbered in any order, and single ones may have a 1. A climb may name any
    piece in or beside its cell. A forced pass may be left out. The queen may open, unless the rules
    were given.
    """

    def __init__(self, game: Game, is_given: bool) -> None:
        if not isinstance(game, Hive):
            raise InputError(f"this is a record of hive, not of {game.name}.")
        self.game, self.record, self._is_given = game, Record(game), is_given
        self._ours: dict[str, str] = {}  # for each piece on the board, by its name in the record

    @property
    def colour(self) -> str:
        return "wb"[int(self.record.state.player)]

    def play_text(self, move: str) -> None:
        text = _SINGLE_PIECE.sub(r"\1", plain_move(move)).removesuffix(" .")
        move = move if text == plain_move(move) else text
        self._make_way_for(text)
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
            self._play(move if ours == written else renumbered)
        except InputError as error:
            prefix = "" if ours == written else f"{excerpt(move)}, renumbered as "
            raise InputError(f"{prefix}{error}") from None

    def play_to(self, piece: str, cell: Cell) -> None:
        if self.record.is_over:
            raise InputError("the game is over")
        self._make_way_for(piece)
        name = self._moving(notation.piece(self._position, piece))
        self.record.play(self.game.action_to(self.record.state, name, cell))

    def _play(self, move: str) -> None:
        try:
            self.record.play_text(move)
        except InputError:
            with contextlib.suppress(InputError):
                return self.record.play_text(notation.as_climb(self._position, move))
            raise

    def _make_way_for(self, text: str) -> None:
        record = self.record
        is_queen = text.startswith(f"{self.colour}q")
        if (
            is_queen
            and len(record.actions) < self.game.pieces.queen_earliest
            and not self._is_given
        ):
            self.game = dataclasses.replace(self.game, queen_first=True)
            record.game, record.states = self.game, of_actions(self.game, record.actions).states
        if text != "pass" and not record.is_over and not record.state.moves.any():
            record.play(self.game.pass_action)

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
