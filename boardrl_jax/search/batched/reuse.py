"""Keeping the played move's subtree for the next search."""

from typing import Any

import jax
import jax.numpy as jnp
import mctx

from boardrl_jax.search.batched.tree import NO_NODE, ROOT, empty_tree
from boardrl_jax.search.config import SearchConfig


def kept_nodes(config: SearchConfig) -> int:
    """The nodes at the start of a tree that hold the root and what is kept below it."""
    return 1 + config.simulations if config.reuse else 1


def new_tree(config: SearchConfig, states: Any, num_actions: int) -> mctx.Tree:
    """A tree with nothing kept."""
    num_nodes = kept_nodes(config) + config.simulations
    return empty_tree(states, num_nodes, config.width_for(num_actions))


def keep_subtree(config: SearchConfig, tree: mctx.Tree, actions: jax.Array) -> mctx.Tree:
    """Makes the child for each action `[B]` the root. An untried or -1 action keeps nothing.

    A subtree that is too large loses its newest nodes.
    """
    blank = empty_tree(
        jax.tree.map(lambda x: x[:, ROOT], tree.embeddings), *tree.children_index.shape[1:]
    )
    return jax.vmap(_keep, (0, 0, 0, None))(tree, blank, actions, kept_nodes(config))


def _keep(tree: mctx.Tree, blank: mctx.Tree, action: jax.Array, capacity: int) -> mctx.Tree:
    played = tree.extra_data.moves[ROOT] == action
    new_root = jnp.max(jnp.where(played, tree.children_index[ROOT], NO_NODE))
    inside = _descendants(tree.parents, new_root)
    # A parent is older than its children, so keeping the oldest nodes leaves no orphan.
    rank = jnp.cumsum(inside) - 1
    kept = inside & (rank < capacity)
    (sources,) = jnp.nonzero(kept, size=len(kept), fill_value=len(kept))

    def renumber(nodes: jax.Array) -> jax.Array:
        return jnp.where((nodes != NO_NODE) & kept[nodes], rank[nodes], NO_NODE)

    children = renumber(tree.children_index)
    cut = (children == NO_NODE) & (tree.children_index != NO_NODE)
    unproven = tree.extra_data.unproven
    # A move whose proof is cut off will be proven, and counted, a second time.
    lost_proofs = jnp.sum(cut & (unproven[tree.children_index] == 0), axis=-1)
    tree = tree.replace(
        parents=renumber(tree.parents),
        children_index=children,
        children_visits=jnp.where(cut, 0, tree.children_visits),
        extra_data=tree.extra_data._replace(
            unproven=jnp.where(unproven > 0, unproven + lost_proofs, 0)
        ),
    )

    def compact(array: jax.Array, empty: jax.Array) -> jax.Array:
        used = (sources < len(kept)).reshape(-1, *[1] * (array.ndim - 1))
        return jnp.where(used, array[sources], empty)

    compacted = jax.tree.map(compact, _per_node(tree), _per_node(blank))
    return compacted.replace(
        root_invalid_actions=blank.root_invalid_actions,
        extra_data=compacted.extra_data._replace(root_gumbel=blank.extra_data.root_gumbel),
    )


def _descendants(parents: jax.Array, top: jax.Array) -> jax.Array:
    """bool[N]: `top` and the nodes below it. Each round doubles the distance to the ancestor."""
    nodes = jnp.arange(len(parents))
    ancestors = jnp.where((nodes == top) | (parents == NO_NODE), nodes, parents)
    rounds = len(parents).bit_length()
    return jax.lax.fori_loop(0, rounds, lambda _, above: above[above], ancestors) == top


def _per_node(tree: mctx.Tree) -> mctx.Tree:
    """The tree without the arrays that have no node axis."""
    extra = tree.extra_data._replace(root_gumbel=None)
    return tree.replace(root_invalid_actions=None, extra_data=extra)
