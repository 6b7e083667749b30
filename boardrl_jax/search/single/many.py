"""The same search for each of a batch of positions, inside a compiled program."""

import dataclasses
from typing import Any

import jax
import jax.numpy as jnp

from boardrl_jax.search.game_model import immediate_wins
from boardrl_jax.search.single import choice
from boardrl_jax.search.single import graph as graphs
from boardrl_jax.search.single.graph import NO_NODE, Graph
from boardrl_jax.search.single.operations import greatest, loop, write
from boardrl_jax.search.single.rounds import Root, Rounds
from games.game import State

# The batch fills the device already, and a lane that has no room yet is work for nothing.
_SIMULATIONS_PER_LANE = 100
# Graphs that are kept have room for so many earlier searches, within so many bytes for all.
_KEPT_SEARCHES, _KEPT_BYTES = 3, 2**29
_NODES_AT_ONCE = 32  # whose children are marked as kept


@jax.named_scope("search")
def search(rounds: Rounds, params: Any, states: State, sims: int) -> choice.Outlook:
    """Searches from new graphs. Each field of the result has the batch as its first axis."""
    rounds = _narrowed(rounds, sims)

    def one(root: Root) -> choice.Outlook:
        graph, _ = rounds.advance(params, _empty(rounds, sims), root, sims, sims)
        return choice.outlook(rounds.rules, graph)

    return jax.vmap(one)(_roots(rounds, states))


def graphs_to_keep(rounds: Rounds, count: int, sims: int) -> Graph:
    """Makes the empty graphs that `search_again` starts from."""
    fitting = _KEPT_BYTES // (count * graphs.bytes_per_node(rounds.game.init(), rounds.width))
    nodes = sims + min(_KEPT_SEARCHES * sims, fitting)
    return jax.vmap(lambda: _empty(_narrowed(rounds, sims), nodes), axis_size=count)()


@jax.named_scope("search")
def search_again(
    rounds: Rounds, params: Any, states: State, sims: int, kept: Graph, is_due: jax.Array
) -> tuple[choice.Outlook, Graph]:
    """Adds simulations to whatever each graph knows of its position, as an engine does.

    A graph that is not due stays as it is, and its outlook means nothing.
    """
    rounds = _narrowed(rounds, sims)

    def one(root: Root, graph: Graph, is_due: jax.Array) -> tuple[choice.Outlook, Graph]:
        # Only a new root heeds the moves that are allowed.
        node = jnp.where(root.allowed.all(), _node_of(graph, root.state), NO_NODE)
        graph = _rooted(graph, jnp.where(is_due, node, graph.root))
        graph, _ = rounds.advance(params, graph, root, sims * is_due, sims)
        return choice.outlook(rounds.rules, graph), graph

    return jax.vmap(one)(_roots(rounds, states), kept, is_due)


def _narrowed(rounds: Rounds, sims: int) -> Rounds:
    lanes = min(max(sims // _SIMULATIONS_PER_LANE, 1), rounds.lanes)
    return dataclasses.replace(rounds, lanes=lanes)


def _empty(rounds: Rounds, sims: int) -> Graph:
    return graphs.empty(rounds.game.init(), 1 + sims + rounds.lanes, rounds.width, jnp)


def _roots(rounds: Rounds, states: State) -> Root:
    game = rounds.game
    allowed = jnp.ones((len(jax.tree.leaves(states)[0]), game.num_actions), bool)
    if rounds.config.tactics and game.tactics(game.init()) is None:
        wins = immediate_wins(game, states)
        allowed = wins | ~wins.any(axis=-1, keepdims=True)
    return Root(states, allowed)


def _node_of(graph: Graph, state: State) -> jax.Array:
    """Finds the node with the most children. One with none may be a proof without its move."""
    key = graphs.keys_of(jax.tree.map(lambda x: x[None], state))
    children = (graph.nodes.children != NO_NODE).sum(axis=-1)
    children *= (graph.nodes.keys == key).all(axis=-1)
    return jnp.where(children.any(), children.argmax(), NO_NODE)


def _rooted(graph: Graph, root: jax.Array) -> Graph:
    """Frees every node that the new root does not lead to."""
    nowhere = graph.capacity

    def mark_children(carry: tuple) -> tuple:
        is_kept, is_read = carry
        (nodes,) = jnp.nonzero(is_kept & ~is_read, size=_NODES_AT_ONCE, fill_value=nowhere)
        below = graph.nodes.children.at[nodes].get(mode="fill", fill_value=NO_NODE)
        below = jnp.where(below == NO_NODE, nowhere, below)
        return write(is_kept, below, True), write(is_read, nodes, True)

    start = jnp.arange(nowhere) == root, jnp.zeros(nowhere, bool)
    is_kept, _ = loop(lambda marks: greatest(marks[0] & ~marks[1]), mark_children, start)
    (free,) = jnp.nonzero(~is_kept, size=nowhere, fill_value=NO_NODE)
    return graphs.rooted(graph, root, is_kept, free)
