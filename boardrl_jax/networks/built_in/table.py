"""A table with a value for each position, from -1 to 1, for the player who has just moved."""

import numpy as np

from boardrl_jax.networks.built_in.layered import Layer, LayeredNetwork
from boardrl_jax.networks.network import Q_PER_LOGIT, Params
from games.arrays import Array, materialised, namespace
from games.errors import InputError
from games.game import State
from games.numbering import Moves, Numbering

VALUES = "table/w"


class ValueTable(LayeredNetwork):
    """A move is worth the position that it leads to. Wins come from the rules, not the table."""

    learners = ("td",)

    @property
    def numbering(self) -> Numbering:
        if (numbering := self.game.numbering(self.config.kind == "folded_table")) is None:
            raise InputError(
                f"a table serves only tictactoe and tictactoe:size=4, not {self.game.spec}.\n"
                "Train that game with train.alphazero or train.dqn."
            )
        return numbering

    def layers(self) -> dict[str, Layer]:
        return {"table": Layer((self.numbering.size,), has_bias=False)}

    def init(self, seed: int) -> Params:
        return {VALUES: np.zeros(self.numbering.size, np.float32)}

    def encode(self, state: State) -> tuple[Array, ...]:
        return tuple(x[..., 0] for x in self.numbering.moves(self.numbering.of(state)))

    def apply(self, params: Params, *inputs: Array) -> tuple[Array, Array]:
        q = move_values(self.numbering, params[VALUES], Moves(*(x.T for x in inputs))).T
        return q / Q_PER_LOGIT, namespace(q).max(q, axis=-1)


def move_values(numbering: Numbering, table: Array, moves: Moves) -> Array:
    """`[actions, positions]`. An illegal move counts as a loss."""
    xp = namespace(table, moves)
    values = materialised(xp.asarray(table)[moves.slots.astype(np.uint32)])
    values = xp.where(numbering.members(moves.legal), values, -1)
    return xp.where(numbering.members(moves.wins), 1, values)
