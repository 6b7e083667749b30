"""Values and proofs, worked out afresh from a node's children.

Nothing is added up along the way. So lanes may share a node, and a node may have several parents.
"""

import jax
import jax.numpy as jnp
import mctx

from boardrl_jax.core.indexing import write
from boardrl_jax.core.logits import is_allowed
from boardrl_jax.search.batched.tree import NO_NODE
from boardrl_jax.search.single.descent import Descent
from boardrl_jax.search.single.graph import PLY, PROVEN, SETTLED
from games.arrays import in_strides, materialised

_DISCOUNT = 3.0  # on the weight of a move, by how far its value is below the plain mean
_DEPTHS_ON_GPU = 4  # between two looks at whether the root has been reached


def back_up(tree: mctx.Tree, descent: Descent) -> mctx.Tree:
    """Refreshes every node that a lane went through, the deepest first."""

    def step(carry: tuple) -> tuple:
        depth, tree = carry
        return depth - 1, _refreshed(tree, descent.nodes_at(depth - 1))

    start = descent.depths.max(), tree
    return jax.lax.while_loop(lambda x: x[0] > 0, in_strides(step, _DEPTHS_ON_GPU), start)[1]


def move_values(tree: mctx.Tree, nodes: jax.Array) -> jax.Array:
    """`[..., K]`, for the mover, and 0 for a move that has not been tried."""
    return tree.children_discounts[nodes] * tree.node_values[tree.children_index[nodes]]


def _refreshed(tree: mctx.Tree, nodes: jax.Array) -> mctx.Tree:
    children, extra = tree.children_index[nodes], tree.extra_data
    values, unproven, below = materialised(
        (move_values(tree, nodes), extra.unproven[nodes], extra.unproven[children])
    )
    is_tried, is_stored = children != NO_NODE, is_allowed(tree.children_prior_logits[nodes])
    is_settled = is_tried & (below == 0)

    # A refuted move will not be played, however often it was visited before its refutation.
    weights = jnp.where(values < -1, 1, tree.children_visits[nodes]) * is_tried
    own, bounded = tree.raw_values[nodes], jnp.clip(values, -1, 1)
    # Nor will one that was only tried, and the lanes make many such tries.
    shortfall = jnp.maximum(materialised(_mean(own, bounded, weights))[:, None] - bounded, 0)
    mean = _mean(own, bounded, weights * jnp.exp(-_DISCOUNT * shortfall))

    best = jnp.where(is_settled, values, -PROVEN).max(axis=-1)
    is_exhausted = jnp.all(is_settled | ~is_stored, axis=-1)
    is_unsure = (best < -SETTLED) & (unproven > is_stored.sum(axis=-1))
    result = best - PLY * jnp.sign(best) + is_unsure * (PROVEN - SETTLED)
    settles = (best > 1) | is_exhausted

    rows = jnp.where(nodes == NO_NODE, len(tree.node_values), nodes)
    # A settled move needs no more visits, and a draw in hand is the least that the mover gets.
    values = jnp.where(is_settled, -PROVEN, values)
    estimate = jnp.clip(mean, jnp.maximum(best, -1), 1)
    values, value, unproven = materialised(
        (values, jnp.where(settles, result, estimate), jnp.where(settles, 0, unproven))
    )
    return tree.replace(
        children_values=write(tree.children_values, rows, values),
        node_values=write(tree.node_values, rows, value),
        extra_data=extra._replace(unproven=write(extra.unproven, rows, unproven)),
    )


def _mean(own: jax.Array, values: jax.Array, weights: jax.Array) -> jax.Array:
    return (own + jnp.sum(weights * values, axis=-1)) / (1 + weights.sum(axis=-1))
