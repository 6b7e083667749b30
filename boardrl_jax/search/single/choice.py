"""The move to play, and what else a search has found."""

from typing import NamedTuple

import numpy as np

from boardrl_jax.search.single.graph import NO_NODE, SETTLED, Graph, Nodes
from boardrl_jax.search.single.operations import loop, take
from boardrl_jax.search.single.rules import Rules
from boardrl_jax.search.thinking import LONGEST_LINE, Candidate, Thought
from games.arrays import Array, namespace

ALL_BUT_SURE = 0.99  # what is shown for a result that is settled, but not proven
_UNKNOWN = 2  # unlike any result
_TRUSTED = 0.15  # the share of the most visits that a move needs, to be chosen for its value


class Outlook(NamedTuple):
    """The root's slots `[K]`, and what the search expects. A result lies beyond ±1."""

    moves: Array
    visits: Array
    values: Array
    ranks: Array  # the greatest is the move to play
    policy: Array  # the share of the visits, among the moves whose result is the chosen one's
    value: Array
    line: Array  # [LONGEST_LINE], and -1 after its end
    simulations: Array

    @property
    def move(self) -> Array:
        """The move to play in each of a batch of outlooks."""
        return take(self.moves, self.ranks.argmax(axis=-1))

    def thought(self) -> Thought:
        """On the host."""
        first, *others = np.argsort(-self.ranks, kind="stable").tolist()
        value, total = _shown(self.value), float(self.visits.sum())
        candidates = [
            Candidate(int(self.moves[x]), float(self.visits[x]) / total, _shown(self.values[x]))
            for x in (first, *others)
            if self.visits[x]
        ]
        if not self.visits[first]:  # There was no time, or every other move has lost.
            candidates.insert(0, Candidate(int(self.moves[first]), float(not total), value))
        sequel = tuple(self.line[self.line >= 0][1:].tolist())
        return Thought(candidates, value, sequel, int(self.simulations))


def outlook(rules: Rules, graph: Graph) -> Outlook:
    nodes, root, xp = graph.nodes, graph.root, namespace(graph.free)
    visits = nodes.visits[root] * (nodes.children[root] != NO_NODE)
    values, ranks, priors = nodes.move_values(root), _ranks(rules, nodes, root), nodes.priors[root]
    chosen, own = ranks.argmax(), nodes.values[root]
    # The root's own mean counts bad tries too.
    value = xp.where((visits[chosen] > 0) & (abs(own) <= 1), values[chosen], own)

    results = xp.where(_is_settled(nodes, root), xp.sign(values), _UNKNOWN)
    is_as_good = (priors >= 0) & (results == results[chosen])
    weights = is_as_good * (visits + 1e-6 * (abs(priors) + 1e-6))
    policy, line = weights / weights.sum(), _line(rules, nodes, root)
    return Outlook(nodes.moves[root], visits, values, ranks, policy, value, line, graph.simulations)


def _ranks(rules: Rules, nodes: Nodes, node: Array) -> Array:
    """Wins first and losses last, by their distance. The rest go by visits, and then by prior.

    But the first of the rest is the one whose value is surest to be high, since visits lag behind
    what a search has found. A certain draw comes before it, unless it promises more.
    """
    values, priors = nodes.move_values(node), nodes.priors[node]
    xp = namespace(values)
    is_stored, visits = priors >= 0, nodes.visits[node] + xp.maximum(priors, 1e-30)
    if rules.is_plain:
        return xp.where(is_stored, visits, -np.inf)
    is_settled = _is_settled(nodes, node)
    shares = xp.where(is_settled | ~is_stored, -1, visits / (1 + visits.sum()))
    is_trusted = shares >= _TRUSTED * shares.max()
    surest = xp.where(is_trusted, values - visits**-0.5, -np.inf).argmax()
    is_surest = is_trusted & (xp.arange(len(shares)) == surest)
    for_a_draw = xp.where((shares.max() >= 0) & (values[surest] > 0), -1, 1)
    shares = xp.where(is_surest, (1 + shares.max()) / 2, shares)
    ranks = xp.where(is_settled, xp.where(values == 0, for_a_draw, values), shares)
    return xp.where(is_stored, ranks, -np.inf)


def _is_settled(nodes: Nodes, node: Array) -> Array:
    """Says it of each of the node's moves."""
    children = nodes.children[node]
    return (children != NO_NODE) & (nodes.choices[children] == 0)


def _line(rules: Rules, nodes: Nodes, root: Array) -> Array:
    xp = namespace(nodes.values)

    def follow(carry: tuple) -> tuple:
        ply, node, line = carry
        slot = _ranks(rules, nodes, node).argmax()
        child = xp.where(node == NO_NODE, NO_NODE, nodes.children[node, slot])
        is_next = (xp.arange(LONGEST_LINE) == ply) & (child != NO_NODE)
        return ply + 1, child, xp.where(is_next, nodes.moves[node, slot], line)

    start = 0, root, xp.full(LONGEST_LINE, -1, np.int32)
    return loop(lambda x: (x[0] < LONGEST_LINE) & (x[1] != NO_NODE), follow, start)[2]


def _shown(value: float) -> float:
    if abs(value) <= 1:
        return float(value) + 0.0  # never -0.0
    return float(np.sign(value)) * (1.0 if abs(value) > SETTLED else ALL_BUT_SURE)
