"""What runs on the device: moving the root, rounds of simulations, and reading the result."""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import mctx
import numpy as np

from boardrl_jax.core.devices import DATA
from boardrl_jax.core.indexing import is_last, write
from boardrl_jax.core.logits import is_allowed, mask_logits
from boardrl_jax.search.batched.tree import NO_NODE
from boardrl_jax.search.config import SearchConfig
from boardrl_jax.search.game_model import GameModel, Nodes
from boardrl_jax.search.play_style import PlayStyle
from boardrl_jax.search.single import graph as graphs
from boardrl_jax.search.single.backup import back_up, move_values
from boardrl_jax.search.single.descent import descend
from boardrl_jax.search.single.graph import Graph
from boardrl_jax.search.thinking import LONGEST_LINE
from games.arrays import materialised
from games.game import Game, State

# A small tree has no room for many lanes: they would only try every bad move.
_VISITS_PER_LANE = 4
_TRUSTED = 0.15  # the share of the most visits that a move needs, to be chosen for its value


class Outlook(NamedTuple):
    """The root's slots `[K]`, and what the search expects."""

    moves: jax.Array
    visits: jax.Array
    values: jax.Array
    ranks: jax.Array  # the greatest is the move to play
    value: jax.Array
    line: jax.Array  # [LONGEST_LINE], and -1 after its end


class Progress(NamedTuple):
    simulations: jax.Array
    is_settled: jax.Array
    is_full: jax.Array
    is_forced: jax.Array


@dataclasses.dataclass(frozen=True)
class Steps:
    """They run on each device of a mesh. Each has the whole graph, and a share of the leaves."""

    game: Game
    config: SearchConfig
    style: PlayStyle
    predict: Callable[[Any, State], tuple[jax.Array, jax.Array]]  # (parameters, states)
    width: int
    lanes: int

    def advance(
        self,
        params: Any,
        graph: Graph,
        root: State,
        allowed: jax.Array,
        sims: jax.Array,
        pause: jax.Array,
    ) -> tuple[Graph, Progress]:
        """Searches until it has made `sims` simulations, is full, or has settled the root.

        It returns sooner once it has passed `pause`, which changes nothing that it finds.

        A graph with no root first gets `root`, with only the `allowed` moves. That is a round like
        any other, so that the network is compiled once.
        """

        def goes_on(graph: Graph) -> jax.Array:
            done, is_settled, is_full, _ = self._progress(graph)
            return (graph.root == NO_NODE) | (
                (done < jnp.minimum(sims, pause)) & ~is_settled & ~is_full
            )

        graph = jax.lax.while_loop(
            goes_on, lambda graph: self._round(params, graph, root, allowed, sims), graph
        )
        return graph, self._progress(graph)

    def _progress(self, graph: Graph) -> Progress:
        last = graph.used + self.lanes
        is_full = (last > graph.capacity) | (graph.free[last - 1] == NO_NODE)
        open_moves = graph.tree.extra_data.unproven[graph.root]
        return Progress(graph.simulations, open_moves == 0, is_full, open_moves == 1)

    def _round(
        self, params: Any, graph: Graph, root: State, allowed: jax.Array, sims: jax.Array
    ) -> Graph:
        has_root, lanes = graph.root != NO_NODE, jnp.arange(self.lanes)
        room = 1 + graph.tree.children_visits[graph.root].sum() // _VISITS_PER_LANE
        is_used = materialised(has_root & (lanes < jnp.minimum(room, sims - graph.simulations)))
        tree, descent = descend(self.config, graph.tree, graph.root, is_used)

        node, slot = _own_share(descent.node), _own_share(descent.slot)
        parents = jax.tree.map(
            lambda x, given: jnp.where(has_root, x[node], given), tree.embeddings, root
        )
        leaves = materialised((parents, tree.extra_data.moves[node, slot]))
        rows, keys, signs = _from_all(self._expand(params, *leaves, has_root, allowed))
        wanted = jnp.where(has_root, descent.is_untried, lanes == 0)
        graph, nodes = graphs.add(graph._replace(tree=tree), rows, keys, wanted)

        # Lanes that come to a node by paths of different lengths may try the same move at once.
        tried = jnp.where(descent.is_untried, descent.node, graph.capacity)
        counts = is_last(tried * self.width + descent.slot)
        tree, edge = graph.tree, (jnp.where(counts, tried, graph.capacity), descent.slot)
        tree = tree.replace(
            children_index=write(tree.children_index, edge, nodes),
            children_discounts=write(tree.children_discounts, edge, signs),
        )
        return graph._replace(
            tree=back_up(tree, descent),
            root=jnp.where(has_root, graph.root, nodes[0]),
            simulations=graph.simulations + jnp.sum(is_used & ~descent.is_blocked, dtype=jnp.int32),
        )

    def _expand(
        self, params: Any, parents: State, moves: jax.Array, has_root: jax.Array, allowed: jax.Array
    ) -> tuple:
        game = self.game
        states = jax.tree.map(
            lambda after, before: jnp.where(has_root, after, before),
            jax.vmap(game.play)(parents, moves),
            parents,
        )
        model = GameModel(
            game, lambda _, states: self.predict(params, states), self.config.tactics, self.style
        )
        logits, facts = model.judge(jax.random.key(0), states)
        logits = mask_logits(logits, facts.moves & (allowed | has_root))
        rows = graphs.as_rows(Nodes(states, logits, facts.value, facts.proven), self.width)
        player = jax.vmap(game.player)
        return rows, graphs.keys_of(states), jnp.where(player(states) == player(parents), 1.0, -1.0)


