"""Lanes that go down the graph by PUCT, each put off by those that went before it.

Each lane starts one step after the last. So a step moves them all at once, and yet every lane
sees the visits of the earlier ones, as if they had gone down in turn.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import mctx

from boardrl_jax.core.indexing import argmax, take, write
from boardrl_jax.core.logits import is_allowed
from boardrl_jax.search.batched.tree import NO_NODE
from boardrl_jax.search.config import SearchConfig
from games.arrays import in_strides, materialised

MAX_DEPTH = 128
_STEPS_ON_GPU = 32  # between two looks at whether any lane still moves

# PUCT's c is the weights' own in a small search, and rises by this much of the log of the visits.
_GROWTH, _SMALL_SEARCH = 0.3, 64
_WAITING = -1.25  # the value of a move whose node is on its way: bad, but better than a settled one


class Descent(NamedTuple):
    trail: jax.Array  # [steps, L]: the node that each lane left at each step, or NO_NODE
    node: jax.Array  # [L]: the last of them
    slot: jax.Array  # [L]: the move by which it left that
    is_moving: jax.Array  # [L]
    is_untried: jax.Array  # [L]: whether that move needs a node
    is_blocked: jax.Array  # [L]: whether an earlier lane took the same one

    @property
    def depths(self) -> jax.Array:
        return jnp.sum(self.trail != NO_NODE, axis=0)

    def nodes_at(self, depth: jax.Array) -> jax.Array:
        lanes = jnp.arange(len(self.node))
        return jnp.where(depth < 0, NO_NODE, self.trail[lanes + depth, lanes])


def descend(
    config: SearchConfig, tree: mctx.Tree, root: jax.Array, is_used: jax.Array
) -> tuple[mctx.Tree, Descent]:
    """A move that a lane takes gets a visit, which counts as a loss until the backup."""
    lanes = jnp.arange(len(is_used))
    capacity = len(tree.node_values)

    def step(carry: tuple) -> tuple:
        time, all_visits, all_values, going = carry
        node, is_here = going.node, going.is_moving & (lanes <= time)
        # If these were read again after the writes below, XLA would copy the whole tree.
        visits, values = materialised((all_visits[node], all_values[node]))
        slot = argmax(_scores(config, tree, node, visits, values))
        child = tree.children_index[node, slot]
        visits, value = take(visits, slot), take(values, slot)
        is_open = (child != NO_NODE) & (tree.extra_data.unproven[child] > 0)
        goes_on = is_open & (time - lanes < MAX_DEPTH - 1)
        is_new = is_here & (child == NO_NODE)
        going = Descent(
            trail=going.trail.at[time].set(jnp.where(is_here, node, NO_NODE)),
            node=jnp.where(is_here & goes_on, child, node),
            slot=jnp.where(is_here, slot, going.slot),
            is_moving=going.is_moving & (goes_on | ~is_here),
            is_untried=going.is_untried | (is_new & (visits == 0)),
            is_blocked=going.is_blocked | (is_new & (visits > 0)),
        )
        row = jnp.where(is_here, node, capacity)
        lowered = jnp.where(is_open, (value * visits - 1) / (visits + 1), value)
        lowered = jnp.where(is_new, _WAITING, lowered)
        return (
            time + 1,
            write(all_visits, (row, slot), visits + 1),
            write(all_values, (row, slot), lowered),
            going,
        )

    no, at_root = jnp.zeros_like(is_used), jnp.full(len(lanes), root)
    trail = jnp.full((len(lanes) + MAX_DEPTH, len(lanes)), NO_NODE, jnp.int32)
    start = Descent(trail, at_root, jnp.zeros_like(at_root), is_used, no, no)
    _, visits, values, descent = jax.lax.while_loop(
        lambda carry: carry[-1].is_moving.any(),
        in_strides(step, _STEPS_ON_GPU),
        (0, tree.children_visits, tree.children_values, start),
    )
    return tree.replace(children_visits=visits, children_values=values), descent


def _scores(
    config: SearchConfig, tree: mctx.Tree, node: jax.Array, visits: jax.Array, values: jax.Array
) -> jax.Array:
    logits, total = tree.children_prior_logits[node], 1 + visits.sum(axis=-1)
    c = config.c_puct + _GROWTH * jnp.log(1 + total / _SMALL_SEARCH)
    unvisited = tree.node_values[node] * (config.unvisited == "parent")
    exploration, unvisited = (x[:, None] for x in materialised((c * jnp.sqrt(total), unvisited)))
    scores = jnp.where(visits > 0, values, unvisited) + exploration * jnp.exp(logits) / (1 + visits)
    return jnp.where(is_allowed(logits), jnp.where(values < -1, values, scores), -jnp.inf)
