"""Networks that score one (state, action) pair at a time."""

import abc
from collections.abc import Callable
from typing import Any

import numpy as np

from boardrl_jax.core.precision import full_precision
from boardrl_jax.networks.built_in.layered import LayeredNetwork
from boardrl_jax.networks.network import Q_PER_LOGIT, Dropout, Params
from games.advice import Codes
from games.arrays import Array, namespace
from games.errors import InputError
from games.game import State

_CHUNK = 256  # pairs scored at once


class PairNetwork(LayeredNetwork):
    """What depends on the position alone is worked out once for all of its moves."""

    learners = ("dqn",)
    is_bounded = False

    @abc.abstractmethod
    def summarise(self, params: Params, positions: Array) -> Array: ...

    @abc.abstractmethod
    def score(self, params: Params, summaries: Array, moves: Array, dropout: Dropout) -> Array:
        """Q `[pairs]`, from each pair's summary and the code of its move."""

    def encode(self, state: State) -> tuple[Array, ...]:
        if (codes := self.game.advice.codes) is None:
            raise InputError(
                f"{self.game.name} has no codes for a {self.config.kind} network, as hive and "
                "halma do: use the default network."
            )
        return *codes(state, self.config.window), self.game.legal_mask(state)

    def apply(self, params: Params, *inputs: Array) -> tuple[Array, Array]:
        xp, codes, legal = namespace(*inputs), Codes(*inputs[:-1]), inputs[-1]
        summaries = self.summarise(params, codes.position)

        def score(rows: Array, actions: Array) -> Array:
            return self.score(params, summaries[rows], _moves(codes, rows, actions), lambda x: x)

        q = _over_legal(score, legal)
        best = xp.max(xp.where(legal, q, -1), axis=-1)
        return q / Q_PER_LOGIT, xp.minimum(best, 1)

    def q_values(self, params: Params, states: State, actions: Any, dropout: Dropout) -> Any:
        import jax

        params, inputs = self.rounded(params, jax.vmap(self.encode)(states))
        codes = Codes(*inputs[:-1])
        moves = _moves(codes, np.arange(len(actions)), actions)
        with full_precision():
            return self.score(params, self.summarise(params, codes.position), moves, dropout)

    def exported_inputs(self, states: State) -> dict[str, np.ndarray]:
        """Gives a row for each legal move, in order, and its position. One position serves all."""
        *parts, legal = self.encode_batch(states)
        codes, (rows, actions) = Codes(*parts), np.nonzero(legal)
        positions = codes.position if len(legal) == 1 else codes.position[rows]
        moves = _moves(codes, rows, actions)
        return {"position": positions.astype(np.float32), "moves": moves.astype(np.float32)}

    def exported_outputs(self, params: Params, *inputs: Array) -> dict[str, Array]:
        position, moves = inputs
        return {"q": self.score(params, self.summarise(params, position), moves, lambda x: x)}

    def sizes(self) -> tuple[tuple[int, ...], int]:
        """The shape of a position's code, and the length of a move's."""
        position, pieces, places, _ = self.encode(self.game.init())
        return position.shape, pieces.shape[-1] + places.shape[-1]


def _moves(codes: Codes, rows: Array, actions: Array) -> Array:
    """A pass is all zeros."""
    xp, movers = namespace(codes, actions), codes.pieces.shape[1]
    piece, place = divmod(actions, codes.places.shape[1])
    ends = codes.pieces[rows, xp.minimum(piece, movers - 1)], codes.places[rows, place]
    return xp.concatenate(ends, axis=-1) * (piece < movers)[:, None]


def _over_legal(score: Callable[[Array, Array], Array], legal: Array) -> Array:
    """`score(rows, actions)` where bool[B, A] is true, and 0 elsewhere.

    Few of the actions are legal, and their number has no useful bound. So under JAX a loop takes
    the whole batch's legal pairs a chunk at a time.
    """
    if namespace(legal) is np:
        q = np.zeros(legal.shape, np.float32)
        if legal.any():
            q[legal] = score(*np.nonzero(legal))
        return q
    import jax
    import jax.numpy as jnp

    from boardrl_jax.core.action_sets import ActionSets

    sets = ActionSets.of(legal)
    ends = jnp.cumsum(sets.size)

    def score_chunk(chunk: Array, q: Array) -> Array:
        # The last chunk is filled up with the last pair.
        ranks = jnp.minimum(chunk * _CHUNK + jnp.arange(_CHUNK), ends[-1] - 1)
        rows = jnp.searchsorted(ends, ranks, side="right", method="compare_all")
        own = ActionSets(sets.words[rows], sets.ends[rows])
        actions = own.nth(ranks - ends[rows] + own.size)
        return q.at[rows, actions].set(score(rows, actions))

    return jax.lax.fori_loop(0, -(-ends[-1] // _CHUNK), score_chunk, jnp.zeros(legal.shape))
