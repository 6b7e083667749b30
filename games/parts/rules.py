"""What every game must define, and what follows from that."""

import abc
import enum
from functools import cached_property
from typing import Any, TypeAlias

from games.arrays import Array, choose, namespace

# A NamedTuple of small fixed-shape arrays. Each game defines its own.
State: TypeAlias = Any


class Outcome(enum.IntEnum):
    """The values of a state's `outcome` field. A win for player p is `FIRST_WINS + p`."""

    UNFINISHED = 0
    FIRST_WINS = 1
    SECOND_WINS = 2
    DRAW = 3


class Rules(abc.ABC):
    """The moves and the results, for one state at a time, under NumPy and JAX alike."""

    @abc.abstractmethod
    def init(self) -> State:
        """The starting position."""

    @abc.abstractmethod
    def legal_mask(self, state: State) -> Array:
        """The legal actions, as bool[num_actions]: some until the game ends, and then none."""

    @abc.abstractmethod
    def observe(self, state: State) -> Array:
        """The position from the mover's side: float32[rows, cols, planes] for a board."""

    def play(self, state: State, action: Array) -> State:
        """`step` without its checks, for an action that is known to be legal."""
        if type(self).step is Rules.step:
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
        """Whether the game is over."""
        return state.outcome != int(Outcome.UNFINISHED)

    def returns(self, state: State) -> Array:
        """Each player's result, as float32[2]: +1 for a win, -1 for a loss, else 0."""
        xp = namespace(state)
        won = xp.arange(Outcome.FIRST_WINS.value, Outcome.DRAW.value) == state.outcome
        return won.astype(xp.float32) - won[::-1].astype(xp.float32)

    @cached_property
    def num_actions(self) -> int:
        """How many actions there are, legal or not. They count from 0."""
        return len(self.legal_mask(self.init()))

    @property
    def max_plies(self) -> int:
        """The length of the longest game, or 0 where no bound is known."""
        return 0

    def is_at_cap(self, state: State) -> Array:
        """Whether the game has reached a limit on its length that is no part of its rules."""
        return namespace(state).zeros((), bool)

    def is_cut_short(self, state: State) -> Array:
        """Whether the cap is what ended the game: its last move may have won in the usual way."""
        return self.is_at_cap(state)

    def _is_legal(self, state: State, action: Array) -> Array:
        """Whether an integer is a legal action. A game may tell without the whole mask."""
        xp = namespace(state, action)
        return xp.any(self.legal_mask(state) & (xp.arange(self.num_actions) == action))
