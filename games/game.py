"""The interface between a game and everything else."""

import abc
import dataclasses
import enum
import html
import math
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from games.advice import Advice
from games.arrays import Array, choose, namespace
from games.errors import InputError, excerpt
from games.gestures import Gesture
from games.numbering import Numbering
from games.specs import format_spec

# A NamedTuple of small fixed-shape arrays. Each game defines its own.
State: TypeAlias = Any


class Outcome(enum.IntEnum):
    """The values of a state's `outcome` field. A win for player p is `FIRST_WINS + p`."""

    UNFINISHED = 0
    FIRST_WINS = 1
    SECOND_WINS = 2
    DRAW = 3


class Tactics(NamedTuple):
    """What the rules alone prove about an unfinished position."""

    moves: Array  # bool[num_actions]: legal moves, among which is a best one
    proven: Array  # bool: whether the result under best play is known
    value: Array  # float32: that result, for the mover


class Graph(NamedTuple):
    """A position as N pieces and T places, for the mover.

    Action `piece * T + place` takes a piece to a place, and the last action is a pass, which is
    legal only when nothing else is. The mover's pieces are the first half.
    """

    pieces: Array  # float32[N, features]
    places: Array  # float32[features, T]
    links: Array  # bool[relations, N, N]: for each piece, those that it hears from
    borders: Array  # bool[N, T]: the places beside each piece
    overall: Array  # float32[features]: what belongs to no one piece


