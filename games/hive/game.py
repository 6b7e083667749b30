"""Hive as a `Game`: its options, one ply, and the end."""

import dataclasses
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from games.advice import Advice
from games.arrays import Array, materialised, namespace, rolled
from games.bitsets import EMPTY, keep, union, unpack
from games.errors import InputError, excerpt
from games.game import Graph, Outcome, Tactics
from games.gestures import Gesture, ShownPiece
from games.hive import drawing, features, judgement, notation, repetition, teaching
from games.hive.advice import advice
from games.hive.geometry import INVERSES, SIDE_IMAGES, SIDES, SYMMETRIES
from games.hive.moves import analyse
from games.hive.named_position import Cell, NamedPosition
from games.hive.pieces import COLOURS, EXPANSIONS, GROUND, Pieces, State, pieces_of
from games.hive.survey import Survey, surveyed
from games.piece_game import PieceGame, require_cap

T = TypeVar("T")


@dataclasses.dataclass(frozen=True)
class Hive(PieceGame):
    """Surround the opposing queen. `expansions` holds any of M, L and P."""

    expansions: str = ""
    repetition: bool = True
    max_plies: int = 300
    queen_first: bool = False  # whether she may be a side's first piece, as in the printed rules

    def __post_init__(self) -> None:
        require_cap("hive", self.max_plies)
        ordered = "".join(bug for bug in EXPANSIONS if bug in self.expansions.upper())
        if len(ordered) != len(self.expansions):
            raise InputError(
                "hive's expansions are any of the letters M, L and P, each once, as in "
                f"expansions=MLP, not {excerpt(self.expansions)}."
            )
        vars(self).update(expansions=ordered)

    @property
    def name(self) -> str:
        return "hive"

    @property
    def options(self) -> dict[str, Any]:
        """Its options, without a false `queen_first`: stored files name the usual game so."""
        return {key: x for key, x in super().options.items() if x or key != "queen_first"}

    @property
    def pieces(self) -> Pieces:
        return pieces_of(self.expansions, self.queen_first)

    @property
    def num_movers(self) -> int:
        """How many pieces an action can move. Only a pillbug's throw moves an opposing one."""
        return self.pieces.count if "P" in self.expansions else self.pieces.per_side

    @property
    def num_places(self) -> int:
        return len(SIDES) * self.pieces.count

    def init(self) -> State:
        count = self.pieces.count
        memory = min(self.max_plies or repetition.LONGEST_MEMORY, repetition.LONGEST_MEMORY)
        empty = State(
            position=np.zeros((2, count), np.int32),
            level=np.zeros(count, np.int8),
            last_moved=EMPTY,
            pinned=EMPTY,
            moves=np.zeros(self.num_places, np.uint32),
            history=np.zeros(memory if self.repetition else 1, np.uint32),
            axes=repetition.AXES.copy(),
            ply=np.int32(0),
            player=np.int8(0),
            outcome=np.int8(Outcome.UNFINISHED),
        )
        return self.settled(empty)

    def play(self, state: State, action: Array) -> State:
        xp, pieces = namespace(state, action), self.pieces
        piece, place = action // self.num_places, action % self.num_places
        moves = (np.arange(pieces.count) == piece) & (action != self.pass_action)
        side, beside = np.arange(7) == place // pieces.count, place % pieces.count
        cell = xp.sum(state.position * (np.arange(pieces.count) == beside), axis=1, dtype=np.int32)
        cell = (cell + xp.sum(SIDES.T * side, axis=1, dtype=np.int32))[:, None]
        height = xp.sum(xp.all(state.position == cell, axis=0) & (state.level >= GROUND))

        def turned(by_piece: Array) -> Array:
            return rolled(by_piece, pieces.per_side, axis=-1)

        return self.settled(
            state._replace(
                position=turned(xp.where(moves, cell, state.position)),
                level=turned(xp.where(moves, height + 1, state.level).astype(np.int8)),
                last_moved=union(keep(turned(moves), pieces.each)),
                ply=state.ply + 1,
                player=1 - state.player,
            )
        )

    def settled(self, state: State) -> State:
        """Fills in what follows from where the pieces are: pins, moves, history and outcome."""
        xp = namespace(state)
        found = self._surveyed(analyse, state)
        history, is_drawn = state.history, self.is_at_cap(state)
        if self.repetition:
            history, is_third = repetition.record(self.pieces, state)
            is_drawn = is_drawn | is_third
        lost, won = found.surrounded
        winner = xp.where(won, state.player, 1 - state.player)
        undecided = xp.where(lost | is_drawn, Outcome.DRAW.value, Outcome.UNFINISHED.value)
        outcome = xp.where(won != lost, Outcome.FIRST_WINS.value + winner, undecided)
        return state._replace(
            pinned=found.pinned,
            moves=found.moves.ravel(),
            history=history,
            outcome=outcome.astype(np.int8),
        )

    def is_cut_short(self, state: State) -> Array:
        return self.is_at_cap(state) & (state.outcome == Outcome.DRAW.value)

    def _surveyed(self, function: Callable[[Survey, State], T], state: State) -> T:
        return surveyed(function, self.pieces, state)

    def observe(self, state: State) -> Array:
        return self._surveyed(features.observation, state)

    def waiting_view(self, state: State) -> Array:
        xp, seen = namespace(state), self.observe(state)
        is_own, by_piece, is_white = seen[:, :1], seen[:, 1:-1], seen[:, -1:]
        turned = rolled(by_piece, self.pieces.per_side, axis=0)
        return xp.concatenate([is_own, turned, 1 - is_white], axis=1)

    def graph(self, state: State) -> Graph:
        graph = self._surveyed(features.graph, state)
        links, borders = (
            unpack(x, self.pieces.count) for x in materialised((graph.links, graph.borders))
        )
        return graph._replace(links=links.transpose(1, 2, 0), borders=borders)

    def tactics(self, state: State) -> Tactics:
        moves, proven, value = self._surveyed(judgement.tactics, state)
        return Tactics(self._mask(moves), proven, value)

    def heuristic(self, state: State) -> Array:
        return self._surveyed(judgement.score, state)

    @property
    def clear_lead(self) -> float:
        return float(judgement.PRESSURE[:4].sum())  # three more pieces around a queen

    @cached_property
    def advice(self) -> Advice:
        return advice(self, self.pieces, self.expansions)

    @cached_property
    def symmetries(self) -> np.ndarray:
        places = SIDE_IMAGES[:, :, None] * self.pieces.count + np.arange(self.pieces.count)
        return self._symmetries(places.reshape(len(places), -1))

    def transform(self, state: State, symmetry: Array) -> State:
        xp = namespace(state, symmetry)
        sides = xp.asarray(np.argsort(SIDE_IMAGES))[symmetry]
        return state._replace(
            position=xp.asarray(SYMMETRIES)[symmetry] @ state.position,
            moves=xp.asarray(state.moves).reshape(7, -1)[sides].ravel(),
            # The axes turn back, so that positions keep their hashes.
            axes=state.axes @ xp.asarray(INVERSES.astype(np.uint32))[symmetry],
        )

    @property
    def variants(self) -> dict[str, str]:
        kinds = ("M", "L", "P", "ML", "MP", "LP", "MLP")
        return {"Base": ""} | {f"Base+{kind}": f"expansions={kind}" for kind in kinds}

    @property
    def sides(self) -> tuple[str, str]:
        return COLOURS

    @property
    def move_help(self) -> str:
        return (
            "Type a piece and where it goes: wA1 -bQ is west of bQ and wA1 bQ- is east; "
            "\\bQ, bQ/, /bQ and bQ\\ are the four corners, and wB1 bQ is on top. "
            "The first piece goes alone: wS1."
        )

    @property
    def guide(self) -> list[tuple[str, str]]:
        return teaching.guide(self.pieces, self.repetition, self.max_plies)

    def why_over(self, state: State) -> str:
        return teaching.why_over(NamedPosition(self.pieces, state), self.max_plies)

    def why_passing(self, state: State) -> str:
        must_pass = self.legal_mask(state)[self.pass_action]
        return teaching.why_passing(NamedPosition(self.pieces, state)) if must_pass else ""

    def why_refused(self, state: State, held: str | None, x: float, y: float) -> str:
        return teaching.why_refused(NamedPosition(self.pieces, state), held, x, y) if held else ""

    def shown_pieces(self, state: State) -> list[ShownPiece]:
        return teaching.shown_pieces(NamedPosition(self.pieces, state))

    def gestures(self, state: State) -> dict[int, Gesture]:
        layout = drawing.Layout(NamedPosition(self.pieces, state))
        return {self._join(move): layout.gesture(*move) for move in self._legal_moves(state)}

    def action_to(self, state: State, name: str, cell: Cell) -> int:
        """The action that takes a piece to (q, r), where the first piece was put on (0, 0)."""
        return self._join(notation.move_to(NamedPosition(self.pieces, state), name, cell))

    def format_move(self, state: State, action: int) -> str:
        if action == self.pass_action:
            return "pass"
        return notation.write(NamedPosition(self.pieces, state), *self._split(action))

    def parse_move(self, state: State, text: str) -> int:
        self._require_unfinished(state, text)
        return self._join(notation.read(NamedPosition(self.pieces, state), text))

    def render(self, state: State) -> str:
        return drawing.text(NamedPosition(self.pieces, state), self.status(state, COLOURS))

    def svg(self, state: State) -> str:
        return drawing.svg(NamedPosition(self.pieces, state), self.status(state, COLOURS))
