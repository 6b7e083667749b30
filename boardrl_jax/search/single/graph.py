"""One `mctx.Tree` without its batch axis, and the table that finds a position's node in it."""

import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import mctx
import numpy as np

from boardrl_jax.core.indexing import is_last, write
from boardrl_jax.core.noise import mix
from boardrl_jax.search.batched.tree import NO_NODE, empty_tree, write_nodes
from boardrl_jax.search.game_model import Nodes
from boardrl_jax.search.ranking import best_moves
from games.game import State

# A win that needs no more search is worth one of these, less PLY for each move on the way. So it
# beats any estimate, and the nearest is the best. It is only SETTLED where moves had no slot.
PROVEN, SETTLED, PLY = 3.0, 2.0, 2.0**-10

_PLACES_PER_NODE = 4  # in the table. A position that loses its place is only searched twice


class Graph(NamedTuple):
    tree: mctx.Tree  # Its prior logits are normalised.
    keys: jax.Array  # uint32[N, 2]: each position's hash, and zeros for a free node
    table: jax.Array  # for each hash's low bits, the last node that had them
    free: jax.Array  # [N]: the nodes that may be written, in that order
    used: jax.Array  # how many of those have been
    root: jax.Array
    simulations: jax.Array  # since the root was set

    @property
    def capacity(self) -> int:
        return len(self.keys)


def empty(state: State, capacity: int, width: int) -> Graph:
    one = empty_tree(jax.tree.map(lambda x: jnp.asarray(x)[None], state), capacity, width)
    zero = jnp.int32(0)
    return Graph(
        tree=jax.tree.map(lambda x: x[0], _by_node(one)),
        keys=jnp.zeros((capacity, 2), jnp.uint32),
        table=jnp.zeros(_PLACES_PER_NODE * capacity, jnp.int32),
        free=jnp.arange(capacity, dtype=jnp.int32),
        used=zero,
        root=zero,
        simulations=zero,
    )


def bytes_per_node(state: State, width: int) -> int:
    arrays = jax.tree.leaves(jax.eval_shape(lambda: empty(state, 1, width)))
    return sum(math.prod(x.shape) * x.dtype.itemsize for x in arrays)


def as_rows(nodes: Nodes, width: int) -> mctx.Tree:
    """A batch of nodes, in the arrays of a graph's tree."""
    moves = best_moves(nodes.logits, width)
    trees = write_nodes(empty_tree(nodes.states, 1, width), 0, nodes, moves)
    rows = jax.tree.map(lambda x: x[:, 0], _by_node(trees))
    return rows.replace(
        node_values=nodes.value * jnp.where(nodes.proven, PROVEN, 1),
        children_prior_logits=jax.nn.log_softmax(rows.children_prior_logits),
    )


def add(graph: Graph, rows: mctx.Tree, keys: jax.Array, wanted: jax.Array) -> tuple[Graph, Any]:
    """Also gives each wanted row's node: a new one, or the one that holds its position already."""
    places = (keys[:, 0] % len(graph.table)).astype(jnp.int32)
    known = graph.table[places]
    is_new = wanted & jnp.any(graph.keys[known] != keys, axis=-1)
    new = jnp.where(is_new, graph.free[graph.used + jnp.cumsum(is_new) - 1], graph.capacity)
    # New nodes may want the same place, and every device must give it to the same one.
    places = jnp.where(is_new, places, len(graph.table))
    places = jnp.where(is_last(places), places, len(graph.table))

    graph = graph._replace(
        tree=jax.tree.map(lambda array, values: write(array, new, values), graph.tree, rows),
        keys=write(graph.keys, new, keys),
        table=write(graph.table, places, new),
        used=graph.used + is_new.sum(dtype=jnp.int32),
    )
    return graph, jnp.where(is_new, new, known)


def keys_of(states: State) -> jax.Array:
    """uint32[B, 2]. All of a state counts, so equal keys mean equal rules and equal inputs."""
    words = jnp.concatenate([as_words(x) for x in jax.tree.leaves(states)], axis=1)
    salts = np.random.default_rng(0).integers(2**32, size=(2, words.shape[1]), dtype=np.uint32)
    never_zero = np.array([0, 1], np.uint32)
    return mix(words[:, None] + salts).sum(axis=-1, dtype=jnp.uint32) | never_zero


def reachable(children: np.ndarray, root: int) -> np.ndarray:
    """bool[N], on the host, where the work can follow the nodes that are kept."""
    is_kept = np.zeros(len(children), bool)
    level = np.array([root] if root != NO_NODE else [], int)
    while len(level):
        is_kept[level] = True
        below = children[level]
        below = below[below != NO_NODE]
        level = np.unique(below[~is_kept[below]])
    return is_kept


def as_words(field: jax.Array) -> jax.Array:
    """A batch of anything as uint32[B, words], with nothing lost."""
    if jax.dtypes.issubdtype(field.dtype, jax.dtypes.prng_key):
        field = jax.random.key_data(field)
    if jnp.issubdtype(field.dtype, jnp.floating):
        field = jax.lax.bitcast_convert_type(field.astype(jnp.float32), jnp.uint32)
    return field.astype(jnp.uint32).reshape(len(field), -1)


def from_words(words: jax.Array, like: jax.Array) -> jax.Array:
    if jax.dtypes.issubdtype(like.dtype, jax.dtypes.prng_key):
        data = from_words(words, jax.random.key_data(like))
        return jax.random.wrap_key_data(data, impl=jax.random.key_impl(like))
    if jnp.issubdtype(like.dtype, jnp.floating):
        words = jax.lax.bitcast_convert_type(words, jnp.float32)
    return words.astype(like.dtype).reshape(len(words), *like.shape[1:])


def _by_node(tree: mctx.Tree) -> mctx.Tree:
    """Without what is the root's alone, and what a node with several parents cannot have."""
    extra = tree.extra_data._replace(root_gumbel=None, guaranteed=None)
    unused = ("parents", "action_from_parent", "node_visits", "children_rewards")
    return tree.replace(root_invalid_actions=None, extra_data=extra, **dict.fromkeys(unused))
