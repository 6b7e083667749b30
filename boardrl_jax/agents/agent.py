"""What every agent has."""

import dataclasses
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from boardrl_jax.agents.pytrees import STATIC
from boardrl_jax.search.thinking import Limit, Thought
from games import InputError
from games.arrays import Array
from games.game import Game, State

if TYPE_CHECKING:
    from games.records import Record


class Forfeit(Exception):
    """What an agent did that loses it the game, as in "crashed"."""


@dataclasses.dataclass(frozen=True)
class Agent:
    """Chooses moves in one game. A subclass of your own defines `act`.

    `act` answers for a batch on the device, and `think` for one position on the host. A person
    or an outside engine has only `think`. JAX is imported by the methods that need it.
    """

    game: Game = dataclasses.field(metadata=STATIC)
    """The game that it plays."""

    # Whether it takes a batch's positions in turn, so that padding a batch would cost time.
    is_sequential: ClassVar[bool] = False
    # Whether `think` returns once its limit is reached.
    keeps_time: ClassVar[bool] = False

    def act(self, key: Array, states: State) -> Array:
        """An action `[B]` for each of a batch of unfinished positions. It can be jitted."""
        raise InputError(f"{type(self).__name__} must define act(self, key, states).")

    def act_with_policy(self, key: Array, states: State) -> tuple[Array, Array, Array]:
        """`act`, how much it likes each move `[B, A]`, and its values `[B]`: NaN if it has none."""
        from boardrl_jax.agents import compiled

        return compiled.certain_policy(self.game, self.act(key, states))

    def blank_memory(self, games: int) -> Any:
        """Makes the arrays in which it keeps something of each game from move to move, if any."""
        return ()

    def act_with_memory(
        self, key: Array, states: State, is_due: Array, memory: Any
    ) -> tuple[Array, Any]:
        """Acts in the games in which a move `is_due`, and gives the memory for the next moves."""
        from boardrl_jax.agents import compiled

        return compiled.act_where(self, key, states, is_due), memory

    def think(self, state: State, limit: Limit, rng: np.random.Generator | None = None) -> Thought:
        """For one unfinished position. `rng` breaks ties. By default this is `act`, compiled."""
        from boardrl_jax.agents import compiled

        return compiled.think(self, state, rng)

    @property
    def is_batched(self) -> bool:
        return type(self).act is not Agent.act

    def require_batched(self) -> None:
        if not self.is_batched:
            raise InputError(
                "this needs an agent whose act(key, states) can be jitted.\n"
                "Weights with seconds search one position at a time: give them sims instead."
            )

    @property
    def reads_clock(self) -> bool:
        """Whether `act` calls the host, which only one device can do in order."""
        return False


# So that a plain subclass can set `self.game`. One that is a frozen dataclass stays frozen.
del Agent.__setattr__


class OutsideAgent(Agent):
    """An agent outside this program. It follows whole games, and may raise `Forfeit`."""

    record: "Record"  # of the game in hand, which grows as the moves are made
    overruns = 0  # moves that were late, but within the grace
    has_left = False  # which ends its match

    def begin(self, record: "Record") -> None:
        self.record = record

    def close(self, patience: float = 1.0) -> None:
        """Ends whatever it has started, after waiting this many seconds for that to end itself."""
