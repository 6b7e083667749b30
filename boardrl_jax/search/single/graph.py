"""The nodes of a search in flat arrays, and the table that finds a position's node among them.

Shapes: N nodes, K slots for each node's best moves. Values are for the player who moves at a node.
"""

from typing import Any, NamedTuple

import numpy as np

from boardrl_jax.core.hashing import as_words, mix
from boardrl_jax.core.logits import EXCLUDED, is_allowed, mask_logits, softmax
from boardrl_jax.search.ranking import best_moves
from boardrl_jax.search.single.operations import is_last, take, write
from games.arrays import Array, leaves, map_arrays, namespace
from games.game import State, Tactics

NO_NODE = -1

# A win that needs no more search is worth one of these, less PLY for each move on the way. So it
# beats any estimate, and the nearest is the best. It is only SETTLED where moves had no slot.
PROVEN, SETTLED, PLY = 3.0, 2.0, 2.0**-10

_PLACES_PER_NODE = 4  # in the table. A position that loses its place is only searched twice


class Nodes(NamedTuple):
    states: State
    keys: Array  # uint32[N, 2]: each position's hash, and zeros for a free node
    first_values: Array  # [N]: the network's
    values: Array  # [N]: the search's
    choices: Array  # [N]: the moves, with or without a slot; 0 once the node is settled
    moves: Array  # [N, K]
    priors: Array  # [N, K]: -1 in a slot that holds no move
    children: Array  # [N, K]
    signs: Array  # [N, K]: -1 where the turn passes, and 0 for a move that has not been tried
    visits: Array  # [N, K]
    prospects: Array  # [N, K]: the moves' values to a descent. Below -1 where it is to keep away

    def move_values(self, nodes: Array) -> Array:
        """`[..., K]`, and 0 for a move that has not been tried."""
        return self.signs[nodes] * self.values[self.children[nodes]]


class Graph(NamedTuple):
    nodes: Nodes
    table: Array  # for each hash's low bits, the last node that had them
    free: Array  # [N]: the nodes that may be written, in that order
    used: Array  # how many of those have been
    root: Array
    simulations: Array  # since the root was set

    @property
    def capacity(self) -> int:
        return len(self.free)


def empty(state: State, capacity: int, width: int, xp: Any = np) -> Graph:
    """Nearly all of it is zeros, for which NumPy takes no memory until they are written."""

    def zeros(kind: Any, *shape: int) -> Array:
        return xp.zeros((capacity, *shape), kind)

    real, whole = np.float32, np.int32
    nodes = Nodes(
        map_arrays(lambda x: zeros(xp.asarray(x).dtype, *np.shape(x)), state),
        zeros(np.uint32, 2),
        *(zeros(kind) for kind in (real, real, whole)),
        *(zeros(kind, width) for kind in (whole, real, whole, real, real, real)),
    )
    table, free = xp.zeros(_PLACES_PER_NODE * capacity, whole), xp.arange(capacity, dtype=whole)
    return Graph(nodes, table, free, *(xp.asarray(x, whole) for x in (0, NO_NODE, 0)))


def bytes_per_node(state: State, width: int) -> int:
    return sum(x.nbytes for x in leaves(empty(state, 1, width)) if x.ndim)


def new_nodes(states: State, logits: Array, facts: Tactics, width: int) -> Nodes:
    """`facts` has the network's value where the rules prove none."""
    xp, logits = namespace(logits), mask_logits(logits, facts.moves)
    moves = best_moves(logits, width).astype(np.int32)
    logits, zeros = take(logits, moves), xp.zeros(moves.shape, np.float32)
    return Nodes(
        states,
        keys_of(states),
        first_values=facts.value,
        values=xp.where(facts.proven, PROVEN * facts.value, facts.value),
        choices=xp.where(facts.proven, 0, facts.moves.sum(axis=-1, dtype=np.int32)),
        moves=moves,
        priors=xp.where(is_allowed(logits), softmax(logits), -1),
        children=xp.full(moves.shape, NO_NODE, np.int32),
        signs=zeros,
        visits=zeros,
        prospects=xp.where(is_allowed(logits), zeros, EXCLUDED),
    )


def add(graph: Graph, rows: Nodes, wanted: Array, shares: bool) -> tuple[Graph, Array]:
    """Also gives each wanted row's node: a new one, or one that holds its position already."""
    xp, nowhere = namespace(wanted), len(graph.table)
    places = (rows.keys[:, 0] % nowhere).astype(np.int32)
    known = graph.table[places]
    is_new = wanted & (xp.any(graph.nodes.keys[known] != rows.keys, axis=-1) | (not shares))
    new = xp.where(is_new, graph.free[graph.used + xp.cumsum(is_new) - 1], graph.capacity)
    # New nodes may want the same place, and every device must give it to the same one.
    places = xp.where(is_new, places, nowhere)
    graph = graph._replace(
        nodes=map_arrays(lambda array, values: write(array, new, values), graph.nodes, rows),
        table=write(graph.table, xp.where(is_last(places), places, nowhere), new),
        used=graph.used + is_new.sum(dtype=np.int32),
    )
    return graph, xp.where(is_new, new, known)


def keys_of(states: State) -> Array:
    """uint32[B, 2]. All of a state counts, so equal keys mean equal rules and equal inputs."""
    fields: list[Array] = []
    map_arrays(lambda x: fields.append(as_words(x)), states)
    words = namespace(*fields).concatenate(fields, axis=1)
    salts = mix(np.arange(1, 2 * words.shape[1] + 1, dtype=np.uint32)).reshape(2, -1)
    never_zero = np.array([0, 1], np.uint32)
    return mix(words[:, None] + salts).sum(axis=-1, dtype=np.uint32) | never_zero


def rooted(graph: Graph, root: Array, is_kept: Array, free: Array) -> Graph:
    """No node moves, so the cost does not depend on the size of a state."""
    nodes, zero = graph.nodes._replace(keys=graph.nodes.keys * is_kept[:, None]), 0 * root
    return graph._replace(nodes=nodes, free=free, used=zero, root=root, simulations=zero)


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
