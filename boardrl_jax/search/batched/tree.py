"""An `mctx.Tree` whose nodes store only their best moves.

Shapes: B games, N nodes, K slots at each node, A actions. To mctx a slot is an action; the
tree's `extra_data.moves` says which of the game's actions each slot stands for.
"""

from typing import Any, NamedTuple

import chex
import jax
import jax.numpy as jnp
import mctx

from boardrl_jax.core.indexing import take
from boardrl_jax.core.logits import is_allowed
from boardrl_jax.search.game_model import Nodes

ROOT = mctx.Tree.ROOT_INDEX
NO_NODE = mctx.Tree.UNVISITED


class Extra(NamedTuple):
    moves: jax.Array  # [B, N, K]
    unproven: jax.Array  # [B, N]: moves without a proof, pruned ones too; 0 at a proven node
    guaranteed: jax.Array  # [B, N]: the best result among the proven moves
    root_gumbel: jax.Array  # [B, K], where mctx's Gumbel selection looks for it


def empty_tree(states: Any, num_nodes: int, width: int) -> mctx.Tree:
    batch = len(jax.tree.leaves(states)[0])
    nodes, edges = (batch, num_nodes), (batch, num_nodes, width)
    return mctx.Tree(
        node_visits=jnp.zeros(nodes, jnp.int32),
        raw_values=jnp.zeros(nodes),
        node_values=jnp.zeros(nodes),
        parents=jnp.full(nodes, NO_NODE, jnp.int32),
        action_from_parent=jnp.full(nodes, NO_NODE, jnp.int32),
        children_index=jnp.full(edges, NO_NODE, jnp.int32),
        children_prior_logits=jnp.zeros(edges),
        children_visits=jnp.zeros(edges, jnp.int32),
        children_rewards=jnp.zeros(edges),
        children_discounts=jnp.zeros(edges),
        children_values=jnp.zeros(edges),
        embeddings=jax.tree.map(lambda x: jnp.zeros(nodes + x.shape[1:], x.dtype), states),
        root_invalid_actions=jnp.zeros((batch, width), bool),
        extra_data=Extra(
            moves=jnp.zeros(edges, jnp.int32),
            unproven=jnp.zeros(nodes, jnp.int32),
            guaranteed=jnp.zeros(nodes),
            root_gumbel=jnp.zeros((batch, width)),
        ),
    )


def write_nodes(tree: mctx.Tree, index: Any, nodes: Nodes, moves: jax.Array) -> mctx.Tree:
    """Stores `nodes` at the same unused index in every tree, with these `[B, K]` slots."""
    chex.assert_equal_shape([moves, tree.root_invalid_actions])

    def store(array: jax.Array, values: Any) -> jax.Array:
        return jax.lax.dynamic_update_index_in_dim(array, values.astype(array.dtype), index, 1)

    extra = tree.extra_data
    unproven = jnp.where(nodes.proven, 0, jnp.sum(is_allowed(nodes.logits), axis=-1))
    return tree.replace(
        node_visits=store(tree.node_visits, jnp.ones_like(nodes.value)),
        raw_values=store(tree.raw_values, nodes.value),
        node_values=store(tree.node_values, nodes.value),
        children_prior_logits=store(tree.children_prior_logits, take(nodes.logits, moves)),
        embeddings=jax.tree.map(store, tree.embeddings, nodes.states),
        extra_data=extra._replace(
            moves=store(extra.moves, moves),
            unproven=store(extra.unproven, unproven),
            guaranteed=store(extra.guaranteed, jnp.full_like(nodes.value, -1)),
        ),
    )
