"""One simulation for a batch of trees: descend, expand, back up.

mctx maps a loop over the batch, which makes each step of its backup select over whole trees.
Here the loops are batched themselves, and touch only the nodes on each path.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import mctx

from boardrl_jax.core.indexing import put, take
from boardrl_jax.core.logits import REFUTED
from boardrl_jax.search.batched.reuse import kept_nodes
from boardrl_jax.search.batched.tree import NO_NODE, ROOT, write_nodes
from boardrl_jax.search.config import SearchConfig
from boardrl_jax.search.game_model import Expand
from boardrl_jax.search.ranking import best_moves
from games.arrays import in_strides

# How far values and proofs go up between two looks at whether all are done.
_VALUES_ON_GPU, _PROOFS_ON_GPU = 4, 2


class Selection(NamedTuple):
    """How to choose slots `[B]`."""

    at_root: Callable[[mctx.Tree, jax.Array], jax.Array]  # after this many simulations
    below_root: Callable[[mctx.Tree, jax.Array], jax.Array]  # at nodes `[B]`
    likeliest: Callable[[mctx.Tree, jax.Array], jax.Array]


class _Edge(NamedTuple):
    parent: jax.Array
    slot: jax.Array
    child: jax.Array  # NO_NODE if the move has not been tried


def simulate(
    config: SearchConfig,
    expand: Expand,
    selection: Selection,
    key: jax.Array,
    count: jax.Array,
    tree: mctx.Tree,
) -> mctx.Tree:
    """Runs one simulation in each tree, after `count` others in this search."""
    index = kept_nodes(config) + count
    edge = _descend(tree, count, selection)
    parents = jax.tree.map(lambda x: take(x, edge.parent), tree.embeddings)
    nodes, discount = expand(
        jax.random.fold_in(key, count), parents, take(tree.extra_data.moves, edge.parent, edge.slot)
    )
    tree = write_nodes(tree, index, nodes, best_moves(nodes.logits, tree.num_actions))

    # A descent that stopped at a proven node leaves the new node unattached.
    is_new = edge.child == NO_NODE
    leaf = jnp.where(is_new, index, edge.child)
    tree = tree.replace(
        parents=tree.parents.at[:, index].set(jnp.where(is_new, edge.parent, NO_NODE)),
        action_from_parent=tree.action_from_parent.at[:, index].set(edge.slot),
        children_index=put(tree.children_index, True, leaf, edge.parent, edge.slot),
        children_discounts=put(tree.children_discounts, True, discount, edge.parent, edge.slot),
    )
    if config.proofs:
        tree = _back_up_proofs(tree, leaf, is_new & nodes.proven)
    return _back_up_values(tree, leaf)


def _descend(tree: mctx.Tree, count: jax.Array, selection: Selection) -> _Edge:
    """Follows the selection to a move that is untried, or that leads to a proven node."""

    def edge_at(node: jax.Array, slot: jax.Array) -> _Edge:
        return _Edge(node, slot, take(tree.children_index, node, slot))

    def enters(edge: _Edge, least_visits: int) -> jax.Array:
        child = jnp.maximum(edge.child, ROOT)
        is_open = (edge.child != NO_NODE) & (take(tree.extra_data.unproven, child) > 0)
        return is_open & (take(tree.node_visits, child) >= least_visits)

    def go_down(edge: _Edge, moving: jax.Array, choose: Callable) -> _Edge:
        node = jnp.where(moving, edge.child, edge.parent)
        return edge_at(node, jnp.where(moving, choose(tree, node), edge.slot))

    edge = jax.lax.while_loop(
        lambda edge: jnp.any(enters(edge, 2)),
        lambda edge: go_down(edge, enters(edge, 2), selection.below_root),
        edge_at(jnp.full(len(tree.parents), ROOT), selection.at_root(tree, count)),
    )
    # Most descents end at a node with no child yet, where every rule takes the likeliest move.
    return go_down(edge, enters(edge, 1), selection.likeliest)


def _edge_into(tree: mctx.Tree, node: jax.Array) -> tuple[jax.Array, jax.Array]:
    """The parent and slot that lead to each node. For the root, some edge out of it."""
    parent, slot = take(tree.parents, node), take(tree.action_from_parent, node)
    return jnp.maximum(parent, ROOT), jnp.maximum(slot, 0)


def _back_up_proofs(tree: mctx.Tree, leaf: jax.Array, newly_proven: jax.Array) -> mctx.Tree:
    """A node is proven once one of its moves wins, or all of them are proven."""

    def prove_parents(carry: tuple) -> tuple:
        tree, node, value, active = carry
        extra = tree.extra_data
        parent, slot = _edge_into(tree, node)
        result = take(tree.children_discounts, parent, slot) * value
        guaranteed = jnp.maximum(take(extra.guaranteed, parent), result)
        unproven = take(extra.unproven, parent)
        refuted = active & (result == -1)
        active &= unproven > 0
        unproven = jnp.where(guaranteed == 1, 0, unproven - 1)
        proven = active & (unproven == 0)
        tree = tree.replace(
            node_values=put(tree.node_values, proven, guaranteed, parent),
            children_prior_logits=put(tree.children_prior_logits, refuted, REFUTED, parent, slot),
            extra_data=extra._replace(
                unproven=put(extra.unproven, active, unproven, parent),
                guaranteed=put(extra.guaranteed, active, guaranteed, parent),
            ),
        )
        return tree, parent, guaranteed, proven & (parent != ROOT)

    start = (tree, leaf, take(tree.node_values, leaf), newly_proven)
    step = in_strides(prove_parents, _PROOFS_ON_GPU)
    return jax.lax.while_loop(lambda carry: jnp.any(carry[-1]), step, start)[0]


def _back_up_values(tree: mctx.Tree, leaf: jax.Array) -> mctx.Tree:
    """Averages the leaf's value into its ancestors. Proven nodes keep, and pass on, their own."""

    def update_parents(carry: tuple) -> tuple:
        tree, node, node_value, sample = carry
        active = node != ROOT
        parent, slot = _edge_into(tree, node)
        visits, old_value = take(tree.node_visits, parent), take(tree.node_values, parent)
        edge_visits = take(tree.children_visits, parent, slot)
        sample *= take(tree.children_discounts, parent, slot)
        sample = jnp.where(take(tree.extra_data.unproven, parent) == 0, old_value, sample)
        value = (old_value * visits + sample) / (visits + 1.0)
        tree = tree.replace(
            node_values=put(tree.node_values, active, value, parent),
            node_visits=put(tree.node_visits, active, visits + 1, parent),
            children_values=put(tree.children_values, active, node_value, parent, slot),
            children_visits=put(tree.children_visits, active, edge_visits + 1, parent, slot),
        )
        return tree, parent, value, sample

    value = take(tree.node_values, leaf)
    start = (tree, leaf, value, value)
    step = in_strides(update_parents, _VALUES_ON_GPU)
    return jax.lax.while_loop(lambda carry: jnp.any(carry[1] != ROOT), step, start)[0]
