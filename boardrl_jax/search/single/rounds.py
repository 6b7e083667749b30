"""Rounds of simulations: lanes descend, their leaves are judged together, and values go back up."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from boardrl_jax.search.config import SearchConfig
from boardrl_jax.search.forced import known
from boardrl_jax.search.play_style import PlayStyle
from boardrl_jax.search.single import graph as graphs
from boardrl_jax.search.single.backup import back_up
from boardrl_jax.search.single.descent import descend
from boardrl_jax.search.single.graph import NO_NODE, Graph, Nodes
from boardrl_jax.search.single.operations import greatest, is_last, loop, write
from boardrl_jax.search.single.rules import Rules
from games.arrays import Array, choose, map_arrays, materialised, namespace
from games.batches import each
from games.game import Game, State, Tactics

LANES = 32  # that fill a CPU's core
_HUGE = 1e30
_WIDTH = 32  # A long search has time for more moves than a weights file asks for.


class Root(NamedTuple):
    state: State
    allowed: Array  # bool[num_actions]: the moves that may be searched, if the rules agree


class Progress(NamedTuple):
    simulations: Array
    is_settled: Array
    is_full: Array
    is_forced: Array


@dataclasses.dataclass(frozen=True)
class Rounds:
    game: Game
    config: SearchConfig
    style: PlayStyle
    predict: Callable[[Any, State], tuple[Array, Array]]  # (parameters, states) -> logits, values
    lanes: int = LANES

    @property
    def rules(self) -> Rules:
        return Rules.of(self.config)

    @property
    def width(self) -> int:
        return min(max(self.config.width_for(self.game.num_actions), _WIDTH), self.game.num_actions)

    def advance(
        self, params: Any, graph: Graph, root: Root, sims: Array, pause: Array
    ) -> tuple[Graph, Progress]:
        """Searches until it has made `sims` simulations, is full, or has settled the root.

        It returns sooner once it has passed `pause`, which changes nothing that it finds.

        A graph with no root first gets `root`. That is a round like any other, so that the network
        is compiled once.
        """

        def is_open(graph: Graph) -> Array:
            done, is_settled, is_full, _ = self._progress(graph)
            return (done < sims) & (done < pause) & ~is_settled & ~is_full

        def next_round(graph: Graph) -> Graph:
            # In a batch, the rounds go on for the other positions. This one then uses no lane.
            return self._round(params, graph, root, sims * is_open(graph))

        graph = loop(lambda x: greatest((x.root == NO_NODE) | is_open(x)), next_round, graph)
        return graph, self._progress(graph)

    def _progress(self, graph: Graph) -> Progress:
        xp, last = namespace(graph.free), graph.used + self.lanes
        has_no_room = graph.free[xp.minimum(last, graph.capacity) - 1] == NO_NODE
        is_full, choices = (last > graph.capacity) | has_no_room, graph.nodes.choices[graph.root]
        return Progress(graph.simulations, choices == 0, is_full, choices == 1)

    def _round(self, params: Any, graph: Graph, root: Root, sims: Array) -> Graph:
        xp, rules, has_root = namespace(graph.free), self.rules, graph.root != NO_NODE
        room = 1 + graph.nodes.visits[graph.root].sum() // rules.visits_per_lane
        lanes = xp.arange(self.lanes)
        is_used = materialised(has_root & (lanes < xp.minimum(room, sims - graph.simulations)))
        nodes, descent = descend(rules, graph.nodes, graph.root, is_used)

        # Lanes that come to a node by paths of different lengths may try the same move at once.
        tried = xp.where(descent.is_untried, descent.node, graph.capacity)
        is_first_try = descent.is_untried & is_last(tried * self.width + descent.slot)
        wanted = xp.where(has_root, is_first_try, lanes == 0)
        parents = map_arrays(
            lambda x, given: xp.where(has_root, x[descent.node], given), nodes.states, root.state
        )
        leaves = materialised((parents, nodes.moves[descent.node, descent.slot]))
        expand = functools.partial(self._expand, params, has_root, root.allowed | has_root)
        rows, signs = self._for_lanes(expand, wanted, *leaves)
        graph, children = graphs.add(graph._replace(nodes=nodes), rows, wanted, not rules.is_plain)

        nodes, edge = graph.nodes, (xp.where(is_first_try, tried, graph.capacity), descent.slot)
        nodes = nodes._replace(
            children=write(nodes.children, edge, children), signs=write(nodes.signs, edge, signs)
        )
        return graph._replace(
            nodes=back_up(rules, nodes, descent),
            root=xp.where(has_root, graph.root, children[0]),
            simulations=graph.simulations + (is_used & ~descent.is_blocked).sum(dtype=np.int32),
        )

    def _for_lanes(self, function: Callable, wanted: Array, *inputs: Any) -> Any:
        """Applies a function of batches. Its results count only in the lanes that are wanted."""
        if namespace(wanted) is not np:
            return function(*inputs)
        lanes = np.flatnonzero(wanted) if wanted.any() else np.zeros(1, int)
        results = function(*map_arrays(lambda x: x[lanes], inputs))
        return map_arrays(lambda x: x[np.maximum(np.cumsum(wanted) - 1, 0)], results)

    def _expand(
        self, params: Any, has_root: Array, allowed: Array, parents: State, moves: Array
    ) -> tuple[Nodes, Array]:
        """The nodes after the moves, and the signs that turn their values into the parents'."""
        game, xp = self.game, namespace(moves)

        def after(parent: State, move: Array) -> tuple[State, Tactics, Array]:
            state = choose(has_root, lambda: game.play(parent, move), parent)
            keeps_turn = game.player(state) == game.player(parent)
            return state, known(game, state, self.config.tactics, self.style), keeps_turn

        states, facts, keeps_turn = each(game, after)(parents, moves)
        logits, values = self.predict(params, states)
        # A network that has overflowed must not pass for a proof, or hide the legal moves.
        values = xp.where(
            facts.proven, facts.value, xp.where(xp.isnan(values), 0, values).clip(-1, 1)
        )
        logits = xp.where(logits > -_HUGE, xp.minimum(logits, _HUGE), -_HUGE)
        logits /= self.rules.prior_temperature
        # Tactics may know a result without its move, so the root is searched all the same.
        facts = Tactics(facts.moves & allowed, facts.proven & has_root, values)
        signs = xp.where(keeps_turn, 1, -1).astype(np.float32)
        return graphs.new_nodes(states, logits, facts, self.width), signs