class Game(abc.ABC):
    """A deterministic two-player zero-sum game of perfect information.

    A game is a frozen dataclass whose fields are its options. It defines `init`, `legal_mask`,
    `observe` and `play`. If its state has the fields `player` and `outcome` the rest follows;
    if not, it defines `step`, `player`, `done` and `returns` in place of `play`.
    """

    # The rules.

    @abc.abstractmethod
    def init(self) -> State:
        """The starting position."""

    @abc.abstractmethod
    def legal_mask(self, state: State) -> Array:
        """bool[num_actions]: never empty before the end of the game, and empty after it."""

    @abc.abstractmethod
    def observe(self, state: State) -> Array:
        """The position from the mover's side: float32[rows, cols, planes] for a board."""

    def play(self, state: State, action: Array) -> State:
        """`step` without its checks, for an action that is known to be legal."""
        if type(self).step is Game.step:
            raise NotImplementedError(f"{type(self).__name__} must define play or step")
        return self.step(state, action)

    def step(self, state: State, action: Array) -> State:
        """Plays a move. An illegal one loses the game, and a finished game stays as it is."""
        xp = namespace(state, action)
        done = self.done(state)
        outcome = xp.where(done, state.outcome, int(Outcome.SECOND_WINS) - self.player(state))
        refused = state._replace(outcome=outcome.astype(state.outcome.dtype))
        return choose(
            self._is_legal(state, action) & ~done, lambda: self.play(state, action), refused
        )

    def player(self, state: State) -> Array:
        """Who moves: 0 for the first player, 1 for the second."""
        return state.player

    def done(self, state: State) -> Array:
        return state.outcome != int(Outcome.UNFINISHED)

    def returns(self, state: State) -> Array:
        """float32[2] by player: +1 for a win, -1 for a loss, else 0."""
        xp = namespace(state)
        won = xp.arange(Outcome.FIRST_WINS.value, Outcome.DRAW.value) == state.outcome
        return won.astype(xp.float32) - won[::-1].astype(xp.float32)

    @cached_property
    def num_actions(self) -> int:
        return len(self.legal_mask(self.init()))

    @property
    def max_plies(self) -> int:
        """The length of the longest game, or 0 where no bound is known."""
        return 0

    def is_at_cap(self, state: State) -> Array:
        """Whether the game has reached a limit on its length that is no part of its rules."""
        return namespace(state).zeros((), bool)

    # Its name.

    @property
    def name(self) -> str:
        """The spec without options. Games of one name can start from each other's weights."""
        return f"{type(self).__module__}:{type(self).__qualname__}"

    @property
    def options(self) -> dict[str, Any]:
        if not dataclasses.is_dataclass(self):
            return {}
        return {f.name: getattr(self, f.name) for f in dataclasses.fields(self) if f.init}

    @property
    def spec(self) -> str:
        """The one full spelling from which `games.make` builds this game."""
        return format_spec(self.name, self.options)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Game) and self.spec == other.spec

    def __hash__(self) -> int:
        return hash(self.spec)

    # Optional help for learners. All of it must follow from the rules.

    @property
    def actions_are_cells(self) -> bool:
        """Whether action i is cell i of the observation, which frees networks of its size."""
        return False

    def features(self, state: State) -> Array:
        """The input of a network: the observation, or planes that say more."""
        return self.observe(state)

    @property
    def lines(self) -> np.ndarray | None:
        """float32[lines, cells]: for a game won by filling a set of cells, those sets."""
        return None

    def line_features(self, state: State) -> Array:
        """float32[lines, features] for the mover. None is negative, and a dead line's are 0."""
        raise NotImplementedError(f"{self.spec} has no lines")

    def graph(self, state: State) -> Graph | None:
        """The input of a network over pieces, or None for a game whose pieces do not move."""
        return None

    def tactics(self, state: State) -> Tactics | None:
        """Forced moves and known results, or None for a game that offers none."""
        return None

    @cached_property
    def symmetries(self) -> np.ndarray:
        """int32[symmetries, num_actions]: the image of each action. Row 0 is the identity."""
        return np.arange(self.num_actions, dtype=np.int32)[None]

    def transform(self, state: State, symmetry: Array) -> State:
        """The image of a position under a row of `symmetries`."""
        return state

    def numbering(self, folded: bool = False) -> Numbering | None:
        """A number for each position, or None if there are too many for a table.

        If it is `folded`, symmetric positions share theirs.
        """
        return None

    def option_distance(self, other: "Game") -> float:
        """How ill weights for `other`, a game of the same name, suit this one. 0 is best."""
        return abs(math.log(self.num_actions / other.num_actions))

    # Optional judgement, for the agents that search without a network, and for classic learners.

    def heuristic(self, state: State) -> Array:
        """float32: a guess at how well the mover stands. Agents cut it off at 100,000."""
        return namespace(state).zeros((), np.float32)

    @property
    def clear_lead(self) -> float:
        """The `heuristic` of a mover who stands clearly better."""
        return 1.0

    @cached_property
    def action_pieces(self) -> np.ndarray:
        """int32[num_actions]: the piece that each action moves; all 0 if pieces are all alike."""
        return np.zeros(self.num_actions, dtype=np.int32)

    @cached_property
    def advice(self) -> Advice:
        return Advice()

    # For people.

    @property
    def title(self) -> str:
        return type(self).__name__

    @property
    def variants(self) -> dict[str, str]:
        """Its usual options, by labels for a menu."""
        return {}

    @property
    def sides(self) -> tuple[str, str]:
        """What the players are called in its picture."""
        return "First", "Second"

    @property
    def move_help(self) -> str:
        """How to type a move."""
        return "Type one of the legal moves."

    def legal_actions(self, state: State) -> list[int]:
        """In order. Not for traced states."""
        return np.flatnonzero(self.legal_mask(state)).tolist()

    def gestures(self, state: State) -> dict[int, Gesture]:
        """For the legal actions that can be made by pointing at `svg(state)`."""
        return {}

    def format_move(self, state: State, action: int) -> str:
        return str(int(action))

    def parse_move(self, state: State, text: str) -> int:
        """The action that `text` names. Raises ValueError, with the cause, unless it is legal."""
        self._require_unfinished(state, text)
        moves = {self.format_move(state, action): action for action in self.legal_actions(state)}
        for spell in (str, str.casefold):
            for move, action in moves.items():
                if spell(move) == spell(text.strip()):
                    return action
        raise InputError(f"{excerpt(text)} is not one of the legal moves: {', '.join(moves)}.")

    def render(self, state: State) -> str:
        return f"{state}\n{self.status(state)}"

    def svg(self, state: State) -> str:
        lines = self.render(state).splitlines()
        rows = "".join(
            f'<text x="8" y="{20 * row}" xml:space="preserve">{html.escape(line)}</text>'
            for row, line in enumerate(lines, start=1)
        )
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{10 * max(map(len, lines)) + 16}" '
            f'height="{20 * len(lines) + 10}" font-family="monospace" font-size="16">{rows}</svg>'
        )

    def status(self, state: State, names: tuple[str, str] = ("First", "Second")) -> str:
        """Who moves or who won, in words."""
        if not self.done(state):
            return f"{names[int(self.player(state))]} to move"
        returns = np.asarray(self.returns(state))
        return f"{names[returns.argmax()]} wins" if returns.any() else "Draw"

    def _is_legal(self, state: State, action: Array) -> Array:
        """For any integer. A game overrides this if it can tell without the whole mask."""
        xp = namespace(state, action)
        return xp.any(self.legal_mask(state) & (xp.arange(self.num_actions) == action))

    def _require_unfinished(self, state: State, move: str) -> None:
        if self.done(state):
            raise InputError(f"{excerpt(move)} cannot be played: the game is over.")