def _own_share(by_lane: jax.Array) -> jax.Array:
    return by_lane.reshape(jax.lax.axis_size(DATA), -1)[jax.lax.axis_index(DATA)]


def _from_all(shares: Any) -> Any:
    """Every device's lanes. All the arrays travel as one, since each exchange is a wait."""
    if jax.lax.axis_size(DATA) == 1:
        return shares
    arrays, structure = jax.tree.flatten(shares)
    words = [graphs.as_words(x) for x in arrays]
    joined = jax.lax.all_gather(jnp.concatenate(words, axis=1), DATA, tiled=True)
    parts = jnp.split(joined, np.cumsum([x.shape[1] for x in words])[:-1], axis=1)
    return jax.tree.unflatten(structure, map(graphs.from_words, parts, arrays))


def find(graph: Graph, state: State) -> jax.Array:
    """The node that holds a position, or NO_NODE."""
    key = graphs.keys_of(jax.tree.map(lambda x: x[None], state))
    holds_it = jnp.all(graph.keys == key, axis=-1)
    return jnp.where(holds_it, jnp.arange(graph.capacity), NO_NODE).max()


def rooted(graph: Graph, root: jax.Array, is_kept: jax.Array, free: jax.Array) -> Graph:
    """No node moves, so the cost does not depend on the size of a state."""
    zero, keys = jnp.int32(0), graph.keys * is_kept[:, None]
    return graph._replace(keys=keys, free=free, used=zero, root=root, simulations=zero)


def outlook(graph: Graph) -> Outlook:
    tree, root = graph.tree, graph.root

    def follow(node: jax.Array, _: None) -> tuple[jax.Array, jax.Array]:
        slot = _ranks(tree, node).argmax()
        child = jnp.where(node == NO_NODE, NO_NODE, tree.children_index[node, slot])
        return child, jnp.where(child == NO_NODE, -1, tree.extra_data.moves[node, slot])

    return Outlook(
        moves=tree.extra_data.moves[root],
        visits=tree.children_visits[root] * (tree.children_index[root] != NO_NODE),
        values=move_values(tree, root),
        ranks=_ranks(tree, root),
        value=tree.node_values[root],
        line=jax.lax.scan(follow, root, length=LONGEST_LINE)[1],
    )


def _ranks(tree: mctx.Tree, node: jax.Array) -> jax.Array:
    """Wins first and losses last, by their distance. The rest go by visits, and then by prior.

    But the first of the rest is the one whose value is surest to be high, since visits lag behind
    what a search has found. A certain draw comes before it, unless it promises more.
    """
    values, logits = move_values(tree, node), tree.children_prior_logits[node]
    children, visits = tree.children_index[node], tree.children_visits[node] + jnp.exp(logits)
    is_settled = (children != NO_NODE) & (tree.extra_data.unproven[children] == 0)
    shares = jnp.where(is_settled | ~is_allowed(logits), -1, visits / (1 + visits.sum()))
    is_trusted = shares >= _TRUSTED * shares.max()
    surest = jnp.where(is_trusted, values - visits**-0.5, -jnp.inf).argmax()
    shares = jnp.where(
        is_trusted & (jnp.arange(len(shares)) == surest), (1 + shares.max()) / 2, shares
    )
    for_a_draw = jnp.where((shares.max() >= 0) & (values[surest] > 0), -1, 1)
    ranks = jnp.where(is_settled, jnp.where(values == 0, for_a_draw, values), shares)
    return jnp.where(is_allowed(logits), ranks, -jnp.inf)
